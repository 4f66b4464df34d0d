//! Small programs that state what flowglass must say about them. `annotations.rs` has the notation.

mod annotations;
mod fixes;
mod manual;
mod repairs;
mod reuse;
mod runs;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_ide::workspace::{Analysis, Document, FileStore, Language, Layer, Workspace};
use flowglass_ir::Cancel;
use serde_json::json;

/// An open file, analysed the way the server does it.
pub struct Buffer {
    workspace: Workspace,
    document: Document,
    path: PathBuf,
}

impl Buffer {
    /// `enabled` are codes that are off by default.
    pub fn new(path: &Path, enabled: &[&str]) -> Self {
        let diagnostics: serde_json::Map<_, _> =
            enabled.iter().map(|code| (code.to_string(), json!("warning"))).collect();
        let settings = vec![Layer::from_editor(&json!({ "diagnostics": diagnostics }))];
        let workspace = Workspace::new(Arc::new(FileStore::default()), &[], settings);
        let path = workspace.files().real_path(path);
        Self {
            document: Document::new(path.clone(), Language::of(&path).unwrap()),
            workspace,
            path,
        }
    }

    pub fn named(name: &str) -> Self {
        Self::new(&root().join(name), &[])
    }

    pub fn analyze(&mut self, text: &str) -> Analysis {
        self.workspace.files().set_overlay(&self.path, Some(text.into()));
        let analysis = self.document.analyze(&self.workspace, &Cancel::default()).unwrap();
        for body in analysis.file.module().definitions.iter().filter_map(|it| it.body.as_ref()) {
            flowglass_ir::verify(body).unwrap();
        }
        analysis
    }
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../tests/annotated")
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(sources(&path));
        } else if Language::of_source(&path).is_some() {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// Set `ONLY` to a part of a path to run fewer.
#[test]
fn every_program_gets_what_it_states() {
    let only = std::env::var("ONLY").unwrap_or_default();
    let mut paths = sources(&root());
    paths.retain(|path| path.to_string_lossy().contains(&only));
    assert!(!paths.is_empty());
    let mut failures = Vec::new();
    for path in &paths {
        let name = path.strip_prefix(root()).unwrap().display().to_string();
        let faults = annotations::check(path, &std::fs::read_to_string(path).unwrap());
        failures.extend(faults.into_iter().map(|(line, fault)| format!("{name}:{line}: {fault}")));
    }
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
}

#[test]
fn a_wrong_annotation_of_any_kind_fails() {
    let source = "int f(int *p) {
        int x = 2 * 3; // hint: = 7
        x = *p; // quiet: dead-assignment
        x = 1; // expect: dead-assignment
        return x; // fact: x = 2 // live: p // note: nothing
        //     ^ hover: is 5
    }";
    let lines: Vec<_> =
        annotations::check(&root().join("wrong.c"), source).into_iter().map(|it| it.0).collect();
    assert_eq!(lines, [2, 3, 3, 4, 5, 5, 5, 6]);
}

#[test]
fn a_mistyped_annotation_fails() {
    for comment in [
        "expcet: uninitialized",
        "Quiet: uninitialized",
        "quiet: uninitialised",
        "strong live: p",
        "fact:p = 1",
    ] {
        let source = format!("int f(int *p) {{ return *p; }} // {comment}");
        assert_eq!(annotations::check(&root().join("wrong.c"), &source).len(), 1, "{comment}");
    }
}

#[test]
fn every_suppression_has_a_program_that_it_withholds_a_finding_from() {
    let programs: String = sources(&root().join("withheld"))
        .iter()
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    let manual = std::fs::read_to_string(root().join("../../docs/paths.md")).unwrap();
    for rule in flowglass_ide::Suppression::ALL {
        assert!(programs.contains(&format!(" by {}\n", rule.name())), "{rule:?}");
        assert!(manual.contains(&format!("| `{}` |", rule.name())), "{rule:?}");
    }
}
