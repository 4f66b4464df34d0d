//! C, from text to IR: flags, preprocessing, parsing, types and lowering.

pub mod flags;
pub mod preprocess;

pub use flags::Config;
