//! Hints to the memory system and the allocator.

mod allocator;
mod arrays;
mod prefetch;
mod rearrange;

pub(crate) use allocator::{grow_heap_in_huge_pages, shed_foreign_blocks};
pub(crate) use arrays::{
    filled, filled_with_spare, make_room, roomy, roomy_with_spare, try_make_room, zeros,
};
pub use prefetch::Block;
pub(crate) use prefetch::{LINE_BYTES, prefetch, prefetch_about, prefetch_all, prefetch_line};
pub(crate) use rearrange::{Shift, rearrange};
