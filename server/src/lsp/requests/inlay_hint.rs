//! `textDocument/inlayHint`

use flowglass_ide::{Hint, HintPart};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{
    InlayHint, InlayHintLabel, InlayHintLabelPart, InlayHintParams, InlayHintTooltip,
};

use crate::lsp::backend::Backend;
use crate::lsp::snapshot::Snapshot;

pub async fn handle(backend: &Backend, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
    let hints = move |snapshot: &Snapshot| {
        let span = snapshot.span(params.range);
        let analysis = &snapshot.analysis;
        // A range that ends at the end of a line takes in the hint that stands there.
        let hints = analysis.file.hints(span.start..span.end + 1, &analysis.settings.hints);
        let asked = hints.into_iter().filter(|hint| (span.start..=span.end).contains(&hint.offset));
        Some(asked.map(|hint| convert(snapshot, hint)).collect())
    };
    backend.answer_in_bulk(&params.text_document.uri, hints).await
}

fn convert(snapshot: &Snapshot, hint: Hint) -> InlayHint {
    let part = |part: &HintPart| InlayHintLabelPart {
        value: part.text.clone(),
        location: part.link.and_then(|link| snapshot.location(link)),
        ..Default::default()
    };
    let label = match hint.parts.iter().any(|part| part.link.is_some()) {
        true => InlayHintLabel::LabelParts(hint.parts.iter().map(part).collect()),
        false => InlayHintLabel::String(hint.label()),
    };
    InlayHint {
        position: snapshot.position(hint.offset),
        label,
        kind: None,
        text_edits: None,
        tooltip: hint.tooltip.map(InlayHintTooltip::String),
        padding_left: Some(true),
        padding_right: None,
        data: None,
    }
}
