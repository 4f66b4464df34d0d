//! Summaries of functions that other files define, as one file sees them.
//!
//! A summary names statics, and two files may each have one of a name. So a static of another
//! file becomes `path::name`, and an external name that this file hides becomes `::name`.

use std::sync::{Arc, OnceLock};

use flowglass_ir::{Anchor, Definition, FileId, Linkage, Module, Name, SourceFile, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{FileAnalysis, Summaries};

/// Cheap to clone.
#[derive(Clone, Default)]
pub struct Externals(Arc<Imported>);

#[derive(Default)]
struct Imported {
    summaries: FxHashMap<Symbol, Summaries>,
    /// Every file that those were made from.
    sources: Vec<Arc<Exports>>,
}

/// What one file offers the others.
pub(super) struct Exports {
    module: Module,
    prefix: String,
    functions: FxHashMap<Name, Export>,
    externals: Externals,
}

struct Export {
    definition: usize,
    summaries: Summaries,
    /// With its statics qualified, as nearly every user shares it.
    qualified: OnceLock<Summaries>,
}

impl Exports {
    pub fn new(analysis: &FileAnalysis) -> Self {
        let module = analysis.module().clone();
        let functions = module.definitions.iter().enumerate().filter_map(|(definition, it)| {
            let summaries = analysis.summaries(definition)?.clone();
            Some((
                it.symbol.name.clone(),
                Export { definition, summaries, qualified: OnceLock::new() },
            ))
        });
        let functions = functions.collect();
        Self { prefix: prefix(&module), functions, externals: analysis.externals().clone(), module }
    }

    fn qualified(&self, name: &Name) -> Option<&Summaries> {
        let qualify = |symbol: &Symbol| external(format!("{}{}", self.prefix, symbol.name));
        let statics = |symbol: &Symbol| match symbol.linkage {
            Linkage::Internal => Some(qualify(symbol)),
            Linkage::External => Some(external(symbol.name.strip_prefix("::")?.to_owned())),
        };
        let functions =
            |symbol: &Symbol| self.functions.contains_key(&symbol.name).then(|| qualify(symbol));
        let export = self.functions.get(name)?;
        Some(export.qualified.get_or_init(|| renamed(&export.summaries, statics, functions)))
    }
}

fn prefix(module: &Module) -> String {
    format!("{}::", module.file.path.display())
}

impl Externals {
    pub(super) fn new<'a>(
        user: &Module,
        imports: impl Iterator<Item = (&'a Name, &'a Arc<Exports>)>,
    ) -> Self {
        let bodies = user.definitions.iter().flat_map(|definition| &definition.body);
        let symbols = bodies.flat_map(|body| body.vars.values()).filter_map(|var| var.symbol());
        let hidden: FxHashSet<_> =
            symbols.filter(|it| it.linkage == Linkage::Internal).map(|it| &it.name).collect();
        let (own, mut imported) = (prefix(user), Imported::default());
        let localize = |symbol: &Symbol| match symbol.name.strip_prefix(&own) {
            Some(ours) => Some(Symbol { name: ours.into(), linkage: Linkage::Internal }),
            None => hidden.contains(&symbol.name).then(|| external(format!("::{}", symbol.name))),
        };
        let mut seen = FxHashSet::default();
        for (name, exports) in imports {
            let Some(shared) = exports.qualified(name) else { continue };
            let mut statics = shared.flow.symbols().chain(shared.paths.symbols());
            let summaries = match statics.any(|symbol| localize(symbol).is_some()) {
                true => renamed(shared, localize, |_| None),
                false => shared.clone(),
            };
            imported.summaries.insert(external(name.to_string()), summaries);
            if seen.insert(Arc::as_ptr(exports)) {
                imported.sources.push(exports.clone());
                let deeper = exports.externals.0.sources.iter();
                imported.sources.extend(deeper.filter(|it| seen.insert(Arc::as_ptr(it))).cloned());
            }
        }
        Self(Arc::new(imported))
    }

    pub fn is_empty(&self) -> bool {
        self.0.summaries.is_empty()
    }

    pub fn get(&self, symbol: &Symbol) -> Option<&Summaries> {
        self.0.summaries.get(symbol)
    }

    /// Whether both were made from the same versions of the same files.
    pub fn is_same(&self, other: &Self) -> bool {
        self.0.sources.iter().map(Arc::as_ptr).eq(other.0.sources.iter().map(Arc::as_ptr))
            && self.says_the_same(other)
    }

    pub fn says_the_same(&self, other: &Self) -> bool {
        self.0.summaries.len() == other.0.summaries.len()
            && self.0.summaries.iter().all(|(symbol, ours)| {
                other.get(symbol).is_some_and(|theirs| theirs.fingerprint == ours.fingerprint)
            })
    }

    pub(crate) fn file(&self, id: FileId) -> Option<&Arc<SourceFile>> {
        self.0.sources.iter().find_map(|exports| exports.module.files.get(&id))
    }

    /// Where a note that a summary gave rise to points.
    pub(crate) fn site(&self, function: &Symbol, site: u32) -> Option<(&Definition, Anchor)> {
        self.0.sources.iter().find_map(|exports| {
            let export = exports.functions.get(function.name.strip_prefix(&exports.prefix)?)?;
            let definition = &exports.module.definitions[export.definition];
            Some((definition, export.summaries.paths.site(site)?))
        })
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
