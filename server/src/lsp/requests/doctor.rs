//! `flowglass/doctor`: how a document is read, for a status item and the doctor command.

use flowglass_ide::workspace::Checkup;
use serde::{Deserialize, Serialize};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::TextDocumentIdentifier;

use crate::lsp::backend::{Backend, off_thread};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    text_document: Option<TextDocumentIdentifier>,
}

#[derive(Serialize)]
pub struct Answer {
    /// What `flowglass doctor` prints.
    report: String,
    #[serde(flatten)]
    checkup: Checkup,
}

pub async fn handle(backend: &Backend, params: Params) -> Result<Answer> {
    let session = backend.session();
    let snapshot = match params.text_document {
        Some(document) => session.snapshot(&document.uri).await,
        None => None,
    };
    let workspace = session.workspace();
    off_thread(move || {
        let checkup = match snapshot {
            Some(snapshot) => snapshot.workspace.check_file(&snapshot.analysis),
            None => {
                workspace.check_folder(&workspace.folders().first().cloned().unwrap_or_default())
            }
        };
        Answer { report: checkup.to_string(), checkup }
    })
    .await
}
