//! The bundled models of pdes. Each is written in the public language alone, to be read and copied.

use pdes_runtime::ModelType;

/// Every bundled model.
#[rustfmt::skip]
pub static MODELS: &[ModelType] = &[
];
