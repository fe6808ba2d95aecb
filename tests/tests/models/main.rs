//! Each bundled model against its right answer, and on every back end.

mod epidemic;
mod exclusion;
mod ising;
mod phold;
mod pollution;
mod telecom;
mod deposition;
mod gutter;
mod scratch;
mod sharks;
mod wireless;
