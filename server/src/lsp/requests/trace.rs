//! `flowglass/trace` and `flowglass/analyses`: the solver's run on the function at a position.

use flowglass_ide::trace::{self, Branch, ORDERS, Request, Watchable, order_named};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::TextDocumentPositionParams;

use super::subject::{self, Node, Subject, invalid};
use crate::lsp::backend::Backend;

#[derive(Deserialize)]
pub struct Params {
    #[serde(flatten)]
    at: TextDocumentPositionParams,
    analysis: String,
    order: Option<String>,
    optimistic: Option<bool>,
}

#[derive(Serialize)]
pub struct Trace {
    function: String,
    analysis: &'static str,
    order: &'static str,
    direction: &'static str,
    nodes: Vec<Node>,
    steps: Vec<Step>,
    step_count: usize,
    text: String,
}

#[derive(Serialize)]
struct Step {
    node: Option<String>,
    label: String,
    worklist: Vec<String>,
    facts: Vec<String>,
    branches: Vec<Branch>,
    changed: bool,
}

pub async fn handle(backend: &Backend, params: Params) -> Result<Option<Trace>> {
    let analysis: Watchable = params.analysis.parse().map_err(invalid)?;
    let order = order_named(params.order.as_deref().unwrap_or(ORDERS[0].0)).map_err(invalid)?;
    let optimistic = params.optimistic.unwrap_or_default();
    let run = move |subject: &Subject<'_>| {
        let request = Request { analysis, order, optimistic, program: subject.program.as_ref() };
        let trace = subject.view.trace(request, subject.cancel)?;
        let text = trace.text();
        let id = |number: usize| trace.nodes[number].id.clone();
        let step = |trace::Step { node, label, worklist, facts, branches, changed }| {
            let (node, worklist) = (node.map(id), worklist.into_iter().map(id).collect());
            Step { node, label, worklist, facts, branches, changed }
        };
        Ok(Some(Trace {
            function: subject.function(),
            analysis: trace.analysis,
            order: trace.order,
            direction: trace.direction,
            nodes: trace.nodes.iter().map(|item| subject.node(item)).collect(),
            steps: trace.steps.into_iter().map(step).collect(),
            step_count: trace.step_count,
            text,
        }))
    };
    subject::answer(backend, params.at, analysis.mode(), run).await
}

pub async fn analyses(_: &Backend, _: Value) -> Result<Vec<Value>> {
    let entry = |it: &Watchable| json!({"name": it.name, "description": it.description});
    Ok(Watchable::ALL.iter().map(entry).collect())
}
