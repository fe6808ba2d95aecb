//! Pictures of a state, and plots of samples.

/// What entities draw themselves on.
#[derive(Debug, Default)]
pub struct Canvas {}
