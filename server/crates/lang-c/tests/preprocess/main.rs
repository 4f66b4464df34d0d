//! The preprocessor, the search for flags, and what edits cost.

mod broken;
mod describe;
mod directives;
mod edits;
mod expansion;
mod flags;
mod items;
mod limits;
mod origins;
mod support;
