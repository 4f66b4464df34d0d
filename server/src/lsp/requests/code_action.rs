//! `textDocument/codeAction`: the quick fixes of the findings in a range.

use std::collections::BTreeMap;
use std::sync::Arc;

use flowglass_ide::{Edit, Fix};
use flowglass_ir::{Files, SourceFile};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::*;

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
    for finding in snapshot.workspace.new_findings(analysis) {
        if !snapshot.range(finding.span).is_some_and(is_asked) {
            continue;
        }
        let (mut fixes, settings) = (analysis.file.fixes(finding), settings_file(snapshot));
        let setting =
            settings.as_ref().and_then(|file| analysis.file.noreturn_setting(finding, file));
        // The one that silences stays last.
        let position = fixes.len().saturating_sub(1);
        fixes.splice(position..position, setting);
        for Fix { title, edits } in fixes {
            let Some(edit) = workspace_edit(snapshot, edits, settings.as_ref()) else { continue };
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

/// The document's `flowglass.toml`, or an empty one if the client can make it.
fn settings_file(snapshot: &Snapshot) -> Option<Arc<SourceFile>> {
    let path = snapshot.workspace.settings_file(&snapshot.source().path)?;
    let capabilities = &snapshot.capabilities;
    match path.exists() {
        true => snapshot.workspace.files().read(&path).ok(),
        false => (capabilities.creates_files && capabilities.versioned_edits)
            .then(|| Arc::new(SourceFile::new(path, String::new()))),
    }
}

fn workspace_edit(
    snapshot: &Snapshot,
    edits: Vec<Edit>,
    settings: Option<&Arc<SourceFile>>,
) -> Option<WorkspaceEdit> {
    let (mut by_file, mut creation) = (BTreeMap::<_, Vec<_>>::new(), None);
    for Edit { span, text } in edits {
        let settings = settings.filter(|file| file.id == span.file);
        let file = settings.or_else(|| snapshot.analysis.source(span))?;
        let Location { uri, range } = snapshot.location_in(file, span)?;
        let is_own = file.id == snapshot.source().id;
        let uri = if is_own { snapshot.uri.clone() } else { uri };
        if settings.is_some_and(|file| !file.path.exists()) {
            let options = Some(CreateFileOptions { overwrite: None, ignore_if_exists: Some(true) });
            creation = Some(CreateFile { uri: uri.clone(), options, annotation_id: None });
        }
        let version = is_own.then_some(snapshot.version);
        by_file.entry((uri, version)).or_default().push(TextEdit::new(range, text));
    }
    if !snapshot.capabilities.versioned_edits {
        return Some(WorkspaceEdit::new(
            by_file.into_iter().map(|((uri, _), edits)| (uri, edits)).collect(),
        ));
    }
    let edits = by_file.into_iter().map(|((uri, version), edits)| TextDocumentEdit {
        text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
        edits: edits.into_iter().map(OneOf::Left).collect(),
    });
    let changes = match creation {
        None => DocumentChanges::Edits(edits.collect()),
        Some(creation) => {
            let first = DocumentChangeOperation::Op(ResourceOp::Create(creation));
            DocumentChanges::Operations(
                [first].into_iter().chain(edits.map(DocumentChangeOperation::Edit)).collect(),
            )
        }
    };
    Some(WorkspaceEdit { document_changes: Some(changes), ..Default::default() })
}
