//! `textDocument/codeAction`: the quick fixes of the findings in a range.

use flowglass_ide::{Edit, Fix};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{
    CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse, DocumentChanges, OneOf,
    OptionalVersionedTextDocumentIdentifier, Range, TextDocumentEdit, TextEdit, WorkspaceEdit,
};

use crate::lsp::backend::Backend;
use crate::lsp::diagnostics;
use crate::lsp::snapshot::Snapshot;

pub async fn handle(
    backend: &Backend,
    params: CodeActionParams,
) -> Result<Option<CodeActionResponse>> {
    let covers_fixes = |kind: &CodeActionKind| matches!(kind.as_str(), "" | "quickfix");
    if params.context.only.is_some_and(|kinds| !kinds.iter().any(covers_fixes)) {
        return Ok(Some(Vec::new()));
    }
    // With the cursor anywhere on a line, Neovim names that line's diagnostics.
    let named = params.context.diagnostics.into_iter().map(|diagnostic| diagnostic.range).collect();
    let actions = move |snapshot: &Snapshot| Some(actions(snapshot, params.range, named));
    backend.answer(&params.text_document.uri, actions).await
}

fn actions(snapshot: &Snapshot, asked: Range, named: Vec<Range>) -> CodeActionResponse {
    let mut actions = Vec::new();
    let analysis = &snapshot.analysis;
    // A client without literals takes only commands, and we have none.
    if !snapshot.capabilities.code_action_literals
        || analysis.settings.excludes_file(&snapshot.source().path)
    {
        return actions;
    }
    let is_asked = |range: Range| {
        (range.start <= asked.end && asked.start <= range.end) || named.contains(&range)
    };
    for finding in analysis.findings.iter() {
        if !snapshot.range(finding.span).is_some_and(is_asked) {
            continue;
        }
        for Fix { title, edits } in analysis.file.fixes(finding) {
            let Some(edit) = workspace_edit(snapshot, edits) else { continue };
            let action = CodeAction {
                title,
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: diagnostics::convert(snapshot, finding).map(|found| vec![found]),
                edit: Some(edit),
                ..Default::default()
            };
            actions.push(action.into());
        }
    }
    actions
}

/// `None` if an edit lies in another file.
fn workspace_edit(snapshot: &Snapshot, edits: Vec<Edit>) -> Option<WorkspaceEdit> {
    let convert = |edit: Edit| Some(TextEdit::new(snapshot.range(edit.span)?, edit.text));
    let edits: Vec<_> = edits.into_iter().map(convert).collect::<Option<_>>()?;
    let uri = snapshot.uri.clone();
    if !snapshot.capabilities.versioned_edits {
        return Some(WorkspaceEdit::new([(uri, edits)].into()));
    }
    let edit = TextDocumentEdit {
        text_document: OptionalVersionedTextDocumentIdentifier::new(uri, snapshot.version),
        edits: edits.into_iter().map(OneOf::Left).collect(),
    };
    let document_changes = Some(DocumentChanges::Edits(vec![edit]));
    Some(WorkspaceEdit { document_changes, ..Default::default() })
}
