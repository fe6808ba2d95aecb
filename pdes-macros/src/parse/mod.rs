//! Reads annotated items into plain descriptions.

mod arguments;
mod attributes;
mod block;
mod cfg;
mod declarations;
mod entity;
mod generics;
mod method;
mod model;
mod observable;
mod process;
mod reaction;
mod role;
mod shapes;
mod spelling;
mod stretches;
mod values;

pub use block::{Block, block};
pub use cfg::split_on_cfg;
pub use declarations::{Ability, Declarations, Remote};
pub use entity::{Entity, EntityField, entity};
pub use generics::{has_projection, is_projection, is_type_parameter, with_implied_bounds};
pub use method::{Method, borrows_mutably, cx_type};
pub use model::{KindRule, Model, ModelField, Param, Source, model};
pub use observable::{Measure, Observable};
pub use process::{Process, called_process};
pub use reaction::{Reaction, ReactionSet};
pub use role::Role;
pub use shapes::type_name;
pub use spelling::{respell_entity, respell_model};
pub use stretches::Stretches;
pub use values::{Choice, Record, choice, plain_fields, record};
