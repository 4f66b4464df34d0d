//! Finds faults by following paths through a function with symbolic values.
//!
//! After Infer's Pulse (Le et al., "Finding real bugs in big programs with incorrectness logic")
//! and ESP (Das, Lerner and Seigle). The state at a point is a bounded set of paths. Where there
//! are too many, those that agree on what the checks look at are merged, and loops are widened
//! after a few rounds. Each module depends only on those before it:
//!
//! | Module | Job |
//! |---|---|
//! | `domain` | terms, and the state of one path |
//! | `summary` | what callers need to know of a function |
//! | `executor` | runs statements on paths, and raises events |
//! | `report` | turns events into candidates, and decides which to report |
//! | `checks` | one value for each kind of fault |
//! | `releases` | finds a release that is skipped or outlived, where the executor lost the block |
//!
//! This tier gives evidence, never facts. It takes pointers from the caller not to alias, and
//! signed arithmetic not to overflow. It is blind to elements chosen by an unknown index, to
//! floating point, to other threads, and to what differed between paths that were merged.

pub(crate) mod checks;
mod domain;
mod executor;
mod releases;
mod report;
mod summary;

use std::sync::Arc;

use flowglass_dataflow::Stopped;
use flowglass_ir::{Cancel, Cfg, Function, Symbol};

use crate::finding::Finding;
use crate::suppression::Suppression;
use report::{Candidates, Keep, Reporter};
pub use summary::PathSummary;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explored {
    pub findings: Vec<Finding>,
    pub summary: PathSummary,
}

/// `callees` gives the summary of a function that this one names, where there is one to rely on.
pub fn explore(
    function: &Function,
    cfg: &Cfg,
    callees: &dyn Fn(&Symbol) -> Option<Arc<PathSummary>>,
    cancel: &Cancel,
) -> Result<Explored, Stopped> {
    Ok(explore_to_limit(function, cfg, callees, cancel)?.0)
}

/// The same, with the limit that may have cost findings, in words.
pub fn explore_to_limit(
    function: &Function,
    cfg: &Cfg,
    callees: &dyn Fn(&Symbol) -> Option<Arc<PathSummary>>,
    cancel: &Cancel,
) -> Result<(Explored, Option<&'static str>), Stopped> {
    let mut candidates = Candidates::new(function, &checks::WATCHERS, Keep::Reportable);
    let mut run = executor::run(function, cfg, callees, &mut candidates, cancel)?;
    let mut findings = Reporter::new(&run, &candidates).findings();
    let is_searched = releases::find(&run, callees, &mut findings);
    let limit = match candidates.is_full() {
        true => Some("it passes the limit on candidate faults, so later ones are not weighed"),
        false if !is_searched => {
            Some("it passes the budget for skipped releases, so some variables are not followed")
        }
        false => run
            .is_cut_short
            .then_some("it passes the budget for paths, so some are merged or dropped"),
    };
    let summary = summary::summarize(&mut run.cx, run.exits, &run.samples);
    Ok((Explored { findings, summary }, limit))
}

/// What [`explore`] sees and does not report, each with the reason.
pub fn withheld(
    function: &Function,
    cfg: &Cfg,
    callees: &dyn Fn(&Symbol) -> Option<Arc<PathSummary>>,
    cancel: &Cancel,
) -> Result<Vec<(Finding, Suppression)>, Stopped> {
    let mut candidates = Candidates::new(function, &checks::WATCHERS, Keep::All);
    let run = executor::run(function, cfg, callees, &mut candidates, cancel)?;
    Ok(Reporter::new(&run, &candidates).withheld())
}
