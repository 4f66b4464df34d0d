//! `flowglass/slice`: where a value comes from, or what it affects.

use flowglass_ide::slice::{Direction, Part, Reason};
use serde::{Deserialize, Serialize};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{Range, TextDocumentPositionParams};

use super::subject::{self, Subject};
use crate::lsp::backend::Backend;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    #[serde(flatten)]
    at: TextDocumentPositionParams,
    direction: Direction,
    data_only: Option<bool>,
}

#[derive(Serialize)]
pub struct Slice {
    function: String,
    range: Option<Range>,
    subject: String,
    origin: Option<Range>,
    items: Vec<Item>,
}

#[derive(Serialize)]
struct Item {
    range: Range,
    label: String,
    reason: Reason,
}

pub async fn handle(backend: &Backend, params: Params) -> Result<Option<Slice>> {
    let Params { at, direction, data_only } = params;
    let cut = move |subject: &Subject<'_>| {
        let Subject { snapshot, view, offset, cancel, .. } = subject;
        let item = |Part { span, label, reason }| {
            Some(Item { range: snapshot.range(span)?, label, reason })
        };
        let slice = match data_only.unwrap_or_default() {
            true => view.data_slice(*offset, direction, cancel)?,
            false => view.slice(*offset, direction, cancel)?,
        };
        Ok(slice.map(|slice| Slice {
            function: subject.function(),
            range: subject.range(),
            subject: slice.subject,
            origin: snapshot.range(slice.origin),
            items: slice.parts.into_iter().filter_map(item).collect(),
        }))
    };
    subject::answer(backend, at, None, cut).await
}
