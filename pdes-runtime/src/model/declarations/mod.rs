//! A method's declarations as types, so that the compiler holds its body to them.

mod declared;
mod lens;
mod permission;
mod role;
mod sharing;

pub use declared::*;
pub use lens::*;
pub use permission::*;
pub use role::*;
pub use sharing::*;
