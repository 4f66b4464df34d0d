//! Drives the real binary over standard input and output, as an editor does.

mod adoption;
mod connection;
mod editor;
mod features;
mod incremental;
mod index;
mod lifecycle;
mod positions;
mod program;
mod project;
mod settings;
mod slices;
mod teal;
mod tree;
mod value_flow;
mod views;
mod workspace;

/// No findings, in a form that compares with a list of them.
const NONE: [&str; 0] = [];
