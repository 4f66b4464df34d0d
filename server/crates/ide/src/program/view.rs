//! What the programs that hold one file say about it, taken together.

use std::sync::Arc;

use flowglass_analyses::pointer::{Analysis, FunctionId, Mode};
use flowglass_ir::{Definition, ExprId, FileId, SourceFile};

use super::names::{Named, Namer};

#[derive(Clone)]
pub struct View {
    file: FileId,
    pub(crate) mode: Mode,
    analyses: Result<Vec<Arc<Analysis>>, Unsolved>,
    pub(crate) namer: Arc<Namer>,
}

/// Why a file has only the function tier's answers.
#[derive(Clone, Copy)]
pub(super) enum Unsolved {
    TooLarge,
    LeftOut,
    /// Its functions are called by the files that include it.
    Header,
}

impl View {
    pub(super) fn new(
        file: FileId,
        mode: Mode,
        analyses: Result<Vec<Arc<Analysis>>, Unsolved>,
    ) -> Self {
        Self { file, mode, analyses, namer: Arc::default() }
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

    /// A function of the file, in each program.
    pub(crate) fn instances<'a>(
        &'a self,
        definition: &'a Definition,
    ) -> impl Iterator<Item = (&'a Analysis, FunctionId)> {
        self.analyses().iter().filter_map(|analysis| {
            let function = analysis.program().find_function(self.file, &definition.symbol)?;
            let is_current = analysis.program().body(function).fingerprint
                == definition.body.as_ref()?.fingerprint;
            is_current.then_some((&**analysis, function))
        })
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
                Unsolved::Header => "a header is not a program".to_owned(),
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
