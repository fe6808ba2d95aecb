//! Hints to the memory system and the allocator.

mod allocator;
mod arrays;
mod caches;
mod prefetch;

pub(crate) use allocator::shed_foreign_blocks;
pub(crate) use arrays::{filled, make_room, roomy, try_make_room, zeros};
pub(crate) use caches::cache_bytes;
pub use prefetch::Block;
pub(crate) use prefetch::{LINE_BYTES, prefetch, prefetch_all, prefetch_line};
