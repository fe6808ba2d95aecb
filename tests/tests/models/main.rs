//! Each bundled model against its right answer, and on every back end.

mod branching;
mod circuit;
mod cqn;
mod deposition;
mod disks;
mod epidemic;
mod exclusion;
mod forecast;
mod graphs;
mod gutter;
mod ising;
mod logic;
mod packing;
mod phold;
mod pollution;
mod queue;
mod reactions;
mod replicas;
mod scratch;
mod sharks;
mod snapshots;
mod telecom;
mod tokens;
mod wireless;
