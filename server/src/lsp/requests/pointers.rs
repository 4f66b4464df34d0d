//! `flowglass/whyPointsTo` and `flowglass/comparePointsTo`

use flowglass_analyses::pointer::Mode;
use flowglass_ide::program::{self, Chain};
use flowglass_ide::workspace::Analysis;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::notification::Notification;
use tower_lsp_server::ls_types::{Location, ProgressToken, Range, TextDocumentPositionParams};

use crate::lsp::backend::Backend;
use crate::lsp::session::Indexed;

#[derive(Deserialize)]
pub struct WhyParams {
    #[serde(flatten)]
    at: TextDocumentPositionParams,
    /// The label of the one pointee to explain.
    pointee: Option<String>,
}

#[derive(Serialize)]
pub struct Why {
    pointer: String,
    range: Option<Range>,
    chains: Vec<WhyChain>,
    omitted: usize,
    /// The same in Markdown.
    text: String,
}

#[derive(Serialize)]
struct WhyChain {
    pointee: String,
    steps: Vec<WhyStep>,
}

#[derive(Serialize)]
struct WhyStep {
    location: Location,
    /// As `list.c:14`.
    place: String,
    message: String,
    code: String,
}

pub async fn why(backend: &Backend, params: WhyParams) -> Result<Option<Why>> {
    let uri = params.at.text_document.uri;
    let answer = move |indexed: &Indexed| {
        let Indexed { snapshot, .. } = indexed;
        let (module, offset) = (snapshot.analysis.module(), snapshot.offset(params.at.position));
        let (file, only) = (&snapshot.analysis.file, params.pointee.as_deref());
        let explanation = indexed.view(module)?.why_as_hovered(file, offset, only)?;
        let chain = |chain: Chain| {
            let steps = chain.steps.into_iter().filter_map(|step| {
                let location = snapshot.location_in(&step.spot.file, step.spot.span)?;
                let (place, code) = (step.spot.place(), step.spot.excerpt());
                Some(WhyStep { location, place, message: step.message, code })
            });
            WhyChain { pointee: chain.pointee, steps: steps.collect() }
        };
        Some(Why {
            text: explanation.markdown(),
            pointer: explanation.pointer.excerpt(),
            range: snapshot.range(explanation.pointer.span),
            chains: explanation.chains.into_iter().map(chain).collect(),
            omitted: explanation.omitted,
        })
    };
    backend.answer_from_index(Some(&uri), answer).await
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct CompareParams {
    #[serde(flatten)]
    at: TextDocumentPositionParams,
    partial_result_token: Option<ProgressToken>,
}

#[derive(Serialize, Deserialize)]
pub struct Comparison {
    pointer: String,
    range: Option<Range>,
    rows: Value,
    /// The modes whose rows are still to come, the next first.
    pending: Vec<String>,
    /// The same as a table in Markdown.
    text: String,
}

#[derive(Serialize, Deserialize)]
struct PartialResult {
    token: ProgressToken,
    value: Comparison,
}

impl Notification for PartialResult {
    type Params = Self;
    const METHOD: &str = "$/progress";
}

pub async fn compare(backend: &Backend, params: CompareParams) -> Result<Option<Comparison>> {
    let (CompareParams { at, partial_result_token }, client) =
        (params, backend.session().client.clone());
    let answer = move |Indexed { snapshot, index, cancel }: &Indexed| {
        let convert = |comparison: &program::Comparison, pending: &[Mode]| Comparison {
            pointer: comparison.pointer.excerpt(),
            range: snapshot.range(comparison.pointer.span),
            rows: json!(comparison.rows),
            pending: pending.iter().map(Mode::to_string).collect(),
            text: comparison.markdown(),
        };
        let report = |comparison: &program::Comparison, pending: &[Mode]| {
            if let Some(token) = partial_result_token.clone().filter(|_| cancel.check().is_ok()) {
                client.notify::<PartialResult>(PartialResult {
                    token,
                    value: convert(comparison, pending),
                });
            }
        };
        let (Analysis { file, settings, .. }, offset) =
            (&*snapshot.analysis, snapshot.offset(at.position));
        Some(convert(&index.compare_in_steps(file, offset, settings.heap, cancel, report)?, &[]))
    };
    backend.answer_from_index(Some(&at.text_document.uri), answer).await
}
