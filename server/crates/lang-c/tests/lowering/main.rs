//! Parsing, types and lowering, through `Unit::update`.

mod compiler;
mod edits;
mod forms;
mod incomplete;
mod limits;
mod models;
mod printed;
mod statics;
mod support;
