//! Pictures of a state, and plots of samples.

mod canvas;
mod color;

pub use canvas::Canvas;
pub use color::Color;
