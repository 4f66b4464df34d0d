//! Lowers text that is held in memory, and verifies all that comes of it.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_ir::{Cancel, Definition, Files, Function, Module, SourceFile, Span, verify};
use flowglass_lang_c::{Config, Unit};

#[derive(Default)]
pub struct Project {
    files: HashMap<PathBuf, Arc<SourceFile>>,
    pub config: Config,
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

    #[track_caller]
    pub fn update(&self, unit: &mut Unit, text: &str) -> Module {
        let config = Arc::new(self.config.clone());
        let module =
            unit.update(source("main.c", text), &config, self, &Cancel::default()).unwrap();
        assert!(module.problems.iter().all(|p| !p.message.contains("bug")), "in {text:.2000}");
        let initializers = module.scope.initializers();
        for body in module.definitions.iter().chain(&initializers).filter_map(|d| d.body.as_ref()) {
            assert_eq!(verify(body), Ok(()), "in {text:.2000}");
        }
        module
    }

    #[track_caller]
    pub fn lower(&self, text: &str) -> Module {
        self.update(&mut Unit::new(), text)
    }
}

#[track_caller]
pub fn lower(text: &str) -> Module {
    Project::default().lower(text)
}

#[track_caller]
pub fn named<'a>(definitions: &'a [Definition], name: &str) -> &'a Definition {
    let found = definitions.iter().find(|definition| definition.symbol.name == name);
    found.unwrap_or_else(|| panic!("no definition of {name}"))
}

/// The function `f`, which must have been lowered in full.
#[track_caller]
pub fn f(module: &Module) -> &Function {
    let definition = named(&module.definitions, "f");
    assert_eq!(definition.incomplete, None, "in {:.2000}", module.file.text);
    definition.body.as_ref().unwrap()
}

pub fn spelled(module: &Module, span: Span) -> &str {
    module.files[&span.file].slice(span)
}

/// Each of `lines` is a line of the function's printed form, in that order.
pub fn missing_line<'a>(function: &Function, lines: &'a str) -> Option<&'a str> {
    let printed = function.to_string();
    let mut printed = printed.lines().map(str::trim);
    lines.split(" | ").find(|wanted| !printed.any(|line| line == *wanted))
}

/// For each text, the printed form of its function `f` has the given lines, parted by ` | `.
#[track_caller]
pub fn check_in(project: &Project, cases: &[(&str, &str)]) {
    let mut failures = Vec::new();
    for (text, lines) in cases {
        let module = project.lower(text);
        let definition = named(&module.definitions, "f");
        let Some(body) = definition.body.as_ref().filter(|_| definition.incomplete.is_none())
        else {
            failures.push(format!("{text}\n  {:?} {:?}", definition.incomplete, module.problems));
            continue;
        };
        let missing = missing_line(body, lines);
        failures.extend(missing.map(|line| format!("{text}\n  lacks `{line}`:\n{body}")));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[track_caller]
pub fn check(cases: &[(&str, &str)]) {
    check_in(&Project::default(), cases);
}
