//! One Teal file from version to version: what is parsed and lowered again, and what is kept.

use std::path::PathBuf;
use std::sync::Arc;

use flowglass_ir::{
    Anchor, Cancel, Cancelled, Definition, FileScope, Files, Fingerprint, Function, Location,
    Module, Name, Problem, ProblemKind, SourceFile, SourceMap, Span, Symbol, Work,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lower::{initializer, lower, symbol};
use crate::program::{DeclarationKind, Program, SourceModule, member_symbol};
use crate::resolve::{Meaning, Resolution, resolve};
use crate::syntax::ast::{Flaw, ItemKind};
use crate::syntax::{FileParser, PlacedItem};

#[derive(Default)]
pub struct Unit {
    parsers: FxHashMap<PathBuf, FileParser>,
    /// By an item's syntax and symbol, and the program's interface. Holds the last version only.
    items: FxHashMap<Fingerprint, Arc<LoweredItem>>,
}

pub(crate) struct LoweredItem {
    pub names: Resolution,
    function: Option<Arc<Function>>,
}

/// One version of a file and its imports, with every name resolved.
pub(crate) struct Compilation {
    pub program: Arc<Program>,
    /// For each of the program's modules, one for each item.
    items: Vec<Vec<Arc<LoweredItem>>>,
    work: Work,
}

impl Unit {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn update(
        &mut self,
        file: Arc<SourceFile>,
        files: &dyn Files,
        cancel: &Cancel,
    ) -> Result<Module, Cancelled> {
        Ok(self.compile(file, files, cancel)?.module())
    }

    pub(crate) fn compile(
        &mut self,
        file: Arc<SourceFile>,
        files: &dyn Files,
        cancel: &Cancel,
    ) -> Result<Compilation, Cancelled> {
        let mut work = Work::default();
        let mut parse = |source: Arc<SourceFile>| {
            self.parsers.entry(source.path.clone()).or_default().update(source, &mut work, cancel)
        };
        let root = parse(file)?;
        let program =
            Program::load(root, &mut |path| files.read(&path).ok().map(&mut parse).transpose())?;
        let in_use: FxHashSet<_> = program.modules.iter().map(|m| &m.file.source.path).collect();
        self.parsers.retain(|path, _| in_use.contains(path));

        let mut kept = FxHashMap::default();
        let mut items = Vec::new();
        for (index, module) in program.modules.iter().enumerate() {
            let mut lowered = Vec::new();
            for placed in &module.file.items {
                cancel.check()?;
                let identity = (index, module.symbol(placed), placed.parsed.fingerprint);
                let key = Fingerprint::of(&(identity, program.interface));
                let item = self.items.get(&key).cloned().unwrap_or_else(|| {
                    let item = LoweredItem::new(&program, module, placed);
                    work.functions_lowered += u64::from(item.function.is_some());
                    Arc::new(item)
                });
                kept.insert(key, item.clone());
                lowered.push(item);
            }
            items.push(lowered);
        }
        self.items = kept;
        Ok(Compilation { program: Arc::new(program), items, work })
    }
}

/// The symbol of the function that an item defines, or would if it parsed.
pub(crate) fn function_symbol(module: &SourceModule, placed: &PlacedItem) -> Option<Name> {
    let item = placed.item();
    match item.kind {
        ItemKind::Function | ItemKind::Method if item.body.is_some() || item.flaw.is_some() => {
            Some(module.symbol(placed))
        }
        ItemKind::TopLevel if item.has_code() => Some(module.symbol(placed)),
        ItemKind::Class if item.has_code() => Some(member_symbol(&module.symbol(placed), "new")),
        _ => None,
    }
}

impl LoweredItem {
    fn new(program: &Program, module: &SourceModule, placed: &PlacedItem) -> Self {
        let names = resolve(program, module, placed);
        let symbol = function_symbol(module, placed).filter(|_| placed.item().body.is_some());
        let function = symbol.map(|symbol| Arc::new(lower(program, placed.item(), &names, symbol)));
        Self { names, function }
    }
}

impl Compilation {
    pub fn items(&self) -> impl Iterator<Item = (&SourceModule, &PlacedItem, &Arc<LoweredItem>)> {
        self.program.modules.iter().zip(&self.items).flat_map(|(module, lowered)| {
            module.file.items.iter().zip(lowered).map(move |(placed, it)| (module, placed, it))
        })
    }

    /// Those of every file.
    pub fn problems(&self) -> Vec<Problem> {
        let modules = self.program.modules.iter();
        let mut problems: Vec<_> = modules.flat_map(|m| &m.file.problems).cloned().collect();
        problems.extend(self.program.problems.iter().cloned());
        for (_, placed, lowered) in self.items() {
            problems.extend(lowered.names.errors.iter().map(|(anchor, message)| Problem {
                kind: ProblemKind::Invalid,
                span: placed.span_of(*anchor),
                message: message.clone(),
            }));
        }
        problems.sort_by_key(|problem| problem.span.start);
        problems
    }

    pub fn module(&self) -> Module {
        let sources = self.program.modules.iter().map(|module| &module.file.source);
        let file = self.program.modules[0].file.source.clone();
        let mut defined = FxHashSet::default();
        let mut definitions: Vec<_> = self
            .items()
            .filter_map(|(module, placed, lowered)| {
                definition(&self.program, module, placed, lowered)
            })
            .filter(|definition| defined.insert(definition.symbol.clone()))
            .collect();
        let own = definitions.partition_point(|definition| definition.span.file == file.id);
        definitions[..own].sort_by_key(|definition| definition.span.start);
        let mut problems = self.problems();
        problems.retain(|problem| problem.span.file == file.id);
        Module {
            files: Arc::new(sources.map(|source| (source.id, source.clone())).collect()),
            file,
            definitions,
            scope: self.program.clone(),
            problems,
            work: self.work,
        }
    }
}

fn definition(
    program: &Arc<Program>,
    module: &SourceModule,
    placed: &PlacedItem,
    lowered: &Arc<LoweredItem>,
) -> Option<Definition> {
    let item = placed.item();
    let name_span = match item.kind {
        ItemKind::TopLevel => Span { end: placed.span.start, ..placed.span },
        _ => placed.span_of(item.name.anchor()),
    };
    let incomplete = item.flaw.map(|flaw| match flaw {
        Flaw::Syntax => "it has a syntax error".into(),
        Flaw::TooDeep => "it nests too deeply".into(),
    });
    Some(Definition {
        symbol: symbol(function_symbol(module, placed)?),
        span: placed.span,
        name_span,
        body: lowered.function.clone(),
        incomplete,
        uses_undeclared: lowered.names.names.values().any(|name| name.0 == Meaning::Unknown),
        replaceable: false,
        source: Arc::new(ItemSource {
            placed: placed.clone(),
            lowered: lowered.clone(),
            program: program.clone(),
        }),
    })
}

struct ItemSource {
    placed: PlacedItem,
    lowered: Arc<LoweredItem>,
    program: Arc<Program>,
}

impl SourceMap for ItemSource {
    fn locate(&self, anchor: Anchor) -> Option<Location> {
        self.placed.locate(anchor)
    }

    /// A qualifier may refuse null, and an annotated type may lack the field.
    fn admits_null(&self, variable: Anchor, fields: &[Name]) -> bool {
        let program = &self.program;
        let annotation = self.lowered.names.annotations.get(&variable.start);
        let Some(last) = fields.last() else {
            return !variable.is_none() && annotation.is_none_or(|it| !it.has_qualifier);
        };
        let declared = annotation.and_then(|it| it.class.as_ref());
        let resolves = fields.iter().try_fold(declared, |class, field| {
            match class.filter(|class| program.classes.contains_key(*class)) {
                Some(class) => program
                    .member(class, field)
                    .filter(|it| !it.1.is_method)
                    .map(|it| it.1.class.as_ref()),
                None => Some(None),
            }
        });
        let mut namesakes = program.classes.values().filter_map(|class| class.members.get(last));
        !variable.is_none() && resolves.is_some() && !namesakes.any(|field| field.is_nonnull)
    }

    fn ends_program(&self) -> bool {
        let (root, item) = (&self.program.modules[0], self.placed.item());
        let is_last = match item.kind {
            ItemKind::TopLevel => !root.scope.contains_key("main"),
            kind => kind == ItemKind::Function && item.name.text == "main",
        };
        let mut items = self.program.modules.iter().flat_map(|module| &module.file.items);
        is_last
            && self.placed.span.file == root.file.source.id
            && !items.any(|placed| placed.parsed.names.contains("main"))
    }
}

impl FileScope for Program {
    fn declaration(&self, symbol: &Symbol) -> Option<Span> {
        self.declarations.get(&symbol.name).copied()
    }

    fn initializers(&self) -> Vec<Definition> {
        let mut initializers = Vec::new();
        for module in &self.modules {
            for (name, global) in &module.scope {
                let span = self.declarations.get(&global.symbol).copied();
                let span = span.filter(|span| span.file == module.file.source.id);
                let (DeclarationKind::Variable, Some(span)) = (global.kind, span) else { continue };
                initializers.push(Definition {
                    symbol: symbol(global.symbol.clone()),
                    span,
                    name_span: span,
                    body: Some(Arc::new(initializer(name.clone(), global.symbol.clone()))),
                    incomplete: None,
                    uses_undeclared: false,
                    replaceable: false,
                    source: Arc::new(module.file.top_level().clone()),
                });
            }
        }
        initializers
    }
}
