//! `flowglass/work`: what the latest analysis of a document could not take from its caches.

use flowglass_ide::CacheCounts;
use serde::Serialize;
use tower_lsp_server::jsonrpc::Result;

use super::DocumentParams;
use crate::lsp::backend::Backend;
use crate::lsp::snapshot::Snapshot;

#[derive(Serialize)]
pub struct Work {
    version: i32,
    lexed: u64,
    parsed: u64,
    lowered: u64,
    solved: u64,
    /// Since the server started.
    index: CacheCounts,
}

pub async fn handle(backend: &Backend, params: DocumentParams) -> Result<Option<Work>> {
    let work = |snapshot: &Snapshot| {
        let work = snapshot.analysis.file.work();
        Some(Work {
            version: snapshot.version,
            lexed: work.front_end.tokens_lexed,
            parsed: work.front_end.items_parsed,
            lowered: work.front_end.functions_lowered,
            solved: work.functions_solved,
            index: snapshot.workspace.cache().counts(),
        })
    };
    backend.answer(&params.text_document.uri, work).await
}
