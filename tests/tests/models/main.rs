//! Each bundled model against its right answer, and on every back end.

mod ising;
mod phold;
