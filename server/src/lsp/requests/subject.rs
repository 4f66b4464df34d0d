//! What the requests about the function at a position have in common.

use flowglass_analyses::pointer::Mode;
use flowglass_ide::FunctionView;
use flowglass_ide::program::View;
use flowglass_ide::trace::{Item, Refusal};
use flowglass_ir::Cancel;
use serde::Serialize;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::error_codes::REQUEST_FAILED;
use tower_lsp_server::ls_types::{Location, Range, TextDocumentPositionParams};

use crate::lsp::backend::Backend;
use crate::lsp::session::Indexed;
use crate::lsp::snapshot::Snapshot;

pub struct Subject<'a> {
    pub snapshot: &'a Snapshot,
    pub view: FunctionView<'a>,
    pub offset: u32,
    pub program: Option<View>,
    pub cancel: &'a Cancel,
}

#[derive(Serialize)]
pub struct Node {
    id: String,
    label: String,
    location: Option<Location>,
}

impl Subject<'_> {
    pub fn function(&self) -> String {
        self.view.definition.symbol.name.to_string()
    }

    pub fn range(&self) -> Option<Range> {
        self.snapshot.range(self.view.definition.span)
    }

    pub fn node(&self, item: &Item) -> Node {
        let location =
            item.spot.as_ref().and_then(|it| self.snapshot.location_in(&it.file, it.span));
        Node { id: item.id.clone(), label: item.label.clone(), location }
    }
}

pub fn invalid(refusal: Refusal) -> Error {
    Error::invalid_params(refusal.0)
}

pub fn failed(Refusal(message): Refusal) -> Error {
    Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: message.into(), data: None }
}

/// Waits for the program index only if the answer needs it solved by some `mode`.
pub async fn answer<T: Send + 'static>(
    backend: &Backend,
    at: TextDocumentPositionParams,
    mode: Option<Mode>,
    handler: impl FnOnce(&Subject<'_>) -> std::result::Result<Option<T>, Refusal> + Send + 'static,
) -> Result<Option<T>> {
    let ask = move |snapshot: &Snapshot, program, cancel: &Cancel| {
        let (file, offset) = (&snapshot.analysis.file, snapshot.offset(at.position));
        let view = file.view_or_refusal(file.definition_at(offset)?);
        view.and_then(|view| handler(&Subject { snapshot, view, offset, program, cancel }))
            .transpose()
    };
    let uri = &at.text_document.uri;
    let outcome = match mode {
        None => backend.answer(uri, |snapshot| ask(snapshot, None, &Cancel::default())).await?,
        Some(mode) => {
            let with_program = move |Indexed { snapshot, index, cancel }: &Indexed| {
                let (file, heap) = (snapshot.source().id, snapshot.analysis.settings.heap);
                ask(snapshot, index.view(file, mode, heap, cancel).ok(), cancel)
            };
            backend.answer_from_index(Some(uri), with_program).await?
        }
    };
    outcome.transpose().map_err(failed)
}
