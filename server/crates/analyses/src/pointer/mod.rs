//! The program tier: pointer analysis over linked modules.

mod options;

pub use options::{HeapModel, Mode};
