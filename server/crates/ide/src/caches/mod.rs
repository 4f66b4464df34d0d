//! What is kept between edits, and the order in which the rest is solved again.

pub(crate) mod analyzer;
pub(crate) mod beside;
pub(crate) mod call_order;
pub(crate) mod checked;
pub(crate) mod file_analysis;
mod recent;
pub(crate) mod store;
