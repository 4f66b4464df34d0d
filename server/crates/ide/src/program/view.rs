//! What the programs that hold one file say about it, taken together.

use std::sync::Arc;

use flowglass_analyses::pointer::{Analysis, FunctionId, Mode};
use flowglass_ir::{Definition, ExprId, FileId, SourceFile};

use super::names::{Named, Namer};

#[derive(Clone)]
pub struct View {
    /// The file itself, or for a header the files that include it.
    files: Vec<FileId>,
    pub(crate) mode: Mode,
    analyses: Result<Vec<Arc<Analysis>>, Unsolved>,
    pub(crate) namer: Arc<Namer>,
}

/// Why a file has only the function tier's answers.
#[derive(Clone, Copy)]
pub(super) enum Unsolved {
    TooLarge,
    LeftOut,
    /// Not all the files that include it, and may call its functions, are known.
    Header,
}

impl View {
    pub(super) fn new(
        files: Vec<FileId>,
        mode: Mode,
        analyses: Result<Vec<Arc<Analysis>>, Unsolved>,
    ) -> Self {
        Self { files, mode, analyses, namer: Arc::default() }
    }

    pub(super) fn analyses(&self) -> &[Arc<Analysis>] {
        self.analyses.as_deref().unwrap_or_default()
    }

    pub(crate) fn is_solved(&self) -> bool {
        self.analyses.is_ok()
    }

    pub(super) fn source(&self, id: FileId) -> Option<&Arc<SourceFile>> {
        let mut modules = self.analyses().iter().flat_map(|analysis| analysis.program().modules());
        modules.find_map(|module| module.files.get(&id))
    }

    /// A function of the file, in each program. None if one of them has another version of it.
    pub(crate) fn instances<'a>(
        &'a self,
        definition: &'a Definition,
    ) -> impl Iterator<Item = (&'a Analysis, FunctionId)> {
        let found = self.analyses().iter().flat_map(|analysis| {
            let find = |&file| analysis.program().find_function(file, &definition.symbol);
            self.files.iter().filter_map(find).map(|function| (&**analysis, function))
        });
        let own = definition.body.as_ref().map(|body| body.fingerprint);
        let is_current =
            found.clone().all(|(it, id)| Some(it.program().body(id).fingerprint) == own);
        found.filter(move |_| is_current)
    }

    /// Nothing where no program evaluates the expression as a pointer.
    pub(super) fn pointees(&self, definition: &Definition, expr: ExprId) -> Option<Vec<Named>> {
        let ty = &definition.body.as_ref()?[expr].ty;
        let answers = self.instances(definition).filter_map(|(analysis, function)| {
            Some(self.namer.name_all(analysis, ty, &analysis.value(function, expr)?))
        });
        Some(Named::tidy(answers.flatten().collect())).filter(|all| !all.is_empty())
    }

    /// How the answers for a function fall short of the algorithm that was asked for.
    pub fn shortfall(&self, definition: &Definition) -> Option<String> {
        let mode = if self.mode == Mode::Flow { Mode::Andersen } else { self.mode };
        if let Err(unsolved) = self.analyses {
            let reason = match unsolved {
                Unsolved::TooLarge => format!("the program is too large for {mode}"),
                Unsolved::LeftOut => "the compilation database leaves this file out".to_owned(),
                Unsolved::Header => "this header's users are not all known".to_owned(),
            };
            return Some(format!("{reason}, so this is the function's view"));
        }
        self.instances(definition).find_map(|(analysis, function)| {
            if analysis.mode() != mode {
                Some(format!("{mode} ran out of budget, so this is {}'s answer", analysis.mode()))
            } else {
                let name = &definition.symbol.name;
                let merged = format!("{mode} merged calling contexts of {name}, past its budget");
                analysis.is_merged(function).then_some(merged)
            }
        })
    }
}
