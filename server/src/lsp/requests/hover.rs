//! `textDocument/hover`

use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{Hover, HoverContents, HoverParams, MarkupContent, MarkupKind};

use crate::lsp::backend::Backend;
use crate::lsp::snapshot::Snapshot;

pub async fn handle(backend: &Backend, params: HoverParams) -> Result<Option<Hover>> {
    let at = params.text_document_position_params;
    let hover = move |snapshot: &Snapshot| {
        let hover = snapshot.analysis.file.hover(snapshot.offset(at.position))?;
        let content = match snapshot.capabilities.markdown_hovers {
            true => MarkupContent { kind: MarkupKind::Markdown, value: hover.markdown },
            false => MarkupContent { kind: MarkupKind::PlainText, value: hover.plain },
        };
        Some(Hover { contents: HoverContents::Markup(content), range: snapshot.range(hover.span) })
    };
    backend.answer(&at.text_document.uri, hover).await
}
