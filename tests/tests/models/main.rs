//! Each bundled model against its right answer, and on every back end.

mod deposition;
mod epidemic;
mod exclusion;
mod gutter;
mod ising;
mod phold;
mod pollution;
mod scratch;
mod sharks;
mod telecom;
mod wireless;
