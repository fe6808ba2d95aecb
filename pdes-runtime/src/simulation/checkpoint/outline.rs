//! The shapes of saved types, as a graph, and how two of them differ.

use crate::program::panics;
use crate::program::probe::{TypeProbe, look};
use serde::{Deserialize, Serialize};
use std::collections::{HashMap, HashSet};

/// How often a part is sought before it is left unknown.
const ATTEMPTS: u64 = 32;

/// A node's place in its outline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct NodeId(usize);

/// A part's name and shape. The shape is unknown if a type refuses every value made up to reach it.
pub(super) type Part = (String, Option<NodeId>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Node {
    label: String,
    parts: Vec<Part>,
}

/// Each type is one node, so a type may hold itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Outline {
    nodes: Vec<Node>,
    #[serde(skip)]
    known: HashMap<String, NodeId>,
}

impl Outline {
    pub(super) fn add(&mut self, label: &str, parts: Vec<Part>) -> NodeId {
        self.nodes.push(Node { label: label.to_owned(), parts });
        NodeId(self.nodes.len() - 1)
    }

    /// Adds a type and all the types within it.
    pub(super) fn add_type(&mut self, probe: TypeProbe) -> Option<NodeId> {
        self.explore(probe, &mut Vec::new())
    }

    fn explore(&mut self, probe: TypeProbe, route: &mut Vec<usize>) -> Option<NodeId> {
        let attempt = |attempt| panics::quietly(|| look(probe, route, attempt)).ok()?;
        let form = (0..ATTEMPTS).find_map(attempt)?;
        if let Some(&id) = form.identity.as_ref().and_then(|identity| self.known.get(identity)) {
            return Some(id);
        }
        let id = self.add(&form.label, Vec::new());
        self.known.extend(form.identity.map(|identity| (identity, id)));
        for (index, name) in form.parts.into_iter().enumerate() {
            route.push(index);
            let shape = self.explore(probe, route);
            route.pop();
            self.nodes[id.0].parts.push((name, shape));
        }
        Some(id)
    }
}

/// Lists how a saved outline differs from the present one.
pub(super) struct Comparison<'a> {
    old: &'a Outline,
    new: &'a Outline,
    seen: HashSet<(NodeId, NodeId)>,
    pub(super) differences: Vec<String>,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(old: &'a Outline, new: &'a Outline) -> Self {
        Self { old, new, seen: HashSet::new(), differences: Vec::new() }
    }

    /// Compares the two shapes of what `path` names.
    pub(super) fn compare(&mut self, path: &str, old: NodeId, new: NodeId) {
        if !self.seen.insert((old, new)) {
            return;
        }
        let (Some(old), Some(new)) = (self.old.nodes.get(old.0), self.new.nodes.get(new.0)) else {
            return self.differences.push(format!("the shape of `{path}` is lost"));
        };
        if old.label != new.label {
            return self
                .differences
                .push(format!("`{path}` was {}, and is now {}", old.label, new.label));
        }
        let names =
            |node: &'a Node| node.parts.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>();
        self.compare_names(&format!("`{path}`, {},", old.label), &names(old), &names(new));
        for (name, shape) in &old.parts {
            let now = new.parts.iter().find(|part| part.0 == *name).and_then(|part| part.1);
            if let Some((old, new)) = shape.zip(now) {
                self.compare(&format!("{path}.{name}"), old, new);
            }
        }
    }

    pub(super) fn compare_names(&mut self, owner: &str, old: &[&str], new: &[&str]) {
        if old != new {
            let (old, new) = (old.join(", "), new.join(", "));
            self.differences.push(format!("{owner} had [{old}], and now has [{new}]"));
        }
    }
}

#[cfg(test)]
#[allow(dead_code, reason = "the types are only looked at")]
mod tests {
    use super::*;
    use crate::Address;
    use serde::de::DeserializeOwned;
    use std::collections::{BTreeMap, BTreeSet, VecDeque};
    use std::num::NonZeroU8;

    fn differences<Old: DeserializeOwned, New: DeserializeOwned>() -> String {
        let [mut old, mut new] = [(); 2].map(|()| Outline::default());
        let from = old.add_type(|prober| drop(Old::deserialize(prober))).unwrap();
        let to = new.add_type(|prober| drop(New::deserialize(prober))).unwrap();
        let mut comparison = Comparison::new(&old, &new);
        comparison.compare("x", from, to);
        comparison.differences.join("; ")
    }

    /// Its first variant can never be made, and two of its variants differ only in their types.
    #[derive(Deserialize)]
    enum Tree<T> {
        Fork(Box<Tree<T>>, Box<Tree<T>>),
        Bud { size: u8 },
        Leaf { size: T },
    }

    #[derive(Deserialize)]
    #[serde(transparent)]
    struct Nest<T>(Vec<(Nest<T>, T)>);

    /// It refuses every value that is made up.
    #[derive(Deserialize)]
    #[serde(try_from = "u8")]
    struct Picky;

    impl TryFrom<u8> for Picky {
        type Error = u8;

        fn try_from(number: u8) -> Result<Self, u8> {
            assert_ne!(number, 0);
            Err(number)
        }
    }

    #[derive(Deserialize)]
    struct Pair<A, B> {
        first: A,
        second: B,
    }

    #[test]
    fn a_change_is_found_at_any_depth() {
        macro_rules! found {
            ($($path:literal: $type:ty;)*) => {$({
                type With<T> = $type;
                assert_eq!(differences::<With<u32>, With<u32>>(), "");
                let expected = concat!("`", $path, "` was `u32`, and is now `i32`");
                assert_eq!(differences::<With<u32>, With<i32>>(), expected);
            })*};
        }
        found! {
            "x.Some.item.value.item": Option<Vec<BTreeMap<String, [T; 20]>>>;
            "x.Leaf.size": Tree<T>;
            "x.2": (Tree<u8>, NonZeroU8, T);
            "x.item.1": Nest<T>;
            "x.second": Pair<Picky, T>;
            "x.second.second": Pair<Pair<u8, u8>, Pair<u8, T>>;
        }
    }

    #[test]
    fn containers_differ_where_they_would_read_other_values() {
        assert_eq!(differences::<Vec<Box<u8>>, VecDeque<u8>>(), "");
        assert_eq!(differences::<Vec<u8>, BTreeSet<u8>>(), "`x` was a list, and is now a set");
        assert_eq!(
            differences::<[u8; 2], [u8; 3]>(),
            "`x` was an array of 2, and is now an array of 3"
        );
        assert_eq!(
            differences::<(u8, u8), (u8, u8, u8)>(),
            "`x`, a tuple, had [0, 1], and now has [0, 1, 2]"
        );
        assert!(differences::<Address<Picky>, Address<Tree<u8>>>().contains("`Tree`"));
    }
}
