//! Pictures of a state, and plots of samples.
//!
//! A [`Canvas`] is always there for entities to draw on. The feature `pictures` renders it as a
//! PNG, and adds SVG plots.

mod canvas;
mod color;
#[cfg(feature = "pictures")]
mod plot;
#[cfg(feature = "pictures")]
mod raster;

pub use canvas::Canvas;
pub use color::Color;
#[cfg(feature = "pictures")]
pub use plot::{Panel, Plot, Series};
