//! `flowglass/whyPointsTo` and `flowglass/comparePointsTo`

use flowglass_ide::program::{Chain, Row};
use serde::{Deserialize, Serialize};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{Location, Range, TextDocumentPositionParams};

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

#[derive(Serialize)]
pub struct Comparison {
    pointer: String,
    range: Option<Range>,
    rows: Vec<Row>,
    /// The same as a table in Markdown.
    text: String,
}

pub async fn compare(
    backend: &Backend,
    at: TextDocumentPositionParams,
) -> Result<Option<Comparison>> {
    let answer = move |Indexed { snapshot, index, cancel }: &Indexed| {
        let (analysis, offset) = (&snapshot.analysis, snapshot.offset(at.position));
        let comparison = index.compare(&analysis.file, offset, analysis.settings.heap, cancel)?;
        Some(Comparison {
            pointer: comparison.pointer.excerpt(),
            range: snapshot.range(comparison.pointer.span),
            text: comparison.markdown(),
            rows: comparison.rows,
        })
    };
    backend.answer_from_index(Some(&at.text_document.uri), answer).await
}
