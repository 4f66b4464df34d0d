//! The classical analyses. Those of integers are [`Number`]s for the memory analysis to run on;
//! the rest are sets over the [`Slots`] that it resolves.

mod constants;
mod expressions;
mod intervals;
#[cfg(test)]
mod laws;
mod live;
mod must_live;
mod number;
mod product;
mod reaching_definitions;
pub mod slots;
mod values;
mod zero;

pub use constants::Constant;
pub use expressions::{Available, Expressions, VeryBusy};
pub use intervals::Interval;
pub use live::MaybeLive;
pub use must_live::SurelyLive;
pub use number::{Arithmetic, Number, Widening};
pub use product::Numbers;
pub use reaching_definitions::{Definition, ReachingDefinitions};
pub use slots::Slots;
pub use values::ValueSet;
pub use zero::Zeroness;
