//! The classical analyses, as sets over the [`Slots`] that the memory analysis resolves.

mod expressions;
#[cfg(test)]
mod laws;
mod live;
mod must_live;
mod reaching_definitions;
pub mod slots;

pub use expressions::{Available, Expressions, VeryBusy};
pub use live::MaybeLive;
pub use must_live::SurelyLive;
pub use reaching_definitions::{Definition, ReachingDefinitions};
pub use slots::Slots;

pub use crate::numbers::{
    Arithmetic, Constant, Interval, Number, Numbers, ValueSet, Widening, Zeroness,
};
