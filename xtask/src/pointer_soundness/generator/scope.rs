//! The variables in scope, and the places that they lead to.

use super::Generator;
use crate::pointer_soundness::types::{Role, Type};

/// An object with a greater one dies sooner. 0 lasts for the whole phase.
pub type Lifetime = usize;
/// Of what a parameter borrows from the caller.
pub const BORROWED: Lifetime = 1;

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub kind: Kind,
}

#[derive(Clone, Copy)]
pub enum Kind {
    /// Memory like any other: its address may be taken.
    Object(Lifetime),
    /// A pointer whose address is never taken, so that more is known of its value.
    Pointer(Guarantee),
    /// A loop's counter.
    Counter,
}

/// What holds of a pointer.
#[derive(Clone, Copy, Default)]
pub struct Guarantee {
    pub lifetime: Lifetime,
    pub is_non_null: bool,
    /// It is the start of an array of this length.
    pub length: Option<usize>,
    /// The variable must not be assigned.
    pub is_fixed: bool,
}

/// An lvalue.
#[derive(Clone)]
pub struct Place {
    pub text: String,
    pub ty: Type,
    pub lifetime: Lifetime,
}

impl Variable {
    pub fn object(name: String, ty: Type, lifetime: Lifetime) -> Self {
        Self { name, ty, kind: Kind::Object(lifetime) }
    }

    fn root(&self) -> Option<Place> {
        match (self.kind, &self.ty) {
            (Kind::Object(lifetime), ty) => {
                Some(Place { text: self.name.clone(), ty: ty.clone(), lifetime })
            }
            (Kind::Pointer(it), Type::Pointer(target)) if it.is_non_null => {
                Some(Place::behind(&self.name, target, it))
            }
            _ => None,
        }
    }
}

impl Guarantee {
    pub fn non_null(lifetime: Lifetime) -> Self {
        Self { lifetime, is_non_null: true, ..Self::default() }
    }

    pub fn nullable(lifetime: Lifetime) -> Self {
        Self { lifetime, ..Self::default() }
    }

    pub fn fixed(self) -> Self {
        Self { is_fixed: true, ..self }
    }

    pub fn implies(self, wanted: Self) -> bool {
        self.lifetime <= wanted.lifetime && self.is_non_null >= wanted.is_non_null
    }
}

impl Place {
    /// What a pointer variable points to.
    pub fn behind(pointer: &str, target: &Type, guarantee: Guarantee) -> Self {
        let (text, ty) = match guarantee.length {
            Some(length) => (pointer.to_owned(), target.clone().array(length)),
            None => (format!("(*{pointer})"), target.clone()),
        };
        Self { text, ty, lifetime: guarantee.lifetime }
    }

    fn pointer(&self) -> Option<&str> {
        let inner = self.text.strip_prefix("(*")?.strip_suffix(')')?;
        inner.chars().all(char::is_alphanumeric).then_some(inner)
    }

    pub fn member(&self, name: &str, ty: &Type) -> Self {
        let text = match self.pointer() {
            Some(pointer) => format!("{pointer}->{name}"),
            None => format!("{}.{name}", self.text),
        };
        Self { text, ty: ty.clone(), lifetime: self.lifetime }
    }

    pub fn element(&self, index: &str, ty: &Type) -> Self {
        Self { text: format!("{}[{index}]", self.text), ty: ty.clone(), lifetime: self.lifetime }
    }

    pub fn address(&self) -> String {
        self.pointer().map_or_else(|| format!("&{}", self.text), str::to_owned)
    }

    pub fn as_array(&self) -> Option<(&Type, usize)> {
        match &self.ty {
            Type::Array(element, length) if !matches!(**element, Type::Array(..)) => {
                Some((element, *length))
            }
            _ => None,
        }
    }
}

impl Generator {
    pub(super) fn enter_file(&mut self, file: usize) {
        self.file = file;
        let visible = self.globals.iter().filter(|(_, home)| home.is_none_or(|it| it == file));
        self.scope = visible.map(|(global, _)| global.clone()).collect();
    }

    /// Writes a body whose opening brace has been written, but not its closing one.
    pub(super) fn nested(&mut self, repeats: usize, body: impl FnOnce(&mut Self)) {
        let outer = (self.scope.clone(), self.lifetime, self.nesting, self.repeats);
        self.lifetime += 1;
        self.nesting += 1;
        self.repeats *= repeats;
        body(self);
        (self.scope, self.lifetime, self.nesting, self.repeats) = outer;
    }

    pub(super) fn block(&mut self, head: &str, repeats: usize, body: impl FnOnce(&mut Self)) {
        self.write(format!("{head} {{"));
        self.nested(repeats, body);
        self.write("}");
    }

    pub(super) fn add_pointer(&mut self, name: &str, ty: &Type, guarantee: Guarantee) {
        let kind = Kind::Pointer(guarantee);
        self.scope.push(Variable { name: name.to_owned(), ty: ty.clone(), kind });
    }

    /// The positions in the scope, shuffled so that later ones tend to come first.
    pub(super) fn by_recency(&mut self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.scope.len()).collect();
        order.sort_by_cached_key(|&at| std::cmp::Reverse(self.rng.usize(..at * at + 40)));
        order
    }

    pub(super) fn place(&mut self, is_wanted: impl Fn(&Place) -> bool) -> Option<Place> {
        for at in self.by_recency() {
            let Some(root) = self.scope[at].root() else { continue };
            // No constant expression reads a pointer or names a local.
            if self.is_constant && !self.scope[at].name.starts_with('g') {
                continue;
            }
            let mut parts = self.parts(root);
            parts.retain(&is_wanted);
            if let Some(place) = self.pick(&parts) {
                return Some(place);
            }
        }
        None
    }

    /// A place, its members, and one element of each array.
    pub(super) fn parts(&mut self, whole: Place) -> Vec<Place> {
        let inner = match &whole.ty {
            Type::Array(element, length) => vec![whole.element(&self.index(*length), element)],
            Type::Record(record) => {
                let fields = self.program.types.records[*record].fields.iter();
                let open = fields.filter(|it| matches!(it.role, Role::Plain | Role::Flexible(_)));
                open.map(|field| whole.member(&field.name, &field.ty)).collect()
            }
            _ => Vec::new(),
        };
        let mut parts = vec![whole];
        inner.into_iter().for_each(|part| parts.extend(self.parts(part)));
        parts
    }

    pub(super) fn index(&mut self, length: usize) -> String {
        match self.int_variable().filter(|_| self.chance(35)) {
            Some(variable) => format!("{variable} % {length}"),
            None => self.rng.usize(..length).to_string(),
        }
    }

    pub(super) fn int_variable(&mut self) -> Option<String> {
        let ints = self.scope.iter().rev().filter(|it| it.ty == Type::Int).take(3);
        let names: Vec<_> = ints.map(|it| it.name.clone()).collect();
        self.pick(&names).filter(|_| !self.is_constant)
    }
}
