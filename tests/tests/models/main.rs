//! Each bundled model against its right answer, and on every back end.

mod deposition;
mod epidemic;
mod exclusion;
mod gutter;
mod circuit;
mod cqn;
mod ising;
mod logic;
mod phold;
mod pollution;
mod scratch;
mod sharks;
mod telecom;
mod wireless;
mod tokens;
