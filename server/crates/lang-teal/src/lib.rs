//! The Teal front end: text → syntax → module scopes → resolved names → IR, and an interpreter.
//!
//! One grammar covers levels 0 to 3 and the dialect of the lecture slides. Where the language's
//! manual and its reference implementation differ, `docs/teal.md` says which is followed.

mod builtins;
pub mod interpret;
mod lower;
mod navigation;
mod program;
mod resolve;
mod syntax;
mod unit;

pub use navigation::{Names, Occurrence, Outline, OutlineKind};
pub use unit::Unit;
