//! Summaries of functions that other files define, as one file sees them.
//!
//! A summary names statics, and two files may each have one of a name. So a static of another
//! file becomes `path::name`, and an external name that this file hides becomes `::name`.

use std::sync::Arc;

use flowglass_analyses::paths::PathSummary;
use flowglass_ir::{
    Anchor, Definition, FileId, Fingerprint, Linkage, Module, Name, SourceFile, Symbol,
};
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
    /// By name, with the index of the definition.
    functions: FxHashMap<Name, (usize, Summaries)>,
    externals: Externals,
}

impl Exports {
    pub fn new(analysis: &FileAnalysis) -> Self {
        let module = analysis.module().clone();
        let functions = module.definitions.iter().enumerate().filter_map(|(index, definition)| {
            Some((definition.symbol.name.clone(), (index, analysis.summaries(index)?.clone())))
        });
        let functions = functions.collect();
        Self { prefix: prefix(&module), functions, externals: analysis.externals().clone(), module }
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
        let mut seen = FxHashSet::default();
        for (name, exports) in imports {
            let Some((_, summaries)) = exports.functions.get(name) else { continue };
            let qualify = |symbol: &mut Symbol| {
                *symbol = external(format!("{}{}", exports.prefix, symbol.name))
            };
            let statics = |symbol: &mut Symbol| {
                let name = symbol.name.strip_prefix("::").unwrap_or(&symbol.name);
                match (symbol.linkage, name.strip_prefix(&own)) {
                    (Linkage::Internal, _) => qualify(symbol),
                    (_, Some(ours)) => {
                        *symbol = Symbol { name: ours.into(), linkage: Linkage::Internal }
                    }
                    _ if hidden.contains(&Name::new(name)) => {
                        *symbol = external(format!("::{name}"))
                    }
                    _ => *symbol = external(name.to_owned()),
                }
            };
            let functions = |symbol: &mut Symbol| {
                if exports.functions.contains_key(&symbol.name) {
                    qualify(symbol);
                }
            };
            let (flow, paths) =
                (summaries.flow.renamed(statics), summaries.paths.renamed(statics, functions));
            imported.summaries.insert(external(name.to_string()), summarise(flow, paths));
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
            let (index, summaries) =
                exports.functions.get(function.name.strip_prefix(&exports.prefix)?)?;
            Some((&exports.module.definitions[*index], summaries.paths.site(site)?))
        })
    }
}

fn external(name: String) -> Symbol {
    Symbol { name: name.into(), linkage: Linkage::External }
}

fn summarise(flow: flowglass_analyses::summaries::Summary, paths: PathSummary) -> Summaries {
    let fingerprint = Fingerprint::of(&(&flow, &paths));
    Summaries { flow: Arc::new(flow), paths: Arc::new(paths), fingerprint }
}
