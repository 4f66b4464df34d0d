//! The solver's run on one function, step by step, as the lectures tabulate it.

mod catalogue;
mod facts;
mod program;
mod run;
mod table;

use std::fmt::{self, Display, Formatter};

pub use catalogue::Watchable;
pub(crate) use facts::{Fact, Holder};
pub use flowglass_dataflow::Order;
use flowglass_dataflow::{Direction, Stopped};
use flowglass_ir::{Cancel, Name};
pub(crate) use program::{final_pointers, instance};
pub(crate) use run::{Recorder, Settled};
use serde::Serialize;

use crate::program::{Spot, View};
use crate::render::outline::Outline;
use crate::{FileAnalysis, FunctionView};

/// The orders that a user may choose, by name. The first is the default.
pub const ORDERS: [(&str, Order); 3] =
    [("rpo", Order::ReversePostorder), ("lifo", Order::Lifo), ("round-robin", Order::RoundRobin)];

pub fn order_named(name: &str) -> Result<Order, Refusal> {
    let found = ORDERS.iter().find(|order| order.0 == name);
    found.map(|order| order.1).ok_or_else(|| Refusal(format!("there is no order `{name}`")))
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub analysis: Watchable,
    pub order: Order,
    /// An uninitialised variable that meets a constant stays that constant, as Khedker has it.
    pub optimistic: bool,
    /// The program, solved by [`Watchable::mode`], where the analysis has one.
    pub program: Option<&'a View>,
}

pub struct Trace {
    pub function: Name,
    pub analysis: &'static str,
    pub order: &'static str,
    /// `forward`, `backward`, or `none` where the order of statements does not count.
    pub direction: &'static str,
    /// Steps name these by their position.
    pub nodes: Vec<Item>,
    pub steps: Vec<Step>,
    /// More than there are `steps`, if a long run was cut.
    pub step_count: usize,
}

/// Something in a trace or a picture that stands for a piece of the source.
#[derive(Clone, Debug)]
pub struct Item {
    pub id: String,
    pub label: String,
    pub spot: Option<Spot>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Step {
    /// Absent for a step that is no visit to a statement.
    pub node: Option<usize>,
    pub label: String,
    /// Next first.
    pub worklist: Vec<usize>,
    /// After the node, in the direction of flow.
    pub facts: Vec<String>,
    /// Empty unless a test tells its edges something.
    pub branches: Vec<Branch>,
    /// Whether a neighbour learnt something.
    pub changed: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Branch {
    pub label: String,
    /// Absent if the edge is never taken.
    pub facts: Option<Vec<String>>,
}

/// Why there is no trace, picture or slice, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal(pub String);

impl Refusal {
    pub(crate) fn unreachable() -> Self {
        Self("execution never gets there".into())
    }

    pub(crate) fn no_access_paths() -> Self {
        Self("access paths are not followed where a function is too large, calls setjmp or does not parse".into())
    }
}

impl From<Stopped> for Refusal {
    fn from(stopped: Stopped) -> Self {
        Self(match stopped {
            Stopped::Cancelled => "the analysis was cancelled".to_owned(),
            Stopped::OverBudget => "the analysis passed its limit of steps".to_owned(),
        })
    }
}

impl Display for Refusal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Refusal {}

impl FileAnalysis {
    /// The facts of definition number `index`, or why it has none.
    pub fn view_or_refusal(&self, index: usize) -> Result<FunctionView<'_>, Refusal> {
        self.view(index).ok_or_else(|| {
            let definition = &self.module().definitions[index];
            let mut incomplete = self.coverage().incomplete.into_iter();
            let why =
                incomplete.find(|it| it.name_span == definition.name_span).map(|it| it.reason);
            Refusal(format!(
                "`{}` has no facts: {}",
                definition.symbol.name,
                why.as_deref().unwrap_or("not analysed")
            ))
        })
    }
}

impl FunctionView<'_> {
    pub fn trace(&self, request: Request<'_>, cancel: &Cancel) -> Result<Trace, Refusal> {
        let outline = Outline::new(self);
        let mut recorder = Recorder::of_steps(self, &outline, request.order, cancel);
        request.analysis.run(&mut recorder, request.optimistic, request.program)?;
        let order = ORDERS.iter().find(|(_, order)| *order == request.order);
        let (direction, order) = match recorder.direction {
            Some(Direction::Forward) => ("forward", order.map_or("", |it| it.0)),
            Some(Direction::Backward) => ("backward", order.map_or("", |it| it.0)),
            None => ("none", "waves"),
        };
        Ok(Trace {
            function: self.definition.symbol.name.clone(),
            analysis: request.analysis.name,
            order,
            direction,
            nodes: (0..outline.nodes.len()).map(|number| self.item(&outline, number)).collect(),
            step_count: recorder.step_count,
            steps: recorder.steps,
        })
    }

    pub(crate) fn item(&self, outline: &Outline, number: usize) -> Item {
        let node = &outline.nodes[number];
        let spot = node.span.and_then(|span| Spot::in_module(self.analysis.module(), span));
        Item { id: Outline::id(number), label: node.label(), spot }
    }
}
