//! Every analysis and check. They see the IR alone, and answer in anchors rather than positions.

pub mod finding;
pub mod pointer;
