//! Facts in the user's words, shared by the features.

pub(crate) mod notation;
pub(crate) mod outline;
pub(crate) mod pointees;
pub(crate) mod syntax;
pub(crate) mod text;
