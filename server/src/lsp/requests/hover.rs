//! `textDocument/hover`

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{
    Hover, HoverContents, HoverParams, MarkupContent, MarkupKind, Position, Uri,
};

use crate::lsp::backend::Backend;
use crate::lsp::capabilities::{FOLLOW_COMMANDS, WHY_COMMAND};
use crate::lsp::snapshot::Snapshot;

pub async fn handle(backend: &Backend, params: HoverParams) -> Result<Option<Hover>> {
    let at = params.text_document_position_params;
    let hover = move |snapshot: &Snapshot| {
        let url = |command| command_url(command, &snapshot.uri, at.position);
        let why = snapshot.capabilities.why_command.then(|| url(WHY_COMMAND));
        let follow = snapshot.capabilities.follow_commands.then(|| FOLLOW_COMMANDS.map(url));
        let follow = follow.as_ref().map(|urls| urls.each_ref().map(String::as_str));
        let offset = snapshot.offset(at.position);
        let hover = snapshot.analysis.hover_with_links(offset, why.as_deref(), follow)?;
        let content = match snapshot.capabilities.markdown_hovers {
            true => MarkupContent { kind: MarkupKind::Markdown, value: hover.markdown },
            false => MarkupContent { kind: MarkupKind::PlainText, value: hover.plain },
        };
        Some(Hover { contents: HoverContents::Markup(content), range: snapshot.range(hover.span) })
    };
    backend.answer(&at.text_document.uri, hover).await
}

/// A command link, in the form that VS Code runs.
fn command_url(command: &str, uri: &Uri, position: Position) -> String {
    let arguments = json!([uri, position.line, position.character]).to_string();
    format!("command:{command}?{}", utf8_percent_encode(&arguments, NON_ALPHANUMERIC))
}
