//! `textDocument/diagnostic`, for clients that pull.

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
    let snapshot = backend.session().snapshot(&params.text_document.uri).await;
    let items = snapshot.map(|snapshot| Diagnostics::of(&snapshot).own).unwrap_or_default();
    let report = RelatedFullDocumentDiagnosticReport {
        related_documents: None,
        full_document_diagnostic_report: FullDocumentDiagnosticReport { result_id: None, items },
    };
    Ok(DocumentDiagnosticReport::Full(report).into())
}
