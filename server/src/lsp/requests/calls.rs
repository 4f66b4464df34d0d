//! `textDocument/implementation` and the call hierarchy, for calls through pointers. Elsewhere they
//! answer null, and leave the field to a compiler's language server.

use flowglass_ide::program::{Calls, Direction, FunctionItem};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::*;

use crate::lsp::backend::Backend;
use crate::lsp::session::Indexed;
use crate::lsp::snapshot::Snapshot;
use crate::lsp::uri;

pub async fn implementation(
    backend: &Backend,
    at: TextDocumentPositionParams,
) -> Result<Option<GotoDefinitionResponse>> {
    let answer = move |indexed: &Indexed| {
        let (snapshot, module) = (&indexed.snapshot, indexed.snapshot.analysis.module());
        let functions = indexed.view(module)?.implementations(module, snapshot.offset(at.position));
        let names = functions.iter().map(|function| &function.name_spot);
        let found: Vec<_> =
            names.filter_map(|name| snapshot.location_in(&name.file, name.span)).collect();
        (!found.is_empty()).then_some(found.into())
    };
    backend.answer_from_index(Some(&at.text_document.uri), answer).await
}

pub async fn prepare(
    backend: &Backend,
    at: TextDocumentPositionParams,
) -> Result<Option<Vec<CallHierarchyItem>>> {
    let answer = move |indexed: &Indexed| {
        let (snapshot, module) = (&indexed.snapshot, indexed.snapshot.analysis.module());
        let roots = indexed.view(module)?.hierarchy_roots(module, snapshot.offset(at.position));
        let items: Vec<_> = roots.iter().filter_map(|root| item(snapshot, root)).collect();
        (!items.is_empty()).then_some(items)
    };
    backend.answer_from_index(Some(&at.text_document.uri), answer).await
}

pub async fn incoming(
    backend: &Backend,
    of: CallHierarchyItem,
) -> Result<Option<Vec<CallHierarchyIncomingCall>>> {
    let call = |from, from_ranges| CallHierarchyIncomingCall { from, from_ranges };
    calls(backend, of, Direction::Incoming, call).await
}

pub async fn outgoing(
    backend: &Backend,
    of: CallHierarchyItem,
) -> Result<Option<Vec<CallHierarchyOutgoingCall>>> {
    let call = |to, from_ranges| CallHierarchyOutgoingCall { to, from_ranges };
    calls(backend, of, Direction::Outgoing, call).await
}

/// The item's file need not be open.
async fn calls<T: Send + 'static>(
    backend: &Backend,
    of: CallHierarchyItem,
    direction: Direction,
    call: fn(CallHierarchyItem, Vec<Range>) -> T,
) -> Result<Option<Vec<T>>> {
    let answer = move |indexed: &Indexed| {
        let snapshot = &indexed.snapshot;
        let path = snapshot.workspace.files().real_path(&uri::to_path(&of.uri)?);
        let module = indexed.index.module(flowglass_ir::FileId::of(&path))?;
        let encoding = snapshot.capabilities.encoding;
        let offset = encoding.offset(&module.file, of.selection_range.start);
        let convert = |Calls { other, sites }: Calls| {
            let ranges = sites.iter().map(|site| encoding.range(&site.file, site.span)).collect();
            Some(call(item(snapshot, &other)?, ranges))
        };
        let found = indexed.view(module)?.calls(module, offset, direction);
        Some(found.into_iter().filter_map(convert).collect())
    };
    backend.answer_from_index(None, answer).await
}

fn item(snapshot: &Snapshot, function: &FunctionItem) -> Option<CallHierarchyItem> {
    let whole = snapshot.location_in(&function.whole.file, function.whole.span)?;
    let name = snapshot.location_in(&function.name_spot.file, function.name_spot.span)?;
    Some(CallHierarchyItem {
        name: function.name.to_string(),
        kind: SymbolKind::FUNCTION,
        tags: None,
        detail: Some(function.name_spot.place()),
        uri: whole.uri,
        range: whole.range,
        selection_range: name.range,
        data: None,
    })
}
