//! Heap models and heap reference analysis, in both languages, and Teal's facts against its runs.

mod dead_links;
mod models;
mod published;
mod random;

use std::io;
use std::path::Path;
use std::sync::Arc;

use flowglass_analyses::pointer::HeapModel;
use flowglass_ide::{Analyzer, Code, Diagnostic, FileAnalysis, FunctionView, Options};
use flowglass_ir::{Cancel, Files, Point, SourceFile};

/// Just enough of the C library.
const PRELUDE: &str = "#define NULL ((void *)0)\nvoid *malloc(unsigned long); void free(void *);\n";

struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> io::Result<Arc<SourceFile>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

struct Program(FileAnalysis);

impl Program {
    fn teal(text: &str) -> Self {
        Self::new("a.teal", text, HeapModel::Site)
    }

    fn c(text: &str) -> Self {
        Self::new("a.c", &format!("{PRELUDE}{text}"), HeapModel::Site)
    }

    fn new(name: &str, text: &str, heap: HeapModel) -> Self {
        let file = Arc::new(SourceFile::new(name.into(), text.into()));
        let cancel = &Cancel::default();
        let module = match name.ends_with(".teal") {
            true => flowglass_lang_teal::Unit::new().update(file, &NoFiles, cancel),
            false => flowglass_lang_c::Unit::new().update(file, &Arc::default(), &NoFiles, cancel),
        };
        let module = module.unwrap();
        assert_eq!(module.problems, [], "{text}");
        let options = Options { extra_checks: vec![Code::DeadLink], heap };
        Self(Analyzer::default().analyze(module, &options, cancel).unwrap())
    }

    fn text(&self) -> &str {
        &self.0.module().file.text
    }

    fn with_model(&self, model: &str) -> Self {
        Self::new(self.0.module().file.path.to_str().unwrap(), self.text(), model.parse().unwrap())
    }

    #[track_caller]
    fn offset(&self, needle: &str) -> u32 {
        self.text().find(needle).expect("the text is in the program") as u32
    }

    /// At the start of the first `needle`.
    #[track_caller]
    fn hover(&self, needle: &str) -> String {
        self.0.hover(self.offset(needle)).map_or(String::new(), |hover| hover.plain)
    }

    /// The function and the point where the statement that starts with `needle` starts.
    #[track_caller]
    fn before(&self, needle: &str) -> (FunctionView<'_>, Point) {
        let offset = self.offset(needle);
        let view = self.0.view(self.0.definition_at(offset).unwrap()).unwrap();
        let mut landmarks = view.function().landmarks.iter();
        let found = landmarks.find(|it| view.span(it.anchor).is_some_and(|at| at.start == offset));
        let point = found.expect("a statement starts there").point;
        (view, point)
    }

    fn dead_links(&self) -> Vec<Diagnostic> {
        self.0.diagnostics().into_iter().filter(|it| it.code == Code::DeadLink).collect()
    }

    /// The text after every `dead-link` fix.
    fn fixed(&self) -> String {
        let fixes = self.dead_links().into_iter().map(|it| self.0.fixes(&it).remove(0));
        let fixes = fixes.inspect(|fix| assert!(fix.title.starts_with("Set "), "{}", fix.title));
        let mut edits: Vec<_> = fixes.flat_map(|fix| fix.edits).collect();
        edits.sort_by_key(|edit| (edit.span, edit.text.clone()));
        let mut text = self.text().to_owned();
        edits.iter().rev().for_each(|edit| text.replace_range(edit.span.range(), &edit.text));
        text.replace(PRELUDE, "")
    }
}

#[track_caller]
fn assert_holds(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "no `{wanted}` in:\n{text}");
}
