//! Gives each name in an item its meaning, and finds the static errors.

use std::collections::BTreeMap;

use flowglass_ir::{Anchor, Name};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::builtins::{Builtin, PREDECLARED_TYPES, named_operator};
use crate::program::{DeclarationKind, Program, SourceModule};
use crate::syntax::PlacedItem;
use crate::syntax::ast::{
    Binder, Block, Expr, ExprKind, Ident, Item, ItemKind, NamedType, Operator, Statement,
    StatementKind, TypeRef, descend,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// A parameter or local, by the token that declares it.
    Local(u32),
    /// In the slides' dialect, a variable of the whole function that nothing declares.
    Implicit(Name),
    Receiver,
    /// These three by symbol.
    Global(Name),
    Function(Name),
    Type(Name),
    /// `owner` is the class that declares it, if the receiver's annotation tells.
    Field {
        owner: Option<Name>,
        name: Name,
    },
    Method {
        owner: Option<Name>,
        name: Name,
    },
    Generic {
        owner: Name,
        name: Name,
    },
    Builtin(Builtin),
    Operator(Operator),
    /// A built-in type, or in the slides' dialect one that nothing declares.
    OtherType(Name),
    /// An error, which is reported here or elsewhere.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Declares,
    Writes,
    Reads,
}

#[derive(Default)]
pub struct Resolution {
    /// By token.
    pub names: BTreeMap<u32, (Meaning, Role)>,
    pub errors: Vec<(Anchor, String)>,
    /// Of the parameters and locals that have one, by the token that declares them.
    pub annotations: BTreeMap<u32, Annotation>,
}

pub struct Annotation {
    pub class: Option<Name>,
    pub has_qualifier: bool,
}

impl Resolution {
    pub fn meaning(&self, name: &Ident) -> &Meaning {
        self.names.get(&name.token).map_or(&Meaning::Unknown, |entry| &entry.0)
    }
}

/// The three sorts of thing that share the one namespace.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Variable,
    Function,
    Type,
}

impl Sort {
    fn of(meaning: &Meaning) -> Option<Self> {
        use Meaning::*;
        match meaning {
            Local(_) | Implicit(_) | Receiver | Global(_) | Field { .. } => Some(Self::Variable),
            Function(_) | Method { .. } | Builtin(_) | Operator(_) => Some(Self::Function),
            Type(_) | Generic { .. } | OtherType(_) => Some(Self::Type),
            Unknown => None,
        }
    }

    fn noun(self) -> &'static str {
        ["variable", "function", "type"][self as usize]
    }
}

/// A meaning, and the class that its annotation names.
type Found = (Meaning, Option<Name>);

pub fn resolve(program: &Program, module: &SourceModule, placed: &PlacedItem) -> Resolution {
    let item = placed.item();
    let class = match item.kind {
        ItemKind::Record | ItemKind::Class => Some(module.symbol(placed)),
        _ => placed.class.map(|class| module.symbol(&module.file.items[class])),
    };
    let scopes = vec![FxHashMap::default()];
    let mut resolver = Resolver { program, module, class, scopes, result: Resolution::default() };
    resolver.item(item, module.symbol(placed));
    let mut resolution = resolver.result;
    if item.flaw.is_some() {
        resolution.errors.clear();
    }
    resolution
}

struct Resolver<'a> {
    program: &'a Program,
    module: &'a SourceModule,
    /// The symbol of the class that `self` belongs to.
    class: Option<Name>,
    scopes: Vec<FxHashMap<Name, Found>>,
    result: Resolution,
}

impl Resolver<'_> {
    fn error(&mut self, anchor: Anchor, message: impl Into<String>) {
        self.result.errors.push((anchor, message.into()));
    }

    fn record(&mut self, name: &Ident, meaning: Meaning, role: Role) {
        self.result.names.insert(name.token, (meaning, role));
    }

    fn item(&mut self, item: &Item, symbol: Name) {
        let name = item.name.text.clone();
        let meaning = match item.kind {
            ItemKind::TopLevel => return self.top_level(item),
            ItemKind::Function => Meaning::Function(symbol.clone()),
            ItemKind::Method => Meaning::Method { owner: self.class.clone(), name },
            ItemKind::Record | ItemKind::Class | ItemKind::Alias => Meaning::Type(symbol.clone()),
        };
        self.record(&item.name, meaning, Role::Declares);
        for generic in &item.generics {
            let meaning = Meaning::Generic { owner: symbol.clone(), name: generic.text.clone() };
            self.declare(generic, (meaning, None));
        }
        item.parents.iter().chain(&item.result).for_each(|ty| _ = self.type_ref(ty));
        if matches!(item.kind, ItemKind::Record | ItemKind::Class) {
            return self.members(item);
        }
        // An annotation does not see the parameters before it.
        let classes: Vec<_> = item.parameters.iter().map(|p| self.annotation(p)).collect();
        for (parameter, class) in item.parameters.iter().zip(classes) {
            self.declare(&parameter.name, (Meaning::Local(parameter.name.token), class));
        }
        self.statements(item.statements());
    }

    fn members(&mut self, item: &Item) {
        let mut seen: FxHashSet<_> = item.generics.iter().map(|name| &name.text).collect();
        for field in item.parameters.iter().chain(item.variables().map(|(field, _)| field)) {
            self.annotation(field);
            let name = &field.name;
            if !seen.insert(&name.text) {
                self.error(name.anchor(), format!("`{}` is declared twice", name.text));
            }
            let meaning = Meaning::Field { owner: self.class.clone(), name: name.text.clone() };
            self.record(name, meaning, Role::Declares);
        }
        for statement in item.statements() {
            match &statement.kind {
                StatementKind::Var(_, value) => value.iter().for_each(|value| _ = self.read(value)),
                _ => self.statement(statement),
            }
        }
    }

    fn top_level(&mut self, item: &Item) {
        for statement in item.statements() {
            let StatementKind::Var(binder, value) = &statement.kind else {
                self.statement(statement);
                continue;
            };
            let Some(global) = self.module.scope.get(&binder.name.text) else {
                self.statement(statement);
                continue;
            };
            self.annotation(binder);
            value.iter().for_each(|value| _ = self.read(value));
            if binder.is_nonnull() {
                self.error(binder.name.anchor(), "a global starts as null and cannot be `nonnull`");
            }
            if global.kind == DeclarationKind::Variable {
                self.record(&binder.name, Meaning::Global(global.symbol.clone()), Role::Declares);
            }
        }
    }

    fn declare(&mut self, name: &Ident, found: Found) {
        self.record(name, found.0.clone(), Role::Declares);
        let hidden = self.scopes.last_mut().and_then(|s| s.insert(name.text.clone(), found));
        if hidden.is_some() {
            self.error(name.anchor(), format!("`{}` is declared twice", name.text));
        }
    }

    fn local(&mut self, binder: &Binder) {
        let class = self.annotation(binder);
        self.declare(&binder.name, (Meaning::Local(binder.name.token), class));
    }

    fn statements(&mut self, statements: &[Statement]) {
        self.scopes.push(FxHashMap::default());
        statements.iter().for_each(|statement| self.statement(statement));
        self.scopes.pop();
    }

    fn block(&mut self, block: &Block) {
        descend(|| self.statements(&block.statements));
    }

    fn statement(&mut self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Import(path) => {
                if let Some(name) = path.last()
                    && let Some((meaning, _)) = self.in_module(&name.text, Sort::Function)
                {
                    self.record(name, meaning, Role::Reads);
                }
            }
            StatementKind::Block(block) => self.block(block),
            StatementKind::Var(binder, value) => {
                value.iter().for_each(|value| _ = self.read(value));
                if value.is_none() && binder.is_nonnull() {
                    self.error(binder.name.anchor(), "a `nonnull` variable needs an initialiser");
                }
                self.local(binder);
            }
            StatementKind::Evaluate(value) => {
                use ExprKind::{Int, Name, Null, String};
                if matches!(value.kind, Int(_) | String(_) | Null | Name(_)) {
                    self.error(value.anchor, "a literal or a name is not a statement");
                }
                self.read(value);
            }
            StatementKind::Assign { target, value } => {
                self.read(value);
                self.target(target);
            }
            StatementKind::If { condition, then, otherwise } => {
                self.read(condition);
                self.block(then);
                otherwise.iter().for_each(|block| self.block(block));
            }
            StatementKind::While { condition, body, .. } => {
                self.read(condition);
                self.block(body);
            }
            StatementKind::For { binder, array, body, .. } => {
                self.read(array);
                self.scopes.push(FxHashMap::default());
                self.local(binder);
                self.block(body);
                self.scopes.pop();
            }
            StatementKind::Return(value) | StatementKind::Assert(value) => _ = self.read(value),
            StatementKind::Unparsed => {}
        }
    }

    fn target(&mut self, target: &Expr) {
        self.expr(target, Role::Writes);
        let is_assignable = match &target.kind {
            ExprKind::Name(name) => *self.result.meaning(name) != Meaning::Receiver,
            kind => matches!(kind, ExprKind::Index(..) | ExprKind::Field(..)),
        };
        if !is_assignable {
            self.error(target.anchor, "only a variable, an element or a field can be assigned");
        }
    }

    fn read(&mut self, expr: &Expr) -> Option<Name> {
        descend(|| self.expr(expr, Role::Reads))
    }

    fn read_all(&mut self, exprs: &[Expr]) {
        exprs.iter().for_each(|expr| _ = self.read(expr));
    }

    /// Gives the class that the expression is annotated with.
    fn expr(&mut self, expr: &Expr, role: Role) -> Option<Name> {
        match &expr.kind {
            ExprKind::Int(None) => self.error(expr.anchor, "this does not fit in 64 bits"),
            ExprKind::Int(_) | ExprKind::String(_) | ExprKind::Null => {}
            ExprKind::Name(name) => return self.refer(name, Sort::Variable, role).1,
            ExprKind::Call(name, arguments) => {
                self.refer(name, Sort::Function, Role::Reads);
                self.read_all(arguments);
            }
            ExprKind::Ascription(value, ty) => {
                self.read(value);
                return self.type_ref(ty);
            }
            ExprKind::Array(elements) => self.read_all(elements),
            ExprKind::Index(left, right) | ExprKind::Binary(_, left, right) => {
                self.read(left);
                self.read(right);
            }
            ExprKind::New(named, arguments) => {
                named.iter().for_each(|named| _ = self.named_type(named));
                self.read_all(arguments);
            }
            ExprKind::Field(object, name) => return self.member(object, name, false, role),
            ExprKind::MethodCall(object, name, arguments) => {
                self.member(object, name, true, Role::Reads);
                self.read_all(arguments);
            }
            ExprKind::Not(value) => _ = self.read(value),
        }
        None
    }

    fn member(&mut self, object: &Expr, name: &Ident, is_method: bool, role: Role) -> Option<Name> {
        let program = self.program;
        let receiver = self.read(object).and_then(|class| program.classes.get(&class));
        let found = receiver.and_then(|class| program.member(&class.symbol, &name.text));
        let found = found.filter(|(_, member)| member.is_method == is_method);
        if let (Some(class), None) = (receiver, found)
            && !self.module.file.is_loose
            && !program.lineage(&class.symbol).any(|class| class.is_open)
        {
            let noun = if is_method { "method" } else { "field" };
            self.error(name.anchor(), format!("`{}` has no {noun} `{}`", class.name, name.text));
        }
        let owner = found.map(|(owner, _)| owner.symbol.clone());
        self.record(name, member_meaning(owner, &name.text, is_method), role);
        found.and_then(|(_, member)| member.class.clone())
    }

    fn annotation(&mut self, binder: &Binder) -> Option<Name> {
        let ty = binder.ty.as_ref()?;
        let class = self.type_ref(ty);
        let annotation =
            Annotation { class: class.clone(), has_qualifier: !ty.qualifiers.is_empty() };
        self.result.annotations.insert(binder.name.token, annotation);
        class
    }

    fn type_ref(&mut self, ty: &TypeRef) -> Option<Name> {
        for qualifier in &ty.qualifiers {
            self.named_type(&qualifier.named);
            self.read_all(&qualifier.arguments);
        }
        self.named_type(&ty.named)
    }

    fn named_type(&mut self, named: &NamedType) -> Option<Name> {
        named.arguments.iter().for_each(|argument| _ = descend(|| self.type_ref(argument)));
        match self.refer(&named.name, Sort::Type, Role::Reads).0 {
            Meaning::Type(symbol) => Some(symbol),
            _ => None,
        }
    }

    fn refer(&mut self, name: &Ident, wanted: Sort, role: Role) -> Found {
        let text = &name.text;
        let mut found = self.look_up(text, wanted).unwrap_or_else(|| self.undeclared(name, wanted));
        if let Some(sort) = Sort::of(&found.0).filter(|&sort| sort != wanted) {
            let message = format!("`{text}` is a {}, not a {}", sort.noun(), wanted.noun());
            self.error(name.anchor(), message);
            found = (Meaning::Unknown, None);
        }
        self.record(name, found.0.clone(), role);
        found
    }

    fn undeclared(&mut self, name: &Ident, wanted: Sort) -> Found {
        let file = &self.module.file;
        let meaning = match wanted {
            Sort::Variable if file.is_loose => Meaning::Implicit(name.text.clone()),
            Sort::Function if file.is_loose => Meaning::Function(name.text.clone()),
            Sort::Type if file.is_loose => Meaning::OtherType(name.text.clone()),
            _ if file.is_damaged => Meaning::Unknown,
            _ => {
                self.error(name.anchor(), format!("`{}` is not declared", name.text));
                Meaning::Unknown
            }
        };
        (meaning, None)
    }

    fn look_up(&self, name: &Name, wanted: Sort) -> Option<Found> {
        let local = self.scopes.iter().rev().find_map(|scope| scope.get(name)).cloned();
        let builtin = || match name.as_str() {
            "new" => None,
            _ if PREDECLARED_TYPES.contains(&name.as_str()) => {
                Some(Meaning::OtherType(name.clone()))
            }
            text => Builtin::from_name(text)
                .map(Meaning::Builtin)
                .or_else(|| named_operator(text).map(Meaning::Operator)),
        };
        local
            .or_else(|| self.in_class(name))
            .or_else(|| self.in_module(name, wanted))
            .or_else(|| Some((builtin()?, None)))
    }

    fn in_class(&self, name: &Name) -> Option<Found> {
        let class = self.class.as_ref()?;
        if name == "self" {
            return Some((Meaning::Receiver, Some(class.clone())));
        }
        if self.program.classes.get(class)?.generics.contains(name) {
            return Some((Meaning::Generic { owner: class.clone(), name: name.clone() }, None));
        }
        let (owner, member) = self.program.member(class, name)?;
        let meaning = member_meaning(Some(owner.symbol.clone()), name, member.is_method);
        Some((meaning, member.class.clone()))
    }

    fn in_module(&self, name: &Name, wanted: Sort) -> Option<Found> {
        let declaration = self.module.scope.get(name)?;
        let symbol = declaration.symbol.clone();
        let meaning = match (declaration.kind, wanted) {
            (DeclarationKind::Variable, _) | (DeclarationKind::Missing, Sort::Variable) => {
                Meaning::Global(symbol)
            }
            (DeclarationKind::Function, _) | (DeclarationKind::Missing, Sort::Function) => {
                Meaning::Function(symbol)
            }
            (DeclarationKind::Type, _) => Meaning::Type(symbol),
            (DeclarationKind::Missing, Sort::Type) => Meaning::Unknown,
        };
        Some((meaning, declaration.class.clone()))
    }
}

fn member_meaning(owner: Option<Name>, name: &Name, is_method: bool) -> Meaning {
    let name = name.clone();
    if is_method { Meaning::Method { owner, name } } else { Meaning::Field { owner, name } }
}
