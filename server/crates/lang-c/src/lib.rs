//! C, from text to IR: flags, preprocessing, parsing, types and lowering.

pub mod flags;
mod lower;
mod models;
pub mod preprocess;
mod scope;
mod scoped;
mod syntax;
mod types;
mod unit;

pub use flags::Config;
pub use unit::{StoredSourceMap, Unit};
