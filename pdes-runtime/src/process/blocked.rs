//! The processes that are left waiting when nothing more can happen.

use crate::EntityId;
use crate::program::Program;
use serde::{Deserialize, Serialize};

/// Those at one wait of one process.
#[derive(Serialize, Deserialize)]
struct Group {
    kind: String,
    process: String,
    wait: String,
    count: u64,
    /// The lowest number of their hosts.
    host: EntityId,
}

/// Those of one region.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Blocked(Vec<Group>);

impl Blocked {
    /// Adds those of an entity.
    pub(crate) fn add<M: Program>(&mut self, host: EntityId, state: &M::State) {
        let kind = M::KINDS[M::kind(state)].name;
        M::each_process(state, &mut |process, wait| self.count([kind, process, wait], 1, host));
    }

    fn count(&mut self, names: [&str; 3], count: u64, host: EntityId) {
        match self.0.iter_mut().find(|it| [&*it.kind, &it.process, &it.wait] == names) {
            Some(group) => (group.count, group.host) = (group.count + count, group.host.min(host)),
            None => {
                let [kind, process, wait] = names.map(str::to_owned);
                self.0.push(Group { kind, process, wait, count, host });
            }
        }
    }

    /// A sentence for each wait at which any are blocked.
    pub(crate) fn warnings(regions: Vec<Self>) -> Vec<String> {
        let mut all = Self::default();
        for it in regions.iter().flat_map(|region| &region.0) {
            all.count([&it.kind, &it.process, &it.wait], it.count, it.host);
        }
        let sentence = |Group { kind, process, wait, count, host }| match count {
            1 => format!("`{kind}::{process}` is blocked for ever on `{wait}`, at entity {host}"),
            _ => format!(
                "`{kind}::{process}` is blocked for ever on `{wait}`: {count} processes, the first at \
                 entity {host}"
            ),
        };
        let mut sentences: Vec<_> = all.0.into_iter().map(sentence).collect();
        sentences.sort();
        sentences
    }
}
