//! Hints to the memory system and the allocator.

mod allocator;
mod arrays;
mod caches;
mod huge_heap;
mod prefetch;

pub(crate) use allocator::{return_free_pages, shed_foreign_blocks};
pub(crate) use arrays::{filled, make_room, roomy, try_make_room, zeros};
pub(crate) use caches::cache_bytes;
#[cfg(feature = "cli")]
pub(crate) use huge_heap::allow_huge_heap;
pub(crate) use huge_heap::grow_heap_in_huge_pages;
pub use prefetch::Block;
pub(crate) use prefetch::{LINE_BYTES, prefetch, prefetch_all, prefetch_line};
