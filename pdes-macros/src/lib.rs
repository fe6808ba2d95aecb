//! The macros of pdes. Use them through `pdes-runtime`.
