//! One file for each kind of fault that is found on paths. `registry.rs` lists them.

mod dangling_pointer;
mod division_by_zero;
mod double_close;
mod double_free;
mod invalid_free;
mod invalid_shift;
mod late_null_check;
mod lock_imbalance;
mod memory_leak;
mod null_dereference;
mod out_of_bounds;
mod resource_leak;
mod unchecked_allocation;
mod uninitialized;
mod use_after_close;
mod use_after_free;

use std::sync::LazyLock;

use super::report::{Check, Watchers};

macro_rules! checks {
    ($($variant:ident $name:literal $(in $module:ident)?,)*) => {
        pub static ALL: &[&Check] = &[$($(&$module::CHECK,)?)*];
    };
}

crate::registry::codes!(checks);

pub(super) static WATCHERS: LazyLock<Watchers> = LazyLock::new(|| Watchers::new(ALL));
