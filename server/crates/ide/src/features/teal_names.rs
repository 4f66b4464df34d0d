//! Definitions, references and the outline of a Teal file. C has clangd for these.

use std::collections::BTreeMap;
use std::sync::Arc;

use flowglass_ir::{Cancel, Files, SourceFile, Span};
use flowglass_lang_teal::{Names, Outline};

use crate::workspace::{Analysis, Language, Workspace};

pub struct TealNames<'a> {
    workspace: &'a Workspace,
    file: &'a Arc<SourceFile>,
    names: Names,
}

impl<'a> TealNames<'a> {
    /// Absent for a file in another language.
    pub fn of(analysis: &'a Analysis, workspace: &'a Workspace) -> Option<Self> {
        let file = Some(&analysis.module().file).filter(|_| analysis.language == Language::Teal)?;
        let names = Names::new(file.clone(), workspace.files(), &Cancel::default()).ok()?;
        Some(Self { workspace, file, names })
    }

    pub fn outline(&self) -> Vec<Outline> {
        self.names.outline()
    }

    pub fn definitions(&self, offset: u32) -> Vec<(Arc<SourceFile>, Span)> {
        let spans = self.names.definitions(self.file.id, offset).into_iter();
        spans.filter_map(|span| Some((self.names.file(span.file)?.clone(), span))).collect()
    }

    /// Also in the workspace's files that import the name.
    pub fn references(&self, offset: u32, with_declarations: bool) -> Vec<(Arc<SourceFile>, Span)> {
        let mut found = BTreeMap::new();
        let mut search = |names: &Names, at: Span| {
            for occurrence in names.occurrences(at.file, at.start) {
                let file = names
                    .file(occurrence.span.file)
                    .filter(|_| with_declarations || !occurrence.is_declaration);
                found.extend(file.map(|it| ((it.path.clone(), occurrence.span), it.clone())));
            }
        };
        search(&self.names, Span { file: self.file.id, start: offset, end: offset });
        if let Some((home, declaration)) = self.definitions(offset).first() {
            let importers = self.mentioning(home.slice(*declaration));
            let importers = importers
                .filter_map(|it| Names::new(it, self.workspace.files(), &Cancel::default()).ok());
            importers.for_each(|names| search(&names, *declaration));
        }
        found.into_iter().map(|((_, span), file)| (file, span)).collect()
    }

    /// The other Teal files that have imports, and this name somewhere in their text.
    fn mentioning(&self, name: &str) -> impl Iterator<Item = Arc<SourceFile>> {
        let paths =
            self.workspace.folder_of(&self.file.path).map(|it| self.workspace.sources(it).files);
        let paths =
            paths.into_iter().flatten().filter(|it| Language::of(it) == Some(Language::Teal));
        let files = paths.filter_map(|path| self.workspace.files().read(&path).ok());
        files.filter(move |it| {
            it.id != self.file.id && it.text.contains("import") && it.text.contains(name)
        })
    }
}
