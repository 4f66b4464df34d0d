//! `textDocument/definition`, `references` and `documentSymbol`, for Teal alone.

use std::sync::Arc;

use flowglass_ide::TealNames;
use flowglass_ir::{SourceFile, Span};
use flowglass_lang_teal::{Outline, OutlineKind};
use serde_json::json;
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::*;

use crate::lsp::backend::Backend;
use crate::lsp::snapshot::Snapshot;

fn names(snapshot: &Snapshot) -> Option<TealNames<'_>> {
    TealNames::of(&snapshot.analysis, &snapshot.workspace)
}

fn locations(snapshot: &Snapshot, found: Vec<(Arc<SourceFile>, Span)>) -> Vec<Location> {
    found.iter().filter_map(|(file, span)| snapshot.location_in(file, *span)).collect()
}

pub async fn definition(
    backend: &Backend,
    params: GotoDefinitionParams,
) -> Result<Option<GotoDefinitionResponse>> {
    let at = params.text_document_position_params;
    let find = move |snapshot: &Snapshot| {
        let found = names(snapshot)?.definitions(snapshot.offset(at.position));
        (!found.is_empty()).then(|| locations(snapshot, found).into())
    };
    backend.answer(&at.text_document.uri, find).await
}

pub async fn references(
    backend: &Backend,
    params: ReferenceParams,
) -> Result<Option<Vec<Location>>> {
    let (at, with_declarations) =
        (params.text_document_position, params.context.include_declaration);
    let find = move |snapshot: &Snapshot| {
        Some(locations(
            snapshot,
            names(snapshot)?.references(snapshot.offset(at.position), with_declarations),
        ))
    };
    backend.answer(&at.text_document.uri, find).await
}

pub async fn symbols(
    backend: &Backend,
    params: DocumentSymbolParams,
) -> Result<Option<DocumentSymbolResponse>> {
    let list = |snapshot: &Snapshot| {
        let outline = names(snapshot)?.outline();
        let symbols = match snapshot.capabilities.nested_symbols {
            true => outline.iter().map(|entry| nested(snapshot, entry)).collect(),
            false => outline.iter().flat_map(|entry| flat(snapshot, entry)).collect(),
        };
        // Both of the protocol's structs have a deprecated field, which only JSON can leave out.
        serde_json::from_value(serde_json::Value::Array(symbols)).ok()
    };
    backend.answer(&params.text_document.uri, list).await
}

fn nested(snapshot: &Snapshot, entry: &Outline) -> serde_json::Value {
    json!({
        "name": entry.name.as_str(),
        "kind": kind(entry.kind),
        "range": snapshot.range(entry.span),
        "selectionRange": snapshot.range(entry.name_span),
        "children": entry.children.iter().map(|child| nested(snapshot, child)).collect::<Vec<_>>(),
    })
}

fn flat(snapshot: &Snapshot, entry: &Outline) -> Vec<serde_json::Value> {
    let members = entry.children.iter().map(|child| (child, Some(entry.name.as_str())));
    let symbols = std::iter::once((entry, None)).chain(members).map(|(it, container)| {
        let location = snapshot.location(it.span);
        json!({ "name": it.name.as_str(), "kind": kind(it.kind), "location": location, "containerName": container })
    });
    symbols.collect()
}

fn kind(kind: OutlineKind) -> SymbolKind {
    match kind {
        OutlineKind::Variable => SymbolKind::VARIABLE,
        OutlineKind::Function => SymbolKind::FUNCTION,
        OutlineKind::Record => SymbolKind::STRUCT,
        OutlineKind::Class => SymbolKind::CLASS,
        OutlineKind::Alias => SymbolKind::TYPE_PARAMETER,
        OutlineKind::Field => SymbolKind::FIELD,
        OutlineKind::Method => SymbolKind::METHOD,
    }
}
