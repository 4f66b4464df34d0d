//! Expressions of a given type.

use super::scope::{Guarantee, Kind};
use super::{Feature, Generator};
use crate::pointer_soundness::types::{Encoding, Field, Role, Type};

#[derive(Clone)]
pub struct Value {
    /// A unary expression, or in parentheses.
    pub text: String,
    pub guarantee: Guarantee,
}

const NULL: &str = "NULL";

impl Value {
    /// Read from memory, or no pointer at all.
    pub fn plain(text: String) -> Self {
        Self { text, guarantee: Guarantee::default() }
    }

    pub fn map(self, change: impl FnOnce(&str) -> String) -> Self {
        Self { text: change(&self.text), ..self }
    }
}

impl Generator {
    /// A value that may be stored anywhere.
    pub(super) fn storable(&mut self, ty: &Type) -> String {
        self.value(ty, Guarantee::default()).expect("a pointer may be null").text
    }

    /// There is none only if the pointer must not be null and nothing of its type is at hand.
    pub(super) fn value(&mut self, ty: &Type, wanted: Guarantee) -> Option<Value> {
        let text = match ty {
            Type::Int => self.number(),
            Type::Char | Type::Word(_) => self.rng.u32(..64).to_string(),
            Type::Encoded(pointer, encoding) => return self.encoded(pointer, *encoding, wanted),
            Type::Record(_) => match self.place(|it| it.ty == *ty).filter(|_| self.chance(80)) {
                Some(place) => place.text,
                None => format!("({}){}", self.type_name(ty), self.initializer(ty)),
            },
            _ => return self.pointer(ty, wanted),
        };
        Some(Value::plain(text))
    }

    pub(super) fn number(&mut self) -> String {
        let constant = self.rng.u32(..8);
        let variable = self.int_variable();
        match (self.rng.u32(..6), variable) {
            (0, Some(variable)) => variable,
            (1, Some(variable)) => format!("(({variable} + {constant}) % 64)"),
            (2, Some(_)) => self.place(|it| it.ty == Type::Int).expect("a global int").text,
            (3, Some(_)) => "(int)(sum % 5)".to_owned(),
            _ => constant.to_string(),
        }
    }

    pub(super) fn condition(&mut self) -> String {
        let ty = self.pointer_type();
        let any = Guarantee::nullable(self.lifetime);
        if self.chance(25)
            && let (Some(left), Some(right)) = (self.variable(&ty, any), self.value(&ty, any))
        {
            return format!("{} {} {}", left.text, ["==", "!="][self.rng.usize(..2)], right.text);
        }
        match self.int_variable().filter(|_| self.chance(60)) {
            Some(variable) if self.chance(50) => format!("{variable} % 2 == 0"),
            Some(variable) => format!("{variable} < {}", self.rng.u32(1..8)),
            None => format!("sum % {} != 0", self.rng.u32(2..5)),
        }
    }

    pub(super) fn initializer(&mut self, ty: &Type) -> String {
        self.initializer_within(ty, 0)
    }

    /// `kind` is the record that a common header starts.
    fn initializer_within(&mut self, ty: &Type, kind: usize) -> String {
        let parts: Vec<_> = match ty {
            Type::Array(element, _) if **element == Type::Char => vec!["0".to_owned()],
            Type::Array(element, n) => (0..*n).map(|_| self.initializer(element)).collect(),
            Type::Record(record) if Some(*record) == self.idioms.tagged => {
                let (tag, ty) = self.some_case();
                vec![format!(".tag = {tag}, .as.case{tag} = {}", self.storable(&ty))]
            }
            Type::Record(record) => {
                let kind = if self.idioms.derived.contains(record) { *record } else { kind };
                let fields = self.program.types.records[*record].fields.clone();
                let part = |field: Field| match field.role {
                    Role::Kind => kind.to_string(),
                    _ => self.initializer_within(&field.ty, kind),
                };
                fields.into_iter().map(part).collect()
            }
            _ => return self.storable(ty),
        };
        format!("{{{}}}", parts.join(", "))
    }

    /// A tag of the tagged union, and the type of its member.
    pub(super) fn some_case(&mut self) -> (usize, Type) {
        let records = &self.program.types.records;
        let payload = records.iter().find(|it| it.name == "union payload").expect("a tagged union");
        let tag = self.rng.usize(..payload.fields.len()).max(self.rng.usize(..3));
        (tag, payload.fields[tag].ty.clone())
    }

    fn pointer(&mut self, ty: &Type, wanted: Guarantee) -> Option<Value> {
        for _ in 0..6 {
            let value = match self.rng.u32(..20) {
                0 if !wanted.is_non_null => Some(Value::plain(NULL.to_owned())),
                1..8 => self.address(ty, wanted),
                _ if self.is_constant => None,
                8..14 => self.variable(ty, wanted),
                14..19 if !wanted.is_non_null => self.load(ty),
                19 => self.conditional(ty, wanted),
                _ => None,
            };
            if value.is_some() {
                return value;
            }
        }
        let null = (!wanted.is_non_null).then(|| Value::plain(NULL.to_owned()));
        self.address(ty, wanted).or(null)
    }

    /// A variable of this type, or one that holds it in another form.
    pub(super) fn variable(&mut self, ty: &Type, wanted: Guarantee) -> Option<Value> {
        self.by_recency().into_iter().find_map(|at| {
            let variable = &self.scope[at];
            let Kind::Pointer(guarantee) = variable.kind else { return None };
            let guarantee = Guarantee { length: None, is_fixed: false, ..guarantee };
            let fits = variable.ty == *ty || variable.ty.decoded() == Some(ty);
            let value = Value { text: variable.name.clone(), guarantee };
            (fits && guarantee.implies(wanted)).then(|| match variable.ty == *ty {
                true => value,
                false => self.decode(value, &variable.ty),
            })
        })
    }

    fn load(&mut self, ty: &Type) -> Option<Value> {
        let place = self.place(|it| it.ty.decoded() == Some(ty))?;
        Some(self.decode(Value::plain(place.text), &place.ty))
    }

    fn conditional(&mut self, ty: &Type, wanted: Guarantee) -> Option<Value> {
        let (one, other) = (self.address(ty, wanted)?, self.pointer(ty, wanted)?);
        let lifetime = one.guarantee.lifetime.max(other.guarantee.lifetime);
        let text = format!("({} ? {} : {})", self.condition(), one.text, other.text);
        Some(Value { text, guarantee: Guarantee { lifetime, ..other.guarantee } })
    }

    fn address(&mut self, ty: &Type, wanted: Guarantee) -> Option<Value> {
        let lasting = |text| Value { text, guarantee: Guarantee::non_null(0) };
        let target = match ty {
            Type::Function(signature) => return self.function_with(*signature).map(lasting),
            Type::Pointer(target) => target,
            _ if self.has(Feature::Buffers) && self.chance(30) => {
                let buffer = self.address(&Type::Char.pointer(), wanted)?;
                return Some(buffer.map(|it| format!("(const char *){it}")));
            }
            _ => return Some(lasting(format!("\"{}\"", self.fresh("text")))),
        };
        if self.idioms.header.is_some_and(|header| **target == Type::Record(header)) {
            let derived = Type::Record(self.pick(&self.idioms.derived.clone())?).pointer();
            let value = self.pointer(&derived, Guarantee::non_null(wanted.lifetime))?;
            let has_base =
                self.program.types.records[self.idioms.derived[0]].fields[0].name == "base";
            return Some(match has_base && self.chance(50) {
                true => value.map(|it| format!("&({it})->base")),
                false => value.map(|it| format!("({}){it}", self.type_name(ty))),
            });
        }
        let is_array = self.chance(25);
        let is_wanted = |ty: &Type| match ty {
            Type::Array(element, _) if is_array => element == target,
            _ => ty == &**target,
        };
        let place = self.place(|it| is_wanted(&it.ty) && it.lifetime <= wanted.lifetime)?;
        let text = match place.as_array() {
            Some((_, length)) => format!("({} + {})", place.text, self.index(length)),
            None => place.address(),
        };
        Some(Value { text, guarantee: Guarantee::non_null(place.lifetime) })
    }

    fn encoded(&mut self, pointer: &Type, encoding: Encoding, wanted: Guarantee) -> Option<Value> {
        let ty = pointer.clone().encoded(encoding);
        if !self.is_constant && self.chance(30) {
            let variable = self.variable(&ty, wanted).filter(|_| self.chance(50));
            let place = self.place(|it| it.ty == ty).filter(|_| !wanted.is_non_null);
            if let Some(copy) = variable.or(place.map(|it| Value::plain(it.text))) {
                return Some(copy);
            }
        }
        let value = match self.is_constant && ty.erased() == Type::Word("uintptr_t") {
            true => Value::plain(NULL.to_owned()),
            false => self.pointer(pointer, wanted)?,
        };
        Some(self.encode(value, &ty))
    }

    /// Converts a pointer to the form that `ty` keeps it in.
    pub(super) fn encode(&self, value: Value, ty: &Type) -> Value {
        let Type::Encoded(pointer, encoding) = ty else { return value };
        let is_non_null = value.guarantee.is_non_null;
        value.map(|it| match (encoding, &**pointer) {
            (Encoding::Tagged, _) => format!("((uintptr_t){it} | 1)"),
            (Encoding::Xor, _) => format!("((uintptr_t){it} ^ KEY)"),
            (Encoding::Member(_), Type::Pointer(target)) if it != NULL => {
                let member = format!("&({it})->{}", link_of(target));
                if is_non_null { member } else { format!("({it} ? {member} : NULL)") }
            }
            _ => format!("({}){it}", self.type_name(ty)),
        })
    }

    pub(super) fn decode(&self, value: Value, ty: &Type) -> Value {
        let Type::Encoded(pointer, encoding) = ty else { return value };
        let (is_non_null, name) = (value.guarantee.is_non_null, self.type_name(pointer));
        value.map(|it| match (encoding, &**pointer) {
            (Encoding::Tagged, _) => format!("({name})({it} & ~(uintptr_t)3)"),
            (Encoding::Xor, _) => format!("({name})({it} ^ KEY)"),
            (Encoding::Member(_), Type::Pointer(target)) => {
                let (record, link) = (self.type_name(target), link_of(target));
                let whole = format!("CONTAINER_OF({it}, {record}, {link})");
                if is_non_null { whole } else { format!("({it} ? {whole} : NULL)") }
            }
            _ => format!("({name}){it}"),
        })
    }
}

fn link_of(container: &Type) -> String {
    let Type::Record(record) = container else { unreachable!("only a struct has a link") };
    format!("s{record}_link")
}
