//! One file for each kind of finding.

mod dangling_pointer;
mod division_by_zero;
mod double_free;
mod memory_leak;
mod null_dereference;
mod uninitialized;
mod use_after_free;
