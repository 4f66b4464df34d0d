//! Abstractions of integers: the [`Number`]s that the memory analysis runs on.

mod constants;
mod intervals;
mod number;
mod product;
mod values;
mod zero;

pub use constants::Constant;
pub use intervals::Interval;
pub use number::{Arithmetic, Number, Widening};
pub use product::Numbers;
pub use values::ValueSet;
pub use zero::Zeroness;
