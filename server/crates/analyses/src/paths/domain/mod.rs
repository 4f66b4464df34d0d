//! The symbolic domain: terms, the state of one path, and how to read, write, join and widen it.
//!
//! It knows nothing of statements, summaries or checks.

mod algebra;
mod cfg_info;
mod condition;
mod context;
mod escape;
mod garbage;
mod join;
mod linear;
mod locks;
mod path;
mod ranges;
mod store;
mod term;
mod trace;
mod usage;
mod widen;

pub use cfg_info::CfgInfo;
pub use context::{Context, Kill, LONGEST_HISTORY, Retraced, bits_of};
pub use linear::Linear;
pub use locks::{Holding, Lock};
pub use path::{Address, Cell, Extent, Iteration, ObjectState, Path, Route, Status, Traced, WHOLE};
pub use ranges::Ranges;
pub use term::{Cost, Domain, Region, SetId, Source, Term, TermId, Terms};
pub use trace::{EntryId, EntryKind, Signal, Site, SiteId, Trace};
pub use usage::{Action, MOST_PRECONDITIONS, Use, UseSet};
