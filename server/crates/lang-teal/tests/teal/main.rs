//! The Teal front end, through its public interface.

mod errors;
mod incremental;
mod interpreter;
mod lowering;
mod navigation;

use std::io;
use std::path::Path;
use std::sync::Arc;

use flowglass_ir::{Cancel, Files, Module, SourceFile, verify};
use flowglass_lang_teal::Unit;

/// A first file, `main.teal`, and others that each start with a line `//- PATH`.
struct Project(Vec<Arc<SourceFile>>);

impl Project {
    fn new(text: &str) -> Self {
        let text = format!("main.teal\n{text}");
        let files = text.split("//- ").filter_map(|part| part.split_once('\n'));
        Self(
            files.map(|(path, text)| Arc::new(SourceFile::new(path.into(), text.into()))).collect(),
        )
    }

    fn main(&self) -> Arc<SourceFile> {
        self.0[0].clone()
    }

    /// Also checks that every function passes the verifier.
    fn update(&self, unit: &mut Unit) -> Module {
        let module = unit.update(self.main(), self, &Cancel::default()).unwrap();
        for definition in module.definitions.iter().chain(&module.scope.initializers()) {
            assert_eq!(definition.body.as_deref().map_or(Ok(()), verify), Ok(()));
        }
        module
    }
}

impl Files for Project {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        self.0.iter().find(|file| file.path == path).cloned().ok_or(io::ErrorKind::NotFound.into())
    }
}

fn lower(text: &str) -> Module {
    Project::new(text).update(&mut Unit::new())
}
