//! What the programs that hold one file say about it, taken together.

use std::sync::Arc;

use flowglass_analyses::pointer::{Analysis, FunctionId, Mode};
use flowglass_ir::{Definition, ExprId, FileId, Module, SourceFile};
use rustc_hash::FxHashMap;

use super::names::{Named, Namer};

pub(crate) const OUTDATED: &str = "this answer is from before the last edit";
pub(super) const NOT_INDEXED: &str = "the whole program is not indexed yet";

#[derive(Clone)]
pub struct View {
    /// The file itself, or for a header the files that include it.
    files: Vec<FileId>,
    pub(crate) mode: Mode,
    analyses: Result<Vec<Arc<Analysis>>, Unsolved>,
    pub(crate) namer: Arc<Namer>,
    /// The latest versions of the files that have changed since the programs were solved.
    successors: Vec<Arc<Module>>,
    /// The open files, if an edit may have changed the answers.
    edited: Option<FxHashMap<FileId, Arc<SourceFile>>>,
    /// How many files were linked, if a limit left others out.
    part: Option<usize>,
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
        let (namer, successors) = Default::default();
        let view = Self { files, mode, analyses, namer, successors, edited: None, part: None };
        let successors =
            view.modules().filter_map(|it| Some(it.successor()?.module.clone())).collect();
        Self { successors, ..view }
    }

    pub(super) fn of_part(self, linked: usize) -> Self {
        Self { part: Some(linked), ..self }
    }

    /// The same answers for the functions that are unchanged in the `open` modules, at the places
    /// where they now stand, and marked as from before an edit.
    pub fn outdated(&self, open: &[Arc<Module>]) -> Self {
        let open: FxHashMap<_, _> = open.iter().map(|module| (module.file.id, module)).collect();
        for module in self.modules() {
            open.get(&module.file.id).inspect(|latest| module.set_successor(latest));
        }
        let edited = Some(open.into_iter().map(|(id, module)| (id, module.file.clone())).collect());
        Self {
            edited,
            part: self.part,
            ..Self::new(self.files.clone(), self.mode, self.analyses.clone())
        }
    }

    pub(crate) fn is_outdated(&self) -> bool {
        self.edited.is_some()
    }

    fn modules(&self) -> impl Iterator<Item = &Module> {
        self.analyses().iter().flat_map(|analysis| analysis.program().modules())
    }

    pub(super) fn analyses(&self) -> &[Arc<Analysis>] {
        self.analyses.as_deref().unwrap_or_default()
    }

    pub(crate) fn is_solved(&self) -> bool {
        self.analyses.is_ok()
    }

    pub(super) fn source(&self, id: FileId) -> Option<&Arc<SourceFile>> {
        let open = self.edited.as_ref().and_then(|open| open.get(&id));
        let mut modules = self.successors.iter().map(|module| &**module).chain(self.modules());
        open.or_else(|| modules.find_map(|module| module.files.get(&id)))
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
        let mut named = Named::tidy(answers.flatten().collect());
        // What lies in edited code has its place in the text from before the edit.
        for Named { pointee, spot, .. } in named.iter_mut().filter(|_| self.is_outdated()) {
            let now = spot.as_ref().and_then(|spot| self.edited.as_ref()?.get(&spot.file.id));
            if now.zip(spot.as_ref()).is_some_and(|(now, spot)| !Arc::ptr_eq(now, &spot.file)) {
                pointee.link = None;
            }
        }
        Some(named).filter(|all| !all.is_empty())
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
        if self.is_outdated() {
            let is_known = self.instances(definition).next().is_some();
            return Some(if is_known { OUTDATED } else { NOT_INDEXED }.to_owned());
        }
        let part = self.part.map(|files| {
            format!("the tree is large, so pointers are followed in the {files} nearest files")
        });
        let coarser = self.instances(definition).find_map(|(analysis, function)| {
            if analysis.mode() != mode {
                Some(format!("{mode} ran out of budget, so this is {}'s answer", analysis.mode()))
            } else {
                let name = &definition.symbol.name;
                let merged = format!("{mode} merged calling contexts of {name}, past its budget");
                analysis.is_merged(function).then_some(merged)
            }
        });
        coarser.or(part)
    }
}
