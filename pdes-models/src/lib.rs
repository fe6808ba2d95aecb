//! The bundled models of pdes. Each is written in the public language alone, to be read and copied.

pub mod branching;
pub mod circuit;
pub mod cqn;
pub mod deposition;
pub mod desorption;
pub mod disks;
pub mod epidemic;
pub mod exclusion;
pub mod gas;
pub mod gutter;
pub mod ising;
pub mod logic;
pub mod oxidation;
pub mod packing;
pub mod phold;
pub mod pollution;
pub mod queue;
pub mod reactions;
pub mod sharks;
pub mod telecom;
pub mod tokens;
pub mod wireless;

use pdes_runtime::ModelType;

/// Every bundled model.
pub static MODELS: &[ModelType] = &[
    ModelType::of::<ising::Ising>(),
    ModelType::of::<phold::Phold>(),
    ModelType::of::<epidemic::Epidemic>().with_forms(epidemic::FORMS),
    ModelType::of::<exclusion::Exclusion>(),
    ModelType::of::<gas::Gas>(),
    ModelType::of::<oxidation::Oxidation>(),
    ModelType::of::<desorption::Desorption>(),
    ModelType::of::<pollution::Pollution>(),
    ModelType::of::<reactions::Reactions>(),
    ModelType::of::<telecom::Telecom>(),
    ModelType::of::<deposition::Deposition>(),
    ModelType::of::<gutter::Gutter>(),
    ModelType::of::<disks::Disks>(),
    ModelType::of::<packing::Packing>(),
    ModelType::of::<sharks::Sharks>(),
    ModelType::of::<wireless::Wireless>(),
    ModelType::of::<tokens::Tokens>(),
    ModelType::of::<cqn::Cqn>(),
    ModelType::of::<queue::Queue>(),
    ModelType::of::<branching::Branching>(),
    ModelType::of::<logic::Logic>(),
    ModelType::of::<circuit::Circuit>(),
];

/// The bundled model of this name.
pub fn find(name: &str) -> Option<ModelType> {
    MODELS.iter().copied().find(|model| model.name() == name)
}
