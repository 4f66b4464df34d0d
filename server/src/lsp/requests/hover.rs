//! `textDocument/hover`

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{
    Hover, HoverContents, HoverParams, MarkupContent, MarkupKind, Position, Uri,
};

use crate::lsp::backend::Backend;
use crate::lsp::capabilities::WHY_COMMAND;
use crate::lsp::snapshot::Snapshot;

pub async fn handle(backend: &Backend, params: HoverParams) -> Result<Option<Hover>> {
    let at = params.text_document_position_params;
    let hover = move |snapshot: &Snapshot| {
        let why = snapshot.capabilities.why_command.then(|| why_url(&snapshot.uri, at.position));
        let hover = snapshot.analysis.hover(snapshot.offset(at.position), why.as_deref())?;
        let content = match snapshot.capabilities.markdown_hovers {
            true => MarkupContent { kind: MarkupKind::Markdown, value: hover.markdown },
            false => MarkupContent { kind: MarkupKind::PlainText, value: hover.plain },
        };
        Some(Hover { contents: HoverContents::Markup(content), range: snapshot.range(hover.span) })
    };
    backend.answer(&at.text_document.uri, hover).await
}

/// A command link, in the form that VS Code runs.
fn why_url(uri: &Uri, position: Position) -> String {
    let arguments = json!([uri, position.line, position.character]).to_string();
    format!("command:{WHY_COMMAND}?{}", utf8_percent_encode(&arguments, NON_ALPHANUMERIC))
}
