//! `textDocument/diagnostic`, for clients that pull.

use std::pin::pin;

use futures_util::future::{Either, select};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{
    DocumentDiagnosticParams, DocumentDiagnosticReport, DocumentDiagnosticReportResult,
    FullDocumentDiagnosticReport, RelatedFullDocumentDiagnosticReport,
};

use crate::lsp::backend::Backend;
use crate::lsp::diagnostics::Diagnostics;

/// The request names no position, so when edits overtake it, it follows them. A refusal would
/// make the editor clear its squiggles at each key.
pub async fn handle(
    backend: &Backend,
    params: DocumentDiagnosticParams,
) -> Result<DocumentDiagnosticReportResult> {
    let (session, uri) = (backend.session(), &params.text_document.uri);
    let items =
        match select(pin!(session.snapshot(uri)), pin!(session.diagnostics_ahead(uri))).await {
            Either::Left((snapshot, _)) => {
                snapshot.map(|it| Diagnostics::of(&it).own).unwrap_or_default()
            }
            Either::Right((ahead, _)) => ahead,
        };
    let report = RelatedFullDocumentDiagnosticReport {
        related_documents: None,
        full_document_diagnostic_report: FullDocumentDiagnosticReport { result_id: None, items },
    };
    Ok(DocumentDiagnosticReport::Full(report).into())
}
