//! All that is kept of one function's analysis. It holds no positions, so it outlives edits
//! elsewhere in the file.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};

use flowglass_analyses::checks;
use flowglass_analyses::finding::Finding;
use flowglass_analyses::memory::Scope;
use flowglass_analyses::paths::{self, PathSummary};
use flowglass_analyses::solved::Solved;
use flowglass_analyses::summaries::Summary;
use flowglass_dataflow::{Solver, Stopped};
use flowglass_ir::{Cancel, Cancelled, Fingerprint, Function, Symbol};
use serde::{Deserialize, Serialize};

use crate::Options;
use crate::caches::beside::{WORTH_A_THREAD, beside};
use crate::features::heap::DeadLinks;
use crate::features::hints::HintFacts;

/// What callers know of a function.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summaries {
    pub flow: Arc<Summary>,
    pub paths: Arc<PathSummary>,
    pub fingerprint: Fingerprint,
}

impl Summaries {
    pub(crate) fn new(flow: Summary, paths: PathSummary) -> Self {
        let fingerprint = Fingerprint::of(&(&flow, &paths));
        Self { flow: Arc::new(flow), paths: Arc::new(paths), fingerprint }
    }
}

pub(crate) type Callees<'a> = &'a (dyn Fn(&Symbol) -> Option<Summaries> + Sync);

/// Whether one function's two tiers may run side by side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cores {
    /// Other functions keep the rest busy.
    One,
    Two,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Checked {
    /// Of all that the result depends on.
    pub key: Fingerprint,
    pub summaries: Option<Summaries>,
    pub findings: Vec<Finding>,
    /// Why the analysis gave up.
    pub failure: Option<String>,
    /// Why the search for faults was cut short.
    pub limit: Option<String>,
    #[serde(skip)]
    pub dead_links: DeadLinks,
    #[serde(skip)]
    pub hints: OnceLock<HintFacts>,
}

impl Checked {
    /// Also gives the facts, which are too large to keep for every function.
    pub fn new(
        key: Fingerprint,
        function: &Arc<Function>,
        callees: Callees<'_>,
        options: &Options,
        cores: Cores,
        cancel: &Cancel,
    ) -> Result<(Self, Option<Solved>), Cancelled> {
        let analyze = || {
            let scope = scope_of(function, callees);
            let find_facts = || {
                let solved = Solved::new(scope.clone(), cancel)?;
                let findings = checks::check(&solved, &options.extra_checks, cancel)?;
                Ok((Summary::of(&solved.flow), findings, solved))
            };
            let path_summary = |symbol: &Symbol| Some(callees(symbol)?.paths);
            let explore = || paths::explore_to_limit(function, &scope.cfg, &path_summary, cancel);
            let (explored, facts) = match cores {
                Cores::Two if function.exprs.len() >= WORTH_A_THREAD => beside(explore, find_facts),
                _ => (explore(), find_facts()),
            };
            let ((explored, limit), (flow, mut findings, solved)) = (explored?, facts?);
            findings.extend(explored.findings);
            let summaries = Some(Summaries::new(flow, explored.summary));
            let limit = limit.map(str::to_owned);
            Ok((Self { key, summaries, findings, limit, ..Self::default() }, Some(solved)))
        };
        let failure = match catch_unwind(AssertUnwindSafe(analyze)) {
            Ok(Ok(done)) => return Ok(done),
            Ok(Err(Stopped::Cancelled)) => return Err(Cancelled),
            Ok(Err(Stopped::OverBudget)) => {
                format!(
                    "it passes the limit of {} solver steps for one function",
                    Solver::DEFAULT_BUDGET
                )
            }
            Err(_) => {
                tracing::error!("the analysis of `{}` panicked", function.symbol.name);
                "of a fault in flowglass".to_owned()
            }
        };
        Ok((Self { key, failure: Some(failure), ..Self::default() }, None))
    }
}

pub(crate) fn solve(
    function: &Arc<Function>,
    callees: Callees<'_>,
    cancel: &Cancel,
) -> Result<Solved, Stopped> {
    Solved::new(scope_of(function, callees), cancel)
}

fn scope_of(function: &Arc<Function>, callees: Callees<'_>) -> Arc<Scope> {
    Arc::new(Scope::new(function.clone(), &|symbol| Some(callees(symbol)?.flow)))
}
