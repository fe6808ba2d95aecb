//! Types that exist only so that each mistake in a model gives one clear compile error.

mod bounds;
mod checked;
mod facts;
mod read_only;
mod settings;
mod stand_in;
mod stray;
mod unread;

pub use bounds::*;
pub use checked::*;
pub use facts::*;
pub use read_only::*;
pub use settings::*;
pub use stand_in::*;
pub use stray::*;
pub use unread::*;
