//! The reactions of the surface model, listed by hand. Their rates are multiples of a power of two, so
//! no sum depends on its order.

use super::{Reference, Turn};
use crate::random::shape::Shape;

const A: u16 = 0;
const B: u16 = 1;
const C: u16 = 2;

/// A rate, and what each site holds afterwards.
type Instance = (f64, Vec<(u32, u16)>);

impl Reference<'_> {
    fn held(&self, entity: u32) -> u16 {
        self.entities[entity as usize].body.spin % 3
    }

    /// The nearest neighbours, once for each edge, but for those in `taken`.
    fn nearest(&self, entity: u32, taken: &[u32]) -> Vec<u32> {
        let edges = self.edges(entity).iter();
        edges.filter(|it| it.is_nearest && !taken.contains(&it.to)).map(|it| it.to).collect()
    }

    /// Those that belong to the entity, in the order in which one is chosen.
    fn instances(&self, own: u32) -> Vec<Instance> {
        let (pace, held) = (self.case.pace(), |entity| self.held(entity));
        let mut all = Vec::from_iter((held(own) == A).then(|| (pace, vec![(own, B)])));
        let is_graph = matches!(self.case.network.shape, Shape::Graph);
        for other in self.nearest(own, &[own]) {
            // A pair belongs to its lower species; on a graph, each order to its first site.
            let pair = (held(own), held(other));
            if pair == if is_graph { (C, B) } else { (B, C) } {
                all.push((2.0 * pace, vec![(own, A), (other, A)]));
            }
            if pair.0 < pair.1 || (is_graph && pair.0 > pair.1) {
                all.push((
                    if is_graph { pace / 2.0 } else { pace },
                    vec![(own, pair.1), (other, pair.0)],
                ));
            }
        }
        let holding = |species, entity, taken: &[u32]| {
            self.nearest(entity, taken).into_iter().filter(move |&it| held(it) == species)
        };
        for second in holding(B, own, &[]).filter(|_| held(own) == A) {
            all.extend(
                holding(C, second, &[])
                    .map(|third| (pace, vec![(own, C), (second, C), (third, A)])),
            );
        }
        for second in holding(A, own, &[]).filter(|_| held(own) == C) {
            all.push((
                pace * holding(C, second, &[own]).count() as f64,
                vec![(own, B), (second, C)],
            ));
        }
        all
    }

    pub(super) fn reaction_rate(&self, entity: u32) -> f64 {
        self.instances(entity).iter().fold(0.0, |sum, it| sum + it.0)
    }

    pub(super) fn react(&mut self, turn: &Turn, role: usize) {
        let mut rest = turn.random.clone().uniform() * self.reaction_rate(turn.entity);
        let is_chosen = |(rate, _): &Instance| {
            rest -= rate;
            rest < 0.0
        };
        let before = self.bodies();
        for (site, species) in self.instances(turn.entity).into_iter().find(is_chosen).unwrap().1 {
            self.entities[site as usize].body.spin = species;
        }
        self.trace(turn, role, true);
        self.respond(turn, &before, true);
    }
}
