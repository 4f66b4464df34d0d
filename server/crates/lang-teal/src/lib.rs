//! The Teal front end: text → [`syntax`] → [`program`] scopes → [`resolve`]d names → [`lower`]ed IR.
//!
//! One grammar covers levels 0 to 3 and the dialect of the lecture slides. Where the language's
//! manual and its reference implementation differ, `docs/teal.md` says which is followed.

mod builtins;
mod lower;
mod program;
mod resolve;
mod syntax;
mod unit;

pub use unit::Unit;
