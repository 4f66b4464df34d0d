//! A file with all that it imports: what each module declares, the classes, and the field layout.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use flowglass_ir::{Cancelled, Field, Fingerprint, Name, Problem, ProblemKind, Record, Span, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::ast::{Binder, Ident, Item, ItemKind, StatementKind, TypeRef, method_slot};
use crate::syntax::{ParsedFile, PlacedItem};

pub struct Program {
    /// The file itself, then its imports.
    pub modules: Vec<SourceModule>,
    /// By symbol.
    pub classes: BTreeMap<Name, Class>,
    /// Where each symbol is declared.
    pub declarations: FxHashMap<Name, Span>,
    /// A field is known by its name alone, so all objects share one layout.
    pub layout: Arc<Record>,
    pub problems: Vec<Problem>,
    /// Of everything above that lowering reads.
    pub interface: Fingerprint,
}

pub struct SourceModule {
    pub file: Arc<ParsedFile>,
    /// Its path from the first file's folder. Empty for that file.
    path: Vec<Name>,
    pub scope: BTreeMap<Name, Declaration>,
}

#[derive(Clone, Debug, Hash)]
pub struct Declaration {
    pub kind: DeclarationKind,
    pub symbol: Name,
    /// The class that a variable is annotated with.
    pub class: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DeclarationKind {
    Variable,
    Function,
    Type,
    /// Its import failed, so it may be any of these.
    Missing,
}

/// A class or a record.
#[derive(Debug, Hash)]
pub struct Class {
    pub name: Name,
    pub symbol: Name,
    pub header: Vec<Name>,
    pub generics: Vec<Name>,
    parents: Vec<Name>,
    /// Its own, without those that it inherits.
    pub members: BTreeMap<Name, Member>,
    pub has_constructor: bool,
    /// Some of its members are not known.
    pub is_open: bool,
}

#[derive(Clone, Debug, Default, Hash)]
pub struct Member {
    pub is_method: bool,
    pub is_nonnull: bool,
    /// The class that a field is annotated with.
    pub class: Option<Name>,
}

/// The symbol of a class's method. Its constructor is the method `new`.
pub fn member_symbol(class: &str, member: &str) -> Name {
    format!("{class}.{member}").into()
}

impl SourceModule {
    fn qualify(&self, name: &str) -> Name {
        self.path.iter().map(Name::as_str).chain([name]).collect::<Vec<_>>().join("::").into()
    }

    /// The symbol of the function or type that an item defines.
    pub fn symbol(&self, placed: &PlacedItem) -> Name {
        let name = &placed.item().name.text;
        match (placed.item().kind, placed.class) {
            (_, Some(class)) => member_symbol(&self.symbol(&self.file.items[class]), name),
            (ItemKind::TopLevel, _) if self.scope.contains_key("main") => self.qualify("top-level"),
            (ItemKind::TopLevel, _) => self.qualify("main"),
            _ => self.qualify(name),
        }
    }

    /// The symbol of the type that an annotation names.
    fn type_symbol(&self, ty: &TypeRef) -> Option<Name> {
        let declaration = self.scope.get(&ty.named.name.text)?;
        (declaration.kind == DeclarationKind::Type).then(|| declaration.symbol.clone())
    }

    fn imports(&self) -> Vec<Vec<Ident>> {
        let statements = self.file.top_level().item().statements().iter();
        let paths = statements.filter_map(|statement| match &statement.kind {
            StatementKind::Import(path) => Some(path.clone()),
            _ => None,
        });
        paths.collect()
    }

    /// The other top-level variables are locals of the top level's own function.
    fn globals(&self) -> Vec<&Binder> {
        let file = &self.file;
        let shared: FxHashSet<_> = file.items[1..].iter().flat_map(|i| &i.parsed.names).collect();
        let all_are_global = !file.is_loose || !self.path.is_empty();
        let variables = file.top_level().item().variables().map(|(binder, _)| binder);
        variables.filter(|binder| all_are_global || shared.contains(&binder.name.text)).collect()
    }
}

/// Gives the file at a path, or nothing if there is none.
pub type Open<'a> = dyn FnMut(PathBuf) -> Result<Option<Arc<ParsedFile>>, Cancelled> + 'a;

impl Program {
    pub fn load(root: Arc<ParsedFile>, open: &mut Open) -> Result<Self, Cancelled> {
        let mut program = Self {
            modules: vec![SourceModule { file: root, path: Vec::new(), scope: BTreeMap::new() }],
            classes: BTreeMap::new(),
            declarations: FxHashMap::default(),
            layout: Arc::new(Record::new(Name::default(), Vec::new(), 0, false)),
            problems: Vec::new(),
            interface: Fingerprint::default(),
        };
        let mut imports = Vec::new();
        let mut next = 0;
        while next < program.modules.len() {
            program.declare(next);
            for mut path in program.modules[next].imports() {
                let Some(name) = path.pop() else { continue };
                let exporter = program.find_module(next, &path, open)?;
                imports.push((next, path, name, exporter));
            }
            next += 1;
        }
        for (importer, path, name, exporter) in imports {
            program.import(importer, &path, &name, exporter);
        }
        (0..program.modules.len()).for_each(|module| program.annotate(module));
        program.layout = Arc::new(program.lay_out());
        let scopes = program.modules.iter().map(|m| (&m.scope, m.file.is_loose, m.file.is_damaged));
        let scopes: Vec<_> = scopes.collect();
        program.interface = Fingerprint::of(&(scopes, &program.classes, &program.layout));
        Ok(program)
    }

    fn report(&mut self, kind: ProblemKind, span: Span, message: String) {
        self.problems.push(Problem { kind, span, message });
    }

    fn bind(&mut self, module: usize, name: &Name, span: Span, declaration: Declaration) {
        let scope = &mut self.modules[module].scope;
        if scope.get(name).is_some_and(|old| old.kind != DeclarationKind::Missing) {
            return self.report(ProblemKind::Invalid, span, format!("`{name}` is declared twice"));
        }
        self.declarations.entry(declaration.symbol.clone()).or_insert(span);
        scope.insert(name.clone(), declaration);
    }

    fn declare(&mut self, index: usize) {
        let module = &self.modules[index];
        let file = &module.file;
        let globals = module.globals().into_iter();
        let globals = globals.map(|var| (file.top_level(), &var.name, DeclarationKind::Variable));
        let definitions = file.items.iter().filter_map(|placed| match placed.item().kind {
            ItemKind::TopLevel | ItemKind::Method => None,
            ItemKind::Function => Some((placed, &placed.item().name, DeclarationKind::Function)),
            _ => Some((placed, &placed.item().name, DeclarationKind::Type)),
        });
        let declared = globals.chain(definitions).map(|(placed, name, kind)| {
            let declaration = Declaration { kind, symbol: module.qualify(&name.text), class: None };
            (placed.span_of(name.anchor()), name.text.clone(), declaration)
        });
        let mut declared: Vec<_> = declared.collect();
        declared.sort_by_key(|entry| entry.0);
        for (span, name, declaration) in declared {
            self.bind(index, &name, span, declaration);
        }
    }

    /// Looks beside the importer, then beside the first file.
    fn find_module(
        &mut self,
        importer: usize,
        written: &[Ident],
        open: &mut Open,
    ) -> Result<Option<usize>, Cancelled> {
        let home = self.modules[importer].path.split_last().map_or(vec![], |(_, up)| up.to_vec());
        let root = self.modules[0].file.source.path.with_file_name("");
        for mut path in [home, Vec::new()].into_iter().filter(|_| !written.is_empty()) {
            path.extend(written.iter().map(|part| part.text.clone()));
            let on_disk = root.join(path.iter().map(Name::as_str).collect::<PathBuf>());
            let on_disk = on_disk.with_extension("teal");
            if let Some(known) = self.modules.iter().position(|m| m.file.source.path == on_disk) {
                return Ok(Some(known));
            }
            if let Some(file) = open(on_disk)? {
                self.modules.push(SourceModule { file, path, scope: BTreeMap::new() });
                return Ok(Some(self.modules.len() - 1));
            }
        }
        Ok(None)
    }

    fn import(&mut self, importer: usize, path: &[Ident], name: &Ident, exporter: Option<usize>) {
        let span = self.modules[importer].file.top_level().span_of(name.anchor());
        let found = exporter.and_then(|module| self.modules[module].scope.get(&name.text));
        if let Some(declaration) = found.cloned() {
            return self.bind(importer, &name.text, span, declaration);
        }
        let file = path.iter().map(|part| part.text.as_str()).collect::<Vec<_>>().join("/");
        let (kind, message) = match exporter {
            _ if path.is_empty() => (ProblemKind::Invalid, "expected `module::name`".to_owned()),
            Some(_) => (ProblemKind::Invalid, format!("{file}.teal declares no `{}`", name.text)),
            None => (ProblemKind::MissingInclude, format!("cannot find {file}.teal")),
        };
        self.report(kind, span, message);
        let symbol = format!("{file}::{}", name.text).into();
        let missing = Declaration { kind: DeclarationKind::Missing, symbol, class: None };
        self.modules[importer].scope.entry(name.text.clone()).or_insert(missing);
    }

    /// Reads the annotations of a module's globals and classes, once every name is known.
    fn annotate(&mut self, index: usize) {
        let module = &self.modules[index];
        let file = module.file.clone();
        let class_of = |binder: &Binder| module.type_symbol(binder.ty.as_ref()?);
        let globals = module.globals().into_iter();
        let globals: Vec<_> = globals.map(|var| (var.name.text.clone(), class_of(var))).collect();
        for placed in &file.items {
            let symbol = module.symbol(placed);
            if matches!(placed.item().kind, ItemKind::Record | ItemKind::Class) {
                let class = Class::new(module, placed.item(), symbol.clone());
                self.classes.entry(symbol).or_insert(class);
            } else if let Some(class) = placed.class.map(|class| module.symbol(&file.items[class]))
                && let Some(class) = self.classes.get_mut(&class)
            {
                let name = &placed.item().name;
                let span = placed.span_of(name.anchor());
                let method = Member { is_method: true, ..Member::default() };
                if class.members.contains_key(&name.text) {
                    let message = format!("`{}` is declared twice", name.text);
                    self.problems.push(Problem { kind: ProblemKind::Invalid, span, message });
                }
                class.members.entry(name.text.clone()).or_insert(method);
                self.declarations.entry(symbol).or_insert(span);
            }
        }
        for (name, class) in globals {
            self.modules[index].scope.entry(name).and_modify(|global| global.class = class);
        }
    }

    fn lay_out(&self) -> Record {
        let items = self.modules.iter().flat_map(|module| &module.file.items);
        let mut slots: BTreeSet<_> = items.flat_map(|item| &item.parsed.slots).cloned().collect();
        let members = self.classes.values().flat_map(|class| &class.members);
        slots.extend(members.map(|(name, member)| match member.is_method {
            true => method_slot(name),
            false => name.clone(),
        }));
        let bits = 64 * slots.len() as u64;
        let fields = slots.into_iter().zip((0..).step_by(64));
        let fields = fields
            .map(|(name, offset)| Field { name, offset, ty: Type::Any, constant: false })
            .collect();
        Record::new("object".into(), fields, bits, false)
    }

    /// The number of a field or method slot in the layout.
    pub fn slot(&self, name: &str) -> Option<u32> {
        let found = self.layout.fields.binary_search_by(|field| field.name.as_str().cmp(name));
        found.ok().map(|index| index as u32)
    }

    /// A class and its ancestors, each once, in the order that members are looked up.
    pub fn lineage<'a>(&'a self, class: &'a Name) -> impl Iterator<Item = &'a Class> {
        let mut waiting = vec![class];
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            loop {
                let symbol = waiting.pop()?;
                if let Some(class) = self.classes.get(symbol).filter(|_| seen.insert(symbol)) {
                    waiting.extend(class.parents.iter().rev());
                    return Some(class);
                }
            }
        })
    }

    /// A member, with the class that declares it.
    pub fn member<'a>(&'a self, class: &'a Name, name: &str) -> Option<(&'a Class, &'a Member)> {
        self.lineage(class).find_map(|class| Some((class, class.members.get(name)?)))
    }
}

impl Class {
    fn new(module: &SourceModule, item: &Item, symbol: Name) -> Self {
        let fields = item.parameters.iter().chain(item.variables().map(|(binder, _)| binder));
        let members = fields.map(|field| {
            let class = field.ty.as_ref().and_then(|ty| module.type_symbol(ty));
            let member = Member { is_method: false, is_nonnull: field.is_nonnull(), class };
            (field.name.text.clone(), member)
        });
        let is_missing = |parent: &TypeRef| {
            let declaration = module.scope.get(&parent.named.name.text);
            declaration.is_some_and(|found| found.kind == DeclarationKind::Missing)
        };
        Self {
            name: item.name.text.clone(),
            symbol,
            header: item.parameters.iter().map(|field| field.name.text.clone()).collect(),
            generics: item.generics.iter().map(|name| name.text.clone()).collect(),
            parents: item.parents.iter().filter_map(|parent| module.type_symbol(parent)).collect(),
            members: members.collect(),
            has_constructor: item.has_code(),
            is_open: item.flaw.is_some() || item.parents.iter().any(is_missing),
        }
    }
}
