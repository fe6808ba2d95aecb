//! An undirected graph whose nodes and edges stand for several of the original's.

/// In place of a node.
pub(super) const NONE: u32 = u32::MAX;

/// One end of an edge.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub to: u32,
    pub weight: u32,
}

pub(super) struct Graph {
    offsets: Vec<usize>,
    links: Vec<Link>,
    /// How many of the original's nodes each stands for.
    pub sizes: Vec<u32>,
}

impl Graph {
    /// The graph without direction, loops or repeats, and the new number of each node.
    ///
    /// Nodes are numbered breadth first, so that all later passes find neighbours in the cache.
    pub fn undirected(offsets: &[usize], targets: &[u32]) -> (Self, Vec<u32>) {
        let nodes = offsets.len() - 1;
        let edges = || {
            let from = |node: usize| targets[offsets[node]..offsets[node + 1]].iter();
            (0..nodes).flat_map(move |node| from(node).map(move |&to| (node as u32, to)))
        };
        // Each offset starts at the end of its node's links, and comes down as they are filled in.
        let mut starts = vec![0; nodes + 1];
        edges().for_each(|(from, to)| {
            starts[from as usize] += 1;
            starts[to as usize] += 1;
        });
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        let mut links = vec![Link::default(); starts[nodes]];
        edges().for_each(|(from, to)| {
            for (from, to) in [(from, to), (to, from)] {
                starts[from as usize] -= 1;
                links[starts[from as usize]] = Link { to, weight: 1 };
            }
        });
        let raw = Self { offsets: starts, links, sizes: vec![1; nodes] };
        raw.among(&raw.breadth_first())
    }

    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    pub fn nodes(&self) -> std::ops::Range<u32> {
        0..self.len() as u32
    }

    pub fn links(&self, node: u32) -> &[Link] {
        &self.links[self.offsets[node as usize]..self.offsets[node as usize + 1]]
    }

    pub fn link_count(&self) -> usize {
        self.links.len()
    }

    pub fn total_size(&self) -> u64 {
        self.sizes.iter().map(|&size| u64::from(size)).sum()
    }

    /// The graph of `members` alone, in their order, and the new number of each node.
    pub fn among(&self, members: &[u32]) -> (Self, Vec<u32>) {
        let groups: Vec<[u32; 2]> = members.iter().map(|&node| [node, NONE]).collect();
        self.contract(&groups)
    }

    /// The graph with one node for each group of one or two, and the new number of each node.
    pub fn contract(&self, groups: &[[u32; 2]]) -> (Self, Vec<u32>) {
        let members = |group: &[u32; 2]| (*group).into_iter().filter(|&node| node != NONE);
        let mut number = vec![NONE; self.len()];
        for (new, group) in (0..).zip(groups) {
            members(group).for_each(|node| number[node as usize] = new);
        }
        let mut offsets = Vec::with_capacity(groups.len() + 1);
        let mut sizes = Vec::with_capacity(groups.len());
        let mut links: Vec<Link> = Vec::with_capacity(self.links.len());
        // Where the link to each node stands among those of the current one, if it does.
        let mut slot = vec![0u32; groups.len()];
        for (new, group) in (0..).zip(groups) {
            let start = links.len();
            offsets.push(start);
            sizes.push(members(group).map(|node| self.sizes[node as usize]).sum());
            for node in members(group) {
                for &Link { to, weight } in self.links(node) {
                    let to = number[to as usize];
                    if to == new || to == NONE {
                        continue;
                    }
                    match links.get_mut(start + slot[to as usize] as usize) {
                        Some(link) if link.to == to => {
                            link.weight = link.weight.saturating_add(weight);
                        }
                        _ => {
                            slot[to as usize] = (links.len() - start) as u32;
                            links.push(Link { to, weight });
                        }
                    }
                }
            }
        }
        offsets.push(links.len());
        links.shrink_to_fit();
        (Self { offsets, links, sizes }, number)
    }

    fn breadth_first(&self) -> Vec<u32> {
        let mut order = Vec::with_capacity(self.len());
        let mut seen = vec![false; self.len()];
        let mut unseen = |node: u32| !std::mem::replace(&mut seen[node as usize], true);
        let mut next = 0;
        for root in self.nodes() {
            order.extend(Some(root).filter(|&root| unseen(root)));
            while let Some(&node) = order.get(next) {
                order.extend(self.links(node).iter().map(|link| link.to).filter(|&to| unseen(to)));
                next += 1;
            }
        }
        order
    }
}
