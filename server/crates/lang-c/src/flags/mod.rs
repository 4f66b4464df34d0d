//! Finding out how a file is compiled.

mod config;

pub use config::{Config, Standard, Target, UserFunctions};
