//! Summaries of functions that other files define, as one file sees them.
//!
//! A summary names statics, and two files may each have one of a name. So a static of another
//! file becomes `path::name`, and an external name that this file hides becomes `::name`.

use std::sync::{Arc, OnceLock};

use flowglass_ir::{Anchor, Definition, FileId, Linkage, Module, SourceFile, Symbol};
use rustc_hash::FxHashMap;

use super::call_graph::{CallGraph, FunctionId};
use super::lowered::Lowered;
use crate::Summaries;

/// Cheap to clone.
#[derive(Clone, Default)]
pub struct Externals(Arc<Imported>);

#[derive(Default)]
struct Imported {
    summaries: FxHashMap<Symbol, Summaries>,
    exports: Option<Arc<Exports>>,
    /// By their place in `exports`, the files that notes have led into.
    visited: OnceLock<Box<[Unpacked]>>,
}

/// A module, once it is needed.
pub(super) type Unpacked = OnceLock<Option<Arc<Module>>>;

/// What the files of one version of a tree offer each other.
pub(super) struct Exports {
    pub graph: CallGraph,
    /// For each file, `path::`.
    prefixes: Vec<String>,
    by_prefix: FxHashMap<String, usize>,
    by_id: FxHashMap<FileId, usize>,
    functions: FxHashMap<FunctionId, Export>,
}

#[derive(Default)]
struct Export {
    summaries: OnceLock<Option<Summaries>>,
    /// With its statics qualified, as nearly every user shares it.
    qualified: OnceLock<Summaries>,
}

impl Exports {
    /// With room for the summaries of `functions`.
    pub fn new(graph: CallGraph, functions: impl Iterator<Item = FunctionId>) -> Self {
        let prefixes: Vec<_> =
            graph.files.iter().map(|it| format!("{}::", it.path().display())).collect();
        Self {
            by_prefix: prefixes.iter().cloned().zip(0..).collect(),
            by_id: graph.files.iter().map(Lowered::id).zip(0..).collect(),
            functions: functions.map(|id| (id, Export::default())).collect(),
            prefixes,
            graph,
        }
    }

    pub fn file(&self, id: FileId) -> Option<&Lowered> {
        Some(&self.graph.files[*self.by_id.get(&id)?])
    }

    pub fn set(&self, function: FunctionId, summaries: Option<Summaries>) {
        self.functions[&function].summaries.get_or_init(|| summaries);
    }

    fn summaries(&self, function: FunctionId) -> Option<&Summaries> {
        self.functions.get(&function)?.summaries.get()?.as_ref()
    }

    /// In the names of file number `user`.
    pub fn seen_from(&self, user: usize, function: FunctionId) -> Option<Summaries> {
        if function.file == user {
            return self.summaries(function).cloned();
        }
        let (shared, hidden) = (self.qualified(function)?, &self.graph.files[user].symbols.statics);
        let localize = |symbol: &Symbol| match symbol.name.strip_prefix(&self.prefixes[user]) {
            Some(ours) => Some(Symbol { name: ours.into(), linkage: Linkage::Internal }),
            None => hidden.contains(&symbol.name).then(|| external(format!("::{}", symbol.name))),
        };
        let mut statics = shared.flow.symbols().chain(shared.paths.symbols());
        Some(match statics.any(|symbol| localize(symbol).is_some()) {
            true => renamed(shared, localize, |_| None),
            false => shared.clone(),
        })
    }

    fn qualified(&self, function: FunctionId) -> Option<&Summaries> {
        let qualify =
            |symbol: &Symbol| external(format!("{}{}", self.prefixes[function.file], symbol.name));
        let statics = |symbol: &Symbol| match symbol.linkage {
            Linkage::Internal => Some(qualify(symbol)),
            Linkage::External => Some(external(symbol.name.strip_prefix("::")?.to_owned())),
        };
        let own = &self.graph.files[function.file].symbols.reliable;
        let functions = |symbol: &Symbol| own.contains_key(&symbol.name).then(|| qualify(symbol));
        let summaries = self.summaries(function)?;
        Some(
            self.functions[&function]
                .qualified
                .get_or_init(|| renamed(summaries, statics, functions)),
        )
    }

    /// The function that is named `path::name`.
    fn find(&self, qualified: &str) -> Option<FunctionId> {
        qualified.rmatch_indices("::").find_map(|(at, separator)| {
            let (prefix, name) = qualified.split_at(at + separator.len());
            let file = *self.by_prefix.get(prefix)?;
            Some(FunctionId { file, index: *self.graph.files[file].symbols.reliable.get(name)? })
        })
    }
}

impl Externals {
    /// Nothing for a file that is not linked with others.
    pub(super) fn new(exports: &Arc<Exports>, user: FileId) -> Option<Self> {
        let user = *exports.by_id.get(&user)?;
        let mut summaries = FxHashMap::default();
        for function in exports.graph.imports(user) {
            let symbol = &exports.graph.function(function).symbol;
            if !summaries.contains_key(symbol) {
                summaries.extend(exports.seen_from(user, function).map(|it| (symbol.clone(), it)));
            }
        }
        let (exports, visited) = (Some(exports.clone()), OnceLock::new());
        Some(Self(Arc::new(Imported { summaries, exports, visited })))
    }

    pub fn is_empty(&self) -> bool {
        self.0.summaries.is_empty()
    }

    pub fn get(&self, symbol: &Symbol) -> Option<&Summaries> {
        self.0.summaries.get(symbol)
    }

    /// Whether both say the same, and the notes that either gave rise to lie in the same places.
    pub fn is_same(&self, other: &Self) -> bool {
        let covers = |a: &Self, b: &Self| {
            a.visited().all(|module| {
                let [ours, theirs] = [a, b].map(|it| it.0.exports.as_ref()?.file(module.file.id));
                ours.zip(theirs).is_some_and(|(ours, theirs)| ours.is(theirs))
            })
        };
        covers(self, other) && covers(other, self) && self.says_the_same(other)
    }

    pub fn says_the_same(&self, other: &Self) -> bool {
        self.0.summaries.len() == other.0.summaries.len()
            && self.0.summaries.iter().all(|(symbol, ours)| {
                other.get(symbol).is_some_and(|theirs| theirs.fingerprint == ours.fingerprint)
            })
    }

    fn visited(&self) -> impl Iterator<Item = &Arc<Module>> {
        self.0.visited.get().into_iter().flatten().filter_map(|module| module.get()?.as_ref())
    }

    /// A file that [`Self::site`] has led into.
    pub(crate) fn file(&self, id: FileId) -> Option<&Arc<SourceFile>> {
        self.visited().find_map(|module| module.files.get(&id))
    }

    /// Where a note that a summary gave rise to points. That may be back in `user`, which may have
    /// been edited since.
    pub(crate) fn site<'a>(
        &'a self,
        user: &'a Module,
        function: &Symbol,
        site: u32,
    ) -> Option<(&'a Definition, Anchor)> {
        let exports = self.0.exports.as_ref()?;
        let id = exports.find(&function.name)?;
        let (files, anchor) = (&exports.graph.files, exports.summaries(id)?.paths.site(site)?);
        let visited =
            self.0.visited.get_or_init(|| files.iter().map(|_| OnceLock::new()).collect());
        let module = visited[id.file].get_or_init(|| files[id.file].module()).as_ref()?;
        let definition = &module.definitions[id.index];
        if module.file.id != user.file.id {
            return Some((definition, anchor));
        }
        let code = |it: &Definition| it.body.as_ref().map(|body| body.fingerprint);
        Some((user.definitions.iter().find(|it| code(it) == code(definition))?, anchor))
    }
}

fn external(name: String) -> Symbol {
    Symbol { name: name.into(), linkage: Linkage::External }
}

/// Each closure gives a symbol's new name, if it has one.
fn renamed(
    summaries: &Summaries,
    statics: impl Fn(&Symbol) -> Option<Symbol>,
    functions: impl Fn(&Symbol) -> Option<Symbol>,
) -> Summaries {
    let statics = |symbol: &mut Symbol| statics(symbol).map_or((), |new| *symbol = new);
    let functions = |symbol: &mut Symbol| functions(symbol).map_or((), |new| *symbol = new);
    Summaries::new(summaries.flow.renamed(statics), summaries.paths.renamed(statics, functions))
}
