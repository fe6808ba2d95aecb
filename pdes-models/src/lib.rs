//! The bundled models of pdes. Each is written in the public language alone, to be read and copied.

pub mod ising;
pub mod phold;

use pdes_runtime::ModelType;

/// Every bundled model.
#[rustfmt::skip]
pub static MODELS: &[ModelType] = &[
    ModelType::of::<ising::Ising>(),
    ModelType::of::<phold::Phold>(),
];
