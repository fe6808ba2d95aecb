//! The usual random graphs, and the fat tree. A seed gives the same graph on every machine.
//!
//! ```
//! use pdes_runtime::{Topology, generate};
//!
//! let web = generate::barabasi_albert(1000, 3, 7)?;
//! assert_eq!(web.edges.len(), 3 * 997);
//! let topology: Topology = web.graph((), 0.0).into();
//! # Ok::<(), pdes_runtime::Error>(())
//! ```

use super::{Graph, MAX_ENTITIES};
use crate::capacity::ensure_memory_on_each_rank;
use crate::{Error, ErrorKind, Random, Result};
use std::collections::HashSet;

/// An undirected graph with no loops or repeated edges.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EdgeList {
    /// How many nodes there are, numbered from 0.
    pub nodes: u32,
    /// Each edge once, with its lower end first, in sorted order.
    pub edges: Vec<(u32, u32)>,
}

impl EdgeList {
    fn new(nodes: u32, mut edges: Vec<(u32, u32)>) -> Self {
        edges.iter_mut().for_each(|edge| *edge = ordered(*edge));
        edges.sort_unstable_by_key(|&(low, high)| u64::from(low) << 32 | u64::from(high));
        Self { nodes, edges }
    }

    /// A model's graph, with this data and delay on every edge, each way.
    pub fn graph<E: Clone>(&self, data: E, delay: f64) -> Graph<E> {
        let mut graph = Graph::new(self.nodes);
        self.edges.iter().for_each(|&(a, b)| graph.link(a, b, data.clone(), delay));
        graph
    }
}

/// Erdős and Rényi's G(n, p): each pair of nodes has an edge with the given probability.
pub fn erdos_renyi(nodes: u32, probability: f64, seed: u64) -> Result<EdgeList> {
    const NAME: &str = "an Erdős–Rényi graph";
    require(NAME, (0.0..=1.0).contains(&probability), "a probability from 0 to 1")?;
    let pairs = u64::from(nodes) * u64::from(nodes.saturating_sub(1)) / 2;
    let mut edges = reserve(NAME, nodes.into(), pairs as f64 * probability)?;
    // Batagelj and Brandes: the gaps between edges are geometric, so only edges cost time.
    let (mut random, mean_gap) = (Random::new(seed), 1.0 / libm::log1p(-probability).abs());
    let (mut low, mut high) = (0, 0u64);
    while low < nodes && probability > 0.0 {
        high = high.saturating_add(random.exponential(mean_gap) as u64).saturating_add(1);
        while high >= nodes.into() && low < nodes {
            low += 1;
            high = high - u64::from(nodes) + u64::from(low) + 1;
        }
        edges.extend((low < nodes).then_some((low, high as u32)));
    }
    Ok(EdgeList { nodes, edges })
}

/// Barabási and Albert's preferential attachment. It starts from a star of `links` edges, and each
/// later node links to so many earlier ones, chosen in proportion to their degrees.
pub fn barabasi_albert(nodes: u32, links: u32, seed: u64) -> Result<EdgeList> {
    const NAME: &str = "a Barabási–Albert graph";
    require(
        NAME,
        (1..nodes).contains(&links),
        "at least one link for each node, and fewer than the nodes",
    )?;
    let mut edges = reserve(NAME, nodes.into(), f64::from(links) * f64::from(nodes - links))?;
    edges.extend((1..=links).map(|leaf| (0, leaf)));
    let (mut random, mut last_chosen_by) = (Random::new(seed), vec![0; nodes as usize]);
    for node in links + 1..nodes {
        let earlier = edges.len();
        while edges.len() < earlier + links as usize {
            // A node stands at the ends of edges as often as its degree.
            let end = random.below(2 * earlier);
            let other = <[u32; 2]>::from(edges[end / 2])[end % 2];
            if std::mem::replace(&mut last_chosen_by[other as usize], node) != node {
                edges.push((other, node));
            }
        }
    }
    Ok(EdgeList::new(nodes, edges))
}

/// Watts and Strogatz's small world: a ring in which each node has its `degree` nearest neighbours.
/// With the chance `rewiring`, each edge moves its far end to a random node that is no neighbour.
pub fn watts_strogatz(nodes: u32, degree: u32, rewiring: f64, seed: u64) -> Result<EdgeList> {
    const NAME: &str = "a Watts–Strogatz graph";
    require(
        NAME,
        degree.is_multiple_of(2) && degree < nodes,
        "an even degree below the number of nodes",
    )?;
    require(NAME, (0.0..=1.0).contains(&rewiring), "a chance of rewiring from 0 to 1")?;
    let reach = degree / 2;
    let mut edges = reserve(NAME, nodes.into(), f64::from(nodes) * f64::from(reach))?;
    edges.extend(
        (1..=reach).flat_map(|step| (0..nodes).map(move |near| (near, (near + step) % nodes))),
    );
    let (mut random, mut shortcuts) = (Random::new(seed), HashSet::new());
    let mut degrees = vec![degree; nodes as usize];
    for edge in 0..edges.len() {
        let (near, old) = edges[edge];
        if !random.chance(rewiring) || degrees[near as usize] == nodes - 1 {
            continue;
        }
        let is_on_ring = |from: u32, to: u32| {
            let step = (to + nodes - from) % nodes;
            step <= reach && edges[(step - 1) as usize * nodes as usize + from as usize].1 == to
        };
        let new = loop {
            let new = random.below(nodes as usize) as u32;
            let is_free = new != near && !is_on_ring(near, new) && !is_on_ring(new, near);
            if is_free && shortcuts.insert(ordered((near, new))) {
                break new;
            }
        };
        edges[edge].1 = new;
        degrees[old as usize] -= 1;
        degrees[new as usize] += 1;
    }
    Ok(EdgeList::new(nodes, edges))
}

/// A random graph in which every node has `degree` neighbours, by Steger and Wormald's pairing. It
/// is uniform in the limit of many nodes and a small degree.
pub fn random_regular(nodes: u32, degree: u32, seed: u64) -> Result<EdgeList> {
    const NAME: &str = "a random regular graph";
    let is_possible = degree < nodes && (nodes.is_multiple_of(2) || degree.is_multiple_of(2));
    require(NAME, is_possible, "a degree below the number of nodes, and one of the two even")?;
    let mut edges = reserve(NAME, nodes.into(), f64::from(nodes) * f64::from(degree) / 2.0)?;
    // Pairing gets stuck in a dense graph, whose missing edges are a sparse one.
    let (mut random, sparse) = (Random::new(seed), degree.min(nodes - 1 - degree));
    let paired = loop {
        if let Some(paired) = pair_stubs(nodes, sparse, &mut random) {
            break paired;
        }
    };
    if sparse == degree {
        edges.extend(paired);
    } else {
        let pairs = (0..nodes).flat_map(|low| (low + 1..nodes).map(move |high| (low, high)));
        edges.extend(pairs.filter(|pair| !paired.contains(pair)));
    }
    Ok(EdgeList::new(nodes, edges))
}

/// Joins the free ends of edges at random; none if those left would make only loops and repeats.
fn pair_stubs(nodes: u32, degree: u32, random: &mut Random) -> Option<HashSet<(u32, u32)>> {
    /// So many failures in a row for each free end mean that no pair is likely to be left.
    const PATIENCE: usize = 32;
    let mut stubs: Vec<u32> =
        (0..nodes).flat_map(|node| std::iter::repeat_n(node, degree as usize)).collect();
    let (mut paired, mut failures) = (HashSet::with_capacity(stubs.len() / 2), 0);
    while !stubs.is_empty() && failures < PATIENCE * stubs.len() {
        let (i, j) = (random.below(stubs.len()), random.below(stubs.len()));
        failures += 1;
        if stubs[i] != stubs[j] && paired.insert(ordered((stubs[i], stubs[j]))) {
            stubs.swap_remove(i.max(j));
            stubs.swap_remove(i.min(j));
            failures = 0;
        }
    }
    stubs.is_empty().then_some(paired)
}

/// The fat tree of switches with k `ports`. The k³/4 hosts come first, pod by pod; then the k²/2
/// edge switches, the k²/2 aggregation switches and the k²/4 core switches.
pub fn fat_tree(ports: u32) -> Result<EdgeList> {
    const NAME: &str = "a fat tree";
    require(NAME, ports > 0 && ports.is_multiple_of(2), "an even number of ports")?;
    let k = f64::from(ports);
    let mut edges = reserve(NAME, k * k * (k + 5.0) / 4.0, 0.75 * k * k * k)?;
    let (half, layer) = (ports / 2, ports * ports / 2);
    let [edge, aggregation, core] = [0, 1, 2].map(|below| layer * half + below * layer);
    for switch in 0..layer {
        let (pod, place) = (switch / half, switch % half);
        for port in 0..half {
            edges.push((switch * half + port, edge + switch));
            edges.push((edge + switch, aggregation + pod * half + port));
            edges.push((aggregation + switch, core + place * half + port));
        }
    }
    Ok(EdgeList::new(core + half * half, edges))
}

fn ordered((a, b): (u32, u32)) -> (u32, u32) {
    (a.min(b), a.max(b))
}

fn require(graph: &str, holds: bool, needs: &str) -> Result<()> {
    holds
        .then_some(())
        .ok_or_else(|| Error::new(ErrorKind::Parameter, format!("{graph} needs {needs}")))
}

/// Room for the edges, if they and the topology made from them fit in memory.
fn reserve(graph: &str, nodes: f64, edges: f64) -> Result<Vec<(u32, u32)>> {
    const NODE_BYTES: f64 = 16.0;
    const EDGE_BYTES: f64 = 40.0;
    let cause = format!("{graph} of {nodes} nodes and {edges:.0} edges");
    if nodes > MAX_ENTITIES as f64 {
        return Err(Error::new(
            ErrorKind::TooLarge,
            format!("{cause}: the limit is {MAX_ENTITIES} nodes"),
        ));
    }
    ensure_memory_on_each_rank(&cause, nodes * NODE_BYTES + edges * EDGE_BYTES)?;
    Ok(Vec::with_capacity(edges as usize))
}
