//! Files in memory, and ways to look at what the preprocessor made of them.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_ir::{Cancel, Files, SourceFile};
use flowglass_lang_c::Config;
use flowglass_lang_c::preprocess::{Item, Preprocessed, Preprocessor, Provenance};

#[derive(Default)]
pub struct Project {
    files: HashMap<PathBuf, Arc<SourceFile>>,
    pub config: Arc<Config>,
}

impl Files for Project {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        self.files.get(path).cloned().ok_or(io::ErrorKind::NotFound.into())
    }
}

pub fn source(name: &str, text: &str) -> Arc<SourceFile> {
    Arc::new(SourceFile::new(Path::new("/project").join(name), text.into()))
}

impl Project {
    pub fn with(mut self, name: &str, text: &str) -> Self {
        let file = source(name, text);
        self.files.insert(file.path.clone(), file);
        self
    }

    pub fn configured(mut self, change: impl FnOnce(&mut Config)) -> Self {
        change(Arc::make_mut(&mut self.config));
        self
    }

    pub fn update(&self, preprocessor: &mut Preprocessor, name: &str, text: &str) -> Preprocessed {
        preprocessor.update(source(name, text), &self.config, self, &Cancel::default()).unwrap()
    }

    pub fn preprocess(&self, text: &str) -> Preprocessed {
        self.update(&mut Preprocessor::default(), "main.c", text)
    }

    /// `text` gives these tokens, and no problem.
    #[track_caller]
    pub fn check(&self, text: &str, tokens: &str) {
        let result = self.preprocess(text);
        assert_eq!(spell_all(&result), tokens, "in {text:?}");
        assert_eq!(messages(&result), [""; 0], "in {text:?}");
    }
}

pub fn preprocess(text: &str) -> Preprocessed {
    Project::default().preprocess(text)
}

pub fn spell(item: &Item) -> String {
    item.tokens().iter().map(|token| token.text.as_str()).collect::<Vec<_>>().join(" ")
}

pub fn spell_all(result: &Preprocessed) -> String {
    result.items.iter().map(spell).collect::<Vec<_>>().join(" ")
}

pub fn messages(result: &Preprocessed) -> Vec<&str> {
    result.problems.iter().map(|problem| problem.message.as_str()).collect()
}

pub fn own_items(result: &Preprocessed) -> impl Iterator<Item = &Item> {
    result.items.iter().filter(|item| item.provenance() == Provenance::Main)
}
