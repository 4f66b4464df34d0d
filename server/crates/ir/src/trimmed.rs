//! A module as an index keeps it: without what only its front end needs.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use parking_lot::RwLock;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::{
    Definition, FileId, FileScope, Fingerprint, Linkage, Module, Name, Span, Symbol, Var,
    Visibility,
};

impl Module {
    /// The same without the declarations that its code does not use, which in C are most of it.
    pub fn trimmed(self) -> Self {
        if self.trimmed_scope().is_some() {
            return self;
        }
        let initializers = self.scope.initializers();
        let defined = self.definitions.iter().chain(&initializers);
        let vars = defined.clone().flat_map(|it| &it.body).flat_map(|body| body.vars.values());
        let mut declarations = FxHashMap::default();
        for symbol in vars.filter_map(Var::symbol).chain(defined.map(|it| &it.symbol)) {
            declarations.entry(symbol.clone()).or_insert_with(|| self.scope.declaration(symbol));
        }
        let system = declarations.keys().filter(|it| self.scope.is_system(it)).cloned().collect();
        let first = |it: &Symbol| Some((it.clone(), self.scope.first_declaration(it)?));
        let thread_locals = declarations.keys().filter(|it| self.scope.is_thread_local(it));
        let own = self.definitions.iter().chain(&initializers).map(|it| &it.symbol);
        let hidden = own.filter(|it| it.linkage == Linkage::External && self.scope.is_hidden(it));
        let scope = TrimmedScope {
            thread_locals: thread_locals.cloned().collect(),
            hidden: hidden.cloned().collect(),
            first_declarations: declarations.keys().filter_map(first).collect(),
            declarations,
            initializers,
            system,
            visibilities: self.scope.visibilities(),
            has_strict_aliasing: self.scope.has_strict_aliasing(),
            successor: Arc::default(),
        };
        Self { scope: Arc::new(scope), ..self }
    }

    pub(crate) fn trimmed_scope(&self) -> Option<&TrimmedScope> {
        self.scope.as_any()?.downcast_ref()
    }

    /// Of all that a trimmed module says of its program, and of no position. Comments and spaces
    /// leave it equal.
    pub fn content(&self) -> Option<Fingerprint> {
        let TrimmedScope {
            declarations,
            initializers,
            first_declarations,
            system,
            thread_locals,
            hidden,
            visibilities,
            has_strict_aliasing,
            successor: _,
        } = self.trimmed_scope()?;
        let paths: FxHashMap<_, _> =
            self.files.iter().map(|(id, file)| (id, Fingerprint::of(&file.path))).collect();
        let symbols = declarations.iter().map(|(symbol, span)| {
            let homes = [span.as_ref().map(|span| &span.file), first_declarations.get(symbol)];
            let homes = homes.map(|file| paths.get(file?));
            let traits = [system, thread_locals, hidden].map(|symbols| symbols.contains(symbol));
            Fingerprint::of(&(symbol, homes, traits)).0
        });
        let symbols = symbols.fold(0, u128::wrapping_add);
        let code = self.definitions.iter().chain(initializers).map(|it| {
            let body = it.body.as_ref().map(|body| body.fingerprint);
            let doubts = (it.incomplete.is_some(), it.uses_undeclared, it.replaceable);
            (&it.symbol, body, doubts, paths.get(&it.span.file))
        });
        let code: Vec<_> = code.collect();
        Some(Fingerprint::of(&(&self.file.path, code, symbols, visibilities, has_strict_aliasing)))
    }

    /// The latest version of a trimmed module's file, if that is another. What was solved for this
    /// version finds its places there.
    pub fn successor(&self) -> Option<Arc<Successor>> {
        self.trimmed_scope()?.successor.read().clone()
    }

    pub fn set_successor(&self, latest: &Arc<Module>) {
        let Some(scope) = self.trimmed_scope() else { return };
        let mut successor = scope.successor.write();
        if Arc::ptr_eq(&self.scope, &latest.scope) {
            *successor = None;
        } else if successor.as_ref().is_none_or(|known| !Arc::ptr_eq(&known.module, latest)) {
            let (functions, objects) = Default::default();
            *successor = Some(Arc::new(Successor { module: latest.clone(), functions, objects }));
        }
    }
}

pub struct Successor {
    pub module: Arc<Module>,
    functions: OnceLock<FxHashMap<(Symbol, Option<Fingerprint>), usize>>,
    objects: OnceLock<FxHashMap<(Symbol, Option<Fingerprint>), Definition>>,
}

impl Successor {
    /// A function or initialiser of the earlier version where it stands now, unless it was edited.
    pub fn find(&self, earlier: &Definition) -> Option<&Definition> {
        let key = |it: &Definition| (it.symbol.clone(), it.body.as_ref().map(|it| it.fingerprint));
        let Module { definitions, scope, .. } = &*self.module;
        let functions =
            self.functions.get_or_init(|| definitions.iter().map(key).zip(0..).collect());
        let objects = || scope.initializers().into_iter().map(|it| (key(&it), it)).collect();
        match functions.get(&key(earlier)) {
            Some(&index) => Some(&definitions[index]),
            None if definitions.iter().any(|it| it.symbol == earlier.symbol) => None,
            None => self.objects.get_or_init(objects).get(&key(earlier)),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct TrimmedScope {
    declarations: FxHashMap<Symbol, Option<Span>>,
    pub initializers: Vec<Definition>,
    first_declarations: FxHashMap<Symbol, FileId>,
    system: FxHashSet<Symbol>,
    thread_locals: FxHashSet<Symbol>,
    hidden: FxHashSet<Symbol>,
    visibilities: Vec<(Name, Visibility)>,
    has_strict_aliasing: bool,
    #[serde(skip)]
    successor: Arc<RwLock<Option<Arc<Successor>>>>,
}

impl FileScope for TrimmedScope {
    fn declaration(&self, symbol: &Symbol) -> Option<Span> {
        *self.declarations.get(symbol)?
    }

    fn initializers(&self) -> Vec<Definition> {
        self.initializers.clone()
    }

    fn first_declaration(&self, symbol: &Symbol) -> Option<FileId> {
        self.first_declarations.get(symbol).copied()
    }

    fn is_system(&self, symbol: &Symbol) -> bool {
        self.system.contains(symbol)
    }

    fn is_thread_local(&self, symbol: &Symbol) -> bool {
        self.thread_locals.contains(symbol)
    }

    fn is_hidden(&self, symbol: &Symbol) -> bool {
        self.hidden.contains(symbol)
    }

    fn visibilities(&self) -> Vec<(Name, Visibility)> {
        self.visibilities.clone()
    }

    fn has_strict_aliasing(&self) -> bool {
        self.has_strict_aliasing
    }

    fn as_any(&self) -> Option<&dyn Any> {
        Some(self)
    }
}
