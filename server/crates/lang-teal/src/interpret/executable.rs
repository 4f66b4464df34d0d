//! A program that has no errors, and where it starts.

use std::sync::Arc;

use flowglass_ir::{
    Cancel, Cancelled, Definition, Files, Module, Name, Problem, ProblemKind, SourceFile, Span,
};
use rustc_hash::FxHashMap;

use crate::Unit;
use crate::program::Program;
use crate::unit::function_symbol;

pub struct Executable {
    module: Module,
    pub(super) program: Arc<Program>,
    by_name: FxHashMap<Name, usize>,
    /// Each module's top-level statements, an import's first, and then `main`.
    pub(super) entries: Vec<usize>,
    /// The `main` that the user wrote, which takes the arguments.
    pub(super) main: Option<usize>,
}

/// Why a program cannot run: each problem, with the file that it is in.
#[derive(Debug, Default)]
pub struct Rejected(pub Vec<(Arc<SourceFile>, Problem)>);

impl Executable {
    pub fn load(file: Arc<SourceFile>, files: &dyn Files) -> Result<Self, Rejected> {
        let compilation = Unit::new().compile(file, files, &Cancel::default());
        let compilation = compilation.map_err(|Cancelled| Rejected::default())?;
        let (module, program) = (compilation.module(), compilation.program.clone());
        let names = module.definitions.iter().map(|definition| definition.symbol.name.clone());
        let by_name: FxHashMap<_, _> = names.zip(0..).collect();

        let top_levels = program.modules.iter().rev();
        let top_levels = top_levels.filter_map(|it| function_symbol(it, it.file.top_level()));
        let mut entries: Vec<_> =
            top_levels.filter_map(|name| by_name.get(&name).copied()).collect();
        let root = &program.modules[0];
        let main = root.scope.get("main").and_then(|main| by_name.get(&main.symbol).copied());
        entries.extend(main.filter(|_| !root.file.top_level().parsed.names.contains("main")));

        let mut problems = compilation.problems();
        if problems.is_empty() && main.is_none() && !root.file.top_level().item().has_code() {
            let span = Span { file: module.file.id, start: 0, end: 0 };
            let message = "there is no `main` to run".to_owned();
            problems.push(Problem { kind: ProblemKind::Invalid, span, message });
        }
        if !problems.is_empty() {
            let with_file = |problem: Problem| (module.files[&problem.span.file].clone(), problem);
            return Err(Rejected(problems.into_iter().map(with_file).collect()));
        }
        Ok(Self { module, program, by_name, entries, main })
    }

    pub fn module(&self) -> &Module {
        &self.module
    }

    pub(super) fn definition(&self, name: &str) -> Option<&Definition> {
        self.by_name.get(name).map(|&index| &self.module.definitions[index])
    }
}
