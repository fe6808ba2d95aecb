//! Generated graphs against their known laws, and routes against Floyd and Warshall's distances.

use pdes_runtime::generate::{
    EdgeList, barabasi_albert, erdos_renyi, fat_tree, random_regular, watts_strogatz,
};
use pdes_runtime::{EntityId, ErrorKind, Graph, Random, Result, Routes, Topology};
use pdes_tests::assert_mean;

/// The degree of each node, in a graph that must be sorted and have no loops or repeats.
fn degrees(list: &EdgeList) -> Vec<usize> {
    assert!(list.edges.is_sorted_by(|a, b| a < b) && list.edges.iter().all(|(a, b)| a < b));
    let mut degrees = vec![0; list.nodes as usize];
    list.edges.iter().flat_map(|&(a, b)| [a, b]).for_each(|end| degrees[end as usize] += 1);
    degrees
}

fn triangles(list: &EdgeList) -> f64 {
    let has = |edge| list.edges.binary_search(&edge).is_ok();
    let forks = list.edges.chunk_by(|a, b| a.0 == b.0);
    let closed = |own: &[(u32, u32)]| {
        own.iter().flat_map(|a| own.iter().filter(move |b| has((a.1, b.1)))).count()
    };
    forks.map(closed).sum::<usize>() as f64
}

#[test]
fn each_pair_of_an_erdos_renyi_graph_has_its_chance() {
    let graphs: Vec<_> = (0..4000).map(|seed| erdos_renyi(5, 0.3, seed).unwrap()).collect();
    for pair in erdos_renyi(5, 1.0, 0).unwrap().edges {
        assert_mean(
            "an edge",
            graphs.iter().map(|it| f64::from(it.edges.contains(&pair))),
            0.3,
            0.01,
        );
    }
    assert_mean("triangles", graphs.iter().map(triangles), 10.0 * 0.027, 0.012);
    assert_eq!(degrees(&erdos_renyi(5, 1.0, 0).unwrap()), [4; 5]);
    for (nodes, probability) in [(9, 0.0), (9, 1e-300), (1, 1.0), (0, 1.0)] {
        assert_eq!(erdos_renyi(nodes, probability, 0).unwrap().edges, []);
    }
}

#[test]
fn preferential_attachment_has_its_law_of_degrees() {
    let graphs: Vec<_> =
        (0..30).map(|seed| degrees(&barabasi_albert(4000, 2, seed).unwrap())).collect();
    assert!(graphs.iter().all(|degrees| degrees.iter().sum::<usize>() == 2 * 2 * 3998));
    for degree in [2, 3, 6] {
        let share =
            |all: &Vec<usize>| all.iter().filter(|&&it| it == degree).count() as f64 / 4000.0;
        let law = 12.0 / (degree * (degree + 1) * (degree + 2)) as f64;
        assert_mean("the share of a degree", graphs.iter().map(share), law, 0.002);
    }
}

#[test]
fn a_small_world_keeps_its_edges_and_loses_triangles() {
    let ring = watts_strogatz(2000, 6, 0.0, 0).unwrap();
    assert_eq!((degrees(&ring), triangles(&ring)), (vec![6; 2000], 6000.0));
    // A triangle stays if none of its edges moves. Shortcuts close about 20 more.
    let kept = (0..10).map(|seed| triangles(&watts_strogatz(2000, 6, 0.2, seed).unwrap()));
    assert_mean("triangles", kept, 6000.0 * 0.8f64.powi(3) + 20.0, 40.0);
    for (nodes, seed) in (5..9).flat_map(|nodes| (0..50).map(move |seed| (nodes, seed))) {
        let degrees = degrees(&watts_strogatz(nodes, 4, 1.0, seed).unwrap());
        assert_eq!(degrees.iter().sum::<usize>(), 4 * nodes as usize);
    }
}

#[test]
fn a_regular_graph_is_regular_at_any_density() {
    for (nodes, degree) in
        [(1, 0), (2, 1), (6, 3), (40, 19), (41, 20), (40, 38), (40, 39), (500, 3)]
    {
        let graph = random_regular(nodes, degree, 1).unwrap();
        assert_eq!(degrees(&graph), vec![degree as usize; nodes as usize]);
    }
    // In a large uniform one, triangles are Poisson with the mean (d − 1)³ / 6.
    let counts = (0..500).map(|seed| triangles(&random_regular(200, 3, seed).unwrap()));
    assert_mean("triangles", counts, 8.0 / 6.0, 0.06);
}

#[test]
fn a_seed_fixes_a_graph_between_versions() {
    let generators: [fn(u64) -> Result<EdgeList>; 4] = [
        |seed| erdos_renyi(60, 0.1, seed),
        |seed| barabasi_albert(60, 3, seed),
        |seed| watts_strogatz(60, 4, 0.3, seed),
        |seed| random_regular(60, 5, seed),
    ];
    let checksum = |list: EdgeList| crc32fast::hash(format!("{:?}", list.edges).as_bytes());
    assert_eq!(
        generators.map(|make| checksum(make(1).unwrap())),
        [561336296, 1110723739, 2939077567, 1831917856]
    );
    assert!(generators.iter().all(|make| make(1) != make(2)));
}

#[test]
fn impossible_graphs_are_refused() {
    let kind = |result: Result<EdgeList>| result.unwrap_err().kind();
    let impossible = [
        erdos_renyi(5, f64::NAN, 0),
        barabasi_albert(3, 3, 0),
        watts_strogatz(9, 3, 0.1, 0),
        random_regular(5, 3, 0),
        fat_tree(5),
    ];
    assert_eq!(impossible.map(kind), [ErrorKind::Parameter; 5]);
    let huge = [erdos_renyi(100_000_000, 0.5, 0), fat_tree(4_000_000_000)];
    assert_eq!(huge.map(kind), [ErrorKind::TooLarge; 2]);
    let refusal = |topology: Topology| Routes::by_hops(&topology).unwrap_err().kind();
    assert_eq!(refusal(Topology::ring(100_000_000)), ErrorKind::TooLarge);
    assert_eq!(refusal(Graph::directed(2, [(0, 2)]).into()), ErrorKind::Parameter);
}

#[test]
fn a_fat_tree_has_all_its_equal_paths() {
    let tree = fat_tree(6).unwrap();
    assert_eq!(degrees(&tree), [vec![1; 54], vec![6; 45]].concat());
    let routes = Routes::by_hops(&tree.graph((), 1.0).into()).unwrap();
    // Host 0 to one on its switch, one in its pod, and one in another.
    let distances = [1, 3, 53].map(|goal| routes.distance(EntityId(0), EntityId(goal)));
    assert_eq!(distances, [2.0, 4.0, 6.0].map(Some));
    // Its host, edge, aggregation and core switch: one way up, three, three, and one way down.
    let ways = [0, 54, 72, 90].map(|from| routes.next_hops(EntityId(from), EntityId(53)).len());
    assert_eq!(ways, [1, 3, 3, 1]);
}

#[test]
fn routes_hold_every_best_next_hop_and_no_other() {
    const NODES: usize = 9;
    for (seed, by_hops) in (0..60).map(|seed| (seed, seed % 2 == 0)) {
        // One-way, parallel and looping edges, with delays in tenths, whose sums round differently.
        let (mut random, mut graph) = (Random::new(seed), Graph::new(NODES as u32));
        let (mut edges, mut least) = (vec![Vec::new(); NODES], [[1000; NODES]; NODES]);
        (0..NODES).for_each(|node| least[node][node] = 0);
        for _ in 0..22 {
            let (from, to, tenths) =
                (random.below(NODES), random.below(NODES), 1 + random.below(3));
            graph.arc(from as u32, to as u32, (), tenths as f64 / 10.0);
            let length = if by_hops { 1 } else { tenths };
            edges[from].push((to, length));
            least[from][to] = least[from][to].min(length);
        }
        let pairs = || (0..NODES).flat_map(|from| (0..NODES).map(move |goal| (from, goal)));
        for via in 0..NODES {
            pairs().for_each(|(a, b)| least[a][b] = least[a][b].min(least[a][via] + least[via][b]));
        }
        let topology: Topology = graph.into();
        let routes = if by_hops { Routes::by_hops(&topology) } else { Routes::by_delay(&topology) };
        let (routes, unit) = (routes.unwrap(), if by_hops { 1.0 } else { 0.1 });
        for (from, goal) in pairs() {
            let is_best =
                |&k: &usize| edges[from][k].1 + least[edges[from][k].0][goal] == least[from][goal];
            let [start, end] = [from, goal].map(|node| EntityId(node as u32));
            assert_eq!(
                routes.next_hops(start, end),
                (0..edges[from].len()).filter(is_best).collect::<Vec<_>>()
            );
            let found = routes.distance(start, end).map_or(1000, |it| (it / unit).round() as usize);
            assert_eq!(found, least[from][goal]);
        }
    }
}

#[test]
fn edges_with_no_delay_make_no_loop() {
    let mut graph = Graph::new(4);
    for (a, b, delay) in [(0, 1, 0.0), (1, 2, 0.0), (2, 0, 0.0), (2, 3, 1.0)] {
        graph.link(a, b, (), delay);
    }
    let routes = Routes::by_delay(&graph.into()).unwrap();
    let next_hops = [0, 1, 2].map(|from| routes.next_hops(EntityId(from), EntityId(3)).to_vec());
    assert_eq!(next_hops, [[1], [1], [2]]);
}
