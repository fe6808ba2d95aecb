//! Shortest paths between all pairs of entities, as a table of next hops.

use super::{EntityId, Topology, shape::Shape};
use crate::Result;
use crate::capacity::ensure_memory_on_each_rank;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

/// Paths are equally good if their lengths differ by less than this share, as rounding may make them.
const TOLERANCE: f64 = 1e-12;

/// For each entity and goal, the edges that begin a shortest path. Keep it in a model's `#[table]`.
///
/// Following any of the next hops at each step reaches the goal, without a loop.
///
/// ```
/// use pdes_runtime::{EntityId, Routes, Topology};
///
/// let routes = Routes::by_hops(&Topology::ring(6))?;
/// assert_eq!(routes.next_hops(EntityId(0), EntityId(2)), [1]);
/// assert_eq!(routes.next_hops(EntityId(0), EntityId(3)), [0, 1]);
/// assert_eq!(routes.distance(EntityId(0), EntityId(3)), Some(3.0));
/// # Ok::<(), pdes_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Routes {
    /// The edges of each entity, in order.
    edges: Vec<Vec<Hop>>,
    /// For each goal and then each entity, a place in `choices`.
    table: Vec<u32>,
    /// Each different list of next hops, once.
    choices: Vec<Box<[usize]>>,
}

#[derive(Clone, Copy, Debug)]
struct Hop {
    to: usize,
    length: f64,
}

/// How far an entity is from a goal: the length, and then the fewest hops at that length.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Distance {
    /// Lengths are never negative, so their bits are in their order.
    length_bits: u64,
    hops: u32,
}

impl Distance {
    const ZERO: Self = Self { length_bits: 0, hops: 0 };
    const UNREACHED: Self = Self { length_bits: f64::INFINITY.to_bits(), hops: u32::MAX };

    fn length(self) -> f64 {
        f64::from_bits(self.length_bits)
    }

    fn after(self, length: f64) -> Self {
        Self { length_bits: (self.length() + length).to_bits(), hops: self.hops + 1 }
    }
}

impl Routes {
    /// The paths with the fewest edges.
    pub fn by_hops<E>(topology: &Topology<E>) -> Result<Self> {
        Self::new(topology, |_| 1.0)
    }

    /// The paths with the least sum of the edges' delays. An edge with no delay is a next hop only
    /// if it leaves fewer hops to go.
    pub fn by_delay<E>(topology: &Topology<E>) -> Result<Self> {
        Self::new(topology, |delay| delay)
    }

    /// The numbers of the edges that begin a shortest path, in order, for `cx.neighbor`. There are
    /// none at the goal, or where no path leads to it.
    ///
    /// # Panics
    /// If either entity is not in the topology.
    #[inline]
    pub fn next_hops(&self, from: EntityId, goal: EntityId) -> &[usize] {
        let entities = self.edges.len();
        let choice = self.table[goal.index() * entities..][..entities][from.index()];
        &self.choices[choice as usize]
    }

    /// The hops or the delay along a shortest path, if there is one. It takes a step for each hop.
    pub fn distance(&self, mut from: EntityId, goal: EntityId) -> Option<f64> {
        let mut distance = 0.0;
        while from != goal {
            let hop = self.edges[from.index()][*self.next_hops(from, goal).first()?];
            (from, distance) = (EntityId(hop.to as u32), distance + hop.length);
        }
        Some(distance)
    }

    fn new<E>(topology: &Topology<E>, length: fn(f64) -> f64) -> Result<Self> {
        let shape = &topology.shape().map_err(|flaw| flaw.error())?;
        let entities = shape.entities() as usize;
        let bytes = 4.0 * (entities as f64).powi(2) + 2.0 * size_of::<Hop>() as f64 * shape.edges();
        ensure_memory_on_each_rank(&format!("the routes among {entities} entities"), bytes)?;
        let (edges, reversed) = edges_both_ways(shape, length);

        let (mut table, mut choices) =
            (Vec::with_capacity(entities * entities), Choices::default());
        let (mut distances, mut next_hops) = (Vec::new(), Vec::new());
        for goal in 0..entities {
            measure_distances(&reversed, goal, &mut distances);
            for (own, &distance) in edges.iter().zip(&distances) {
                let is_best = |Hop { to, length }: Hop| {
                    distances[to] < distance
                        && distances[to].length() + length <= distance.length() * (1.0 + TOLERANCE)
                        && distance != Distance::UNREACHED
                };
                next_hops.clear();
                next_hops.extend((0..own.len()).filter(|&edge| is_best(own[edge])));
                // An entity mostly treats one goal as it did the one before.
                let before = table.len().checked_sub(entities).map(|at| table[at]);
                table.push(choices.place_of(&next_hops, before));
            }
        }
        Ok(Self { edges, table, choices: choices.lists })
    }
}

/// The edges from each entity, and those to it turned round.
fn edges_both_ways(shape: &Shape, length: fn(f64) -> f64) -> (Vec<Vec<Hop>>, Vec<Vec<Hop>>) {
    let mut edges = vec![Vec::new(); shape.entities() as usize];
    let mut reversed = edges.clone();
    for (from, own) in edges.iter_mut().enumerate() {
        shape.each_neighbor(EntityId(from as u32), |to, delay| {
            own.push(Hop { to: to.index(), length: length(delay) });
            reversed[to.index()].push(Hop { to: from, length: length(delay) });
        });
    }
    (edges, reversed)
}

/// Dijkstra's search, from the goal along `reversed` edges.
fn measure_distances(reversed: &[Vec<Hop>], goal: usize, distances: &mut Vec<Distance>) {
    distances.clear();
    distances.resize(reversed.len(), Distance::UNREACHED);
    distances[goal] = Distance::ZERO;
    let mut frontier = BinaryHeap::from([Reverse((Distance::ZERO, goal))]);
    while let Some(Reverse((distance, entity))) = frontier.pop() {
        if distance > distances[entity] {
            continue;
        }
        for &Hop { to, length } in &reversed[entity] {
            if distance.after(length) < distances[to] {
                distances[to] = distance.after(length);
                frontier.push(Reverse((distances[to], to)));
            }
        }
    }
}

/// Numbers the different lists of next hops.
#[derive(Default)]
struct Choices {
    lists: Vec<Box<[usize]>>,
    places: HashMap<Box<[usize]>, u32>,
}

impl Choices {
    fn place_of(&mut self, list: &[usize], guess: Option<u32>) -> u32 {
        let guess = guess.filter(|&place| *self.lists[place as usize] == *list);
        guess.or_else(|| self.places.get(list).copied()).unwrap_or_else(|| {
            let place = self.lists.len() as u32;
            self.lists.push(list.into());
            self.places.insert(list.into(), place);
            place
        })
    }
}
