//! Every analysis and check. They see the IR alone, and answer in anchors rather than positions.

mod checks;
mod explanation;
pub mod finding;
pub mod paths;
pub mod pointer;
