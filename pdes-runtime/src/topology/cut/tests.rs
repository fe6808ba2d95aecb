use super::partition;

/// A small generator of its own, so that no library's version changes the graphs.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (((self.0 >> 32) * u64::from(bound)) >> 32) as u32
    }
}

/// Partitions the graph with its ids shuffled, checks the balance, and counts the cut edges.
fn cut(nodes: u32, edges: &[(u32, u32)], parts: usize) -> usize {
    let mut dice = Dice(7);
    let mut id: Vec<u32> = (0..nodes).collect();
    for last in 1..nodes {
        id.swap(last as usize, dice.below(last + 1) as usize);
    }
    let mut edges: Vec<_> = edges.iter().map(|&(a, b)| (id[a as usize], id[b as usize])).collect();
    edges.sort_unstable();
    let offsets: Vec<usize> = (0..=nodes).map(|n| edges.partition_point(|e| e.0 < n)).collect();
    let targets: Vec<u32> = edges.iter().map(|edge| edge.1).collect();

    let part = partition(&offsets, &targets, parts);
    assert_eq!(part.len(), nodes as usize);
    assert_eq!(part, partition(&offsets, &targets, parts), "not deterministic");
    let mut sizes = vec![0.0; parts];
    part.iter().for_each(|&part| sizes[part as usize] += 1.0);
    let mean = f64::from(nodes) / parts as f64;
    let balanced = |size: &f64| (size - mean).abs() < 1.0 || (size / mean - 1.0).abs() <= 0.0301;
    assert!(sizes.iter().all(balanced), "{nodes} nodes in parts of {sizes:?}");
    edges.iter().filter(|&&(a, b)| part[a as usize] != part[b as usize]).count()
}

fn grid(side: u32) -> Vec<(u32, u32)> {
    let across = (0..side * side).filter(|node| node % side > 0).map(|node| (node - 1, node));
    across.chain((side..side * side).map(|node| (node - side, node))).collect()
}

#[test]
fn a_shuffled_grid_is_cut_nearly_as_by_straight_lines() {
    let side = 96;
    for (parts, lines) in [(2, 1), (4, 2), (6, 3), (9, 4), (16, 6), (64, 14)] {
        let (found, straight) = (cut(side * side, &grid(side), parts), lines * side as usize);
        assert!(found * 10 <= straight * 14, "{parts} parts cut {found} edges, not {straight}");
    }
}

#[test]
fn planted_clusters_are_found() {
    let size = 400;
    for clusters in [2, 3, 8] {
        let (mut dice, nodes) = (Dice(1), clusters * size);
        let mut edges: Vec<(u32, u32)> = (0..nodes * 6)
            .map(|edge| (edge / 6, edge / 6 / size * size + dice.below(size)))
            .collect();
        edges.extend((0..nodes / 4).map(|_| (dice.below(nodes), dice.below(nodes))));
        let planted = edges.iter().filter(|(a, b)| a / size != b / size).count();
        let found = cut(nodes, &edges, clusters as usize);
        assert!(found <= planted, "{clusters} clusters: cut {found} edges, not {planted}");
    }
}

#[test]
fn a_directed_ring_is_cut_once_for_each_part() {
    let ring: Vec<_> = (0..3000).map(|node| (node, (node + 1) % 3000)).collect();
    for parts in [2, 3, 5, 8] {
        assert_eq!(cut(3000, &ring, parts), parts);
    }
}

#[test]
fn separate_pieces_stay_whole() {
    let pieces = (0..4).flat_map(|piece| {
        grid(20).into_iter().map(move |(a, b)| (a + piece * 400, b + piece * 400))
    });
    let pieces: Vec<_> = pieces.collect();
    assert_eq!((cut(1600, &pieces, 2), cut(1600, &pieces, 4)), (0, 0));
}

#[test]
fn a_repeated_edge_counts_each_time() {
    let square =
        |heavy: [(u32, u32); 2]| [&[(0, 1), (1, 2), (2, 3), (3, 0)], &heavy.repeat(5)[..]].concat();
    assert_eq!(cut(4, &square([(0, 1), (2, 3)]), 2), 2);
    assert_eq!(cut(4, &square([(1, 2), (3, 0)]), 2), 2);
}

#[test]
fn degenerate_graphs_are_balanced() {
    assert_eq!(partition(&[], &[], 3), [0; 0]);
    assert_eq!(partition(&[0], &[], 3), [0; 0]);
    assert_eq!(partition(&[0, 1, 1], &[1], 0), [0, 0]);
    assert_eq!(cut(2, &[(0, 1)], 1), 0);
    assert_eq!(cut(3, &[(0, 1), (1, 2)], 8), 2);
    assert_eq!(cut(5000, &[], 7), 0);
    assert_eq!(cut(500, &(0..500).map(|node| (node, node)).collect::<Vec<_>>(), 3), 0);
    // The hub's part holds at most 1,030 nodes, and every other leaf is cut off.
    let star: Vec<_> = (1..4000).map(|leaf| (0, leaf)).collect();
    assert_eq!(cut(4000, &star, 4), 4000 - 1030);
}

#[test]
fn random_graphs_are_balanced() {
    let mut dice = Dice(3);
    for _ in 0..150 {
        let nodes = 1 + dice.below(300);
        let edges: Vec<_> =
            (0..dice.below(3 * nodes)).map(|_| (dice.below(nodes), dice.below(nodes))).collect();
        let parts = 1 + dice.below(20) as usize;
        assert!(cut(nodes, &edges, parts) <= edges.len());
    }
}
