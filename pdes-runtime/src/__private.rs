//! Every name that generated code uses.

pub use crate::model::{contract::*, declarations::*, diagnostics::*};
pub use crate::model::{kinds::*, parameters::*, storage::*};
pub use crate::numeric::logarithm::quick_ln;
pub use crate::output::ledger::{Measure, Output};
pub use crate::output::scan::Scan;
pub use crate::patterns::{
    Alphabet, Clause, Held, Instance, Reacting, Reactions, Shells, Species, alphabet, of_shared,
};
pub use crate::process::plumbing::*;
pub use crate::program::*;
pub use crate::{Frame, Result, picture::Canvas};
pub use serde::{Deserialize, Deserializer, Serialize, Serializer, ser::SerializeStruct};
pub use serde_json::Value;
