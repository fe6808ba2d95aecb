//! Finds the fields in which two copies of a model differ.

use crate::model::storage::TABLE;
use crate::numeric::digest::digest;
use crate::program::Kind;
use crate::region::AnyRegion;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// Of a larger model it looks at so many entities, evenly spread.
const MOST_ENTITIES: usize = 4096;

/// A digest of each field of each kind, over the entities.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct FieldDigests(BTreeMap<String, u64>);

impl FieldDigests {
    pub(super) fn of(region: &dyn AnyRegion, kinds: &[Kind]) -> Self {
        let (places, mut all) = (region.layout().own(), Self::default());
        let step = places.len().div_ceil(MOST_ENTITIES).max(1);
        for (kind, state) in places.step_by(step).map(|place| region.describe(place)) {
            let (kind, state) =
                (kinds[kind].name, serde_json::from_str(&state).unwrap_or(Value::Null));
            let fields = if kinds.len() > 1 { &state[kind] } else { &state };
            for (field, value) in fields.as_object().into_iter().flatten() {
                let name = match field.as_str() {
                    TABLE => format!("the numbers of the processes of `{kind}`"),
                    field => format!("`{kind}::{field}`"),
                };
                let sum = all.0.entry(name).or_default();
                *sum = digest(&(*sum, value));
            }
        }
        all
    }

    /// The names of the fields that differ.
    pub(super) fn contrast(self, other: &Self) -> Vec<String> {
        self.0
            .into_iter()
            .filter(|(name, sum)| other.0.get(name) != Some(sum))
            .map(|it| it.0)
            .collect()
    }
}
