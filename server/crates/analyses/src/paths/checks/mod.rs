//! One file for each kind of fault that is found on paths. `registry.rs` lists them.

mod dangling_pointer;
mod division_by_zero;
mod double_free;
mod invalid_shift;
mod memory_leak;
mod null_dereference;
mod uninitialized;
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
