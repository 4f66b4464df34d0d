//! Objects and their parts, in the names that the user wrote.

use std::sync::Arc;

use flowglass_ir::{
    Anchor, Array, Name, Point, PointeeKind, StatementKind, Step, Storage, Type, Var, VarId,
};
use rustc_hash::FxHashMap;

use super::{EntryPath, Object, Offsets, Region, Scope};
use crate::pointer::allocated_kind;

/// A part of an object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Named {
    /// `s.next`, `n->key`, `malloc at list.c:14`
    pub label: String,
    /// The label of the whole object.
    pub whole: String,
    pub path: Vec<Step>,
}

pub struct Names<'a> {
    scope: &'a Scope,
    /// Says where an anchor is, as `list.c:14`.
    position: Box<dyn Fn(Anchor) -> String + 'a>,
    /// The variables that `Entry` paths start from, where those are not the scope's.
    roots: Option<&'a dyn Fn(VarId) -> Var>,
    records: FxHashMap<Name, Type>,
}

impl<'a> Names<'a> {
    pub fn new(scope: &'a Scope, position: impl Fn(Anchor) -> String + 'a) -> Self {
        let types = scope.function.places.values().map(|place| &place.ty);
        let mut records = FxHashMap::default();
        for ty in types {
            if let Type::Record(record) = ty {
                records.entry(record.name.clone()).or_insert_with(|| ty.clone());
            }
        }
        Self { scope, position: Box::new(position), roots: None, records }
    }

    /// Adds a layout that the function itself does not show.
    pub fn with_record(mut self, name: Name, ty: Type) -> Self {
        self.records.insert(name, ty);
        self
    }

    /// Names the objects of a summary, whose variables have numbers of their own.
    pub fn with_vars(self, roots: &'a dyn Fn(VarId) -> Var) -> Self {
        Self { roots: Some(roots), ..self }
    }

    fn var(&self, var: VarId) -> Var {
        self.roots.map_or_else(|| self.scope.var(var).clone(), |roots| roots(var))
    }

    /// False for what lies behind a field that only a callee names, as we lack its record's layout.
    pub fn can_name(&self, object: Object) -> bool {
        let Object::Entry(entry) = object else { return true };
        let (Some(holder), _) = entry.holder() else { return true };
        self.can_name(Object::Entry(holder)) && self.layout(&self.entry_pointer(holder).1).is_some()
    }

    /// What a pointer to `pointee` points to, if it holds these offsets into the object.
    pub fn part(&self, object: Object, offsets: Offsets, pointee: &PointeeKind) -> Named {
        let path = self.path(object, offsets, pointee);
        let suffix: String = path.iter().map(Step::to_string).collect();
        let (whole, label) = match object {
            Object::Entry(entry) => self.behind(&self.entry_pointer(entry).0, &path),
            Object::Named(at) => self.behind(&self.stored_at(at), &path),
            Object::Fresh(at) | Object::Older(at) => {
                let site = format!(
                    "{} at {}",
                    self.allocator(at),
                    (self.position)(self.scope.function.anchor(at))
                );
                let label =
                    if path.is_empty() { site.clone() } else { format!("({site}){suffix}") };
                (site, label)
            }
            Object::Local(var)
            | Object::Temporary(var)
            | Object::Static(var)
            | Object::Fixed(var) => {
                let var = self.var(var);
                let name = match var.name.as_str() {
                    "" => "(unnamed)".to_owned(),
                    text if var.storage == Storage::String => shortened(text),
                    name => name.to_owned(),
                };
                let is_start_of_text = var.storage == Storage::String && offsets == Offsets::ZERO;
                let label = if is_start_of_text { name.clone() } else { format!("{name}{suffix}") };
                (name, label)
            }
        };
        Named { label, whole, path }
    }

    /// A part of what a variable points to: `p->next`, or `p.next` for a reference.
    pub fn through(&self, var: VarId, path: &[Step]) -> Option<String> {
        let var = self.var(var);
        var.ty.is_pointer().then(|| self.behind(&var.name, path).1)
    }

    /// The labels of all that `pointer` points to, and of a part of that.
    fn behind(&self, pointer: &str, path: &[Step]) -> (String, String) {
        let rest = |from: usize| path[from..].iter().map(Step::to_string).collect::<String>();
        let operand =
            if pointer.starts_with('*') { format!("({pointer})") } else { pointer.to_owned() };
        let has_references = self.scope.function.result == Type::Any;
        let label = match path.first() {
            None => format!("*{pointer}"),
            Some(Step::Field(name)) if !has_references => format!("{operand}->{name}{}", rest(1)),
            Some(_) => format!("{operand}{}", rest(0)),
        };
        (format!("*{pointer}"), label)
    }

    /// The smallest part that holds the region.
    pub fn region(&self, region: Region) -> String {
        let Region { object, start, end } = region;
        let size = object.var().and_then(|var| self.var(var).ty.bits()).map(|bits| bits as i64);
        if start <= 0 && end >= size.unwrap_or(Offsets::LIMIT) {
            return self.part(object, Offsets::ZERO, &PointeeKind::Unknown).label;
        }
        let scalar = PointeeKind::Scalar { bits: u32::try_from(end - start).unwrap_or(0) };
        let offsets = match end - start <= 128 {
            true => Offsets::at(start),
            false => Offsets { low: start, high: end - 1, stride: 1 },
        };
        let mut label = self.part(object, offsets, &scalar).label;
        if label.ends_with("[*]") && object.var().is_some() {
            label.truncate(label.len() - "[*]".len());
        }
        label
    }

    fn path(&self, object: Object, offsets: Offsets, pointee: &PointeeKind) -> Vec<Step> {
        let Offsets { low, high, stride } = offsets;
        if let Some(var) = object.var() {
            return self.var(var).ty.path_to(low, high, stride, pointee);
        }
        let declared = match object {
            Object::Entry(entry) => self.entry_pointer(entry).1,
            Object::Fresh(at) | Object::Older(at) | Object::Named(at) => self.kept_as(at),
            _ => PointeeKind::Unknown,
        };
        let element = self
            .layout(&declared)
            .or_else(|| self.layout(pointee).filter(|_| declared == PointeeKind::Unknown));
        let Some(element) = element else {
            return if offsets == Offsets::ZERO { Vec::new() } else { vec![Step::Any] };
        };
        // It may be one of these, or the first of an array of them.
        let size = element.bits().map_or(i64::MAX, |bits| bits as i64);
        let open_ended = matches!(&element, Type::Record(record) if record.fields.last().is_some_and(|last| last.ty.bits().is_none()));
        if low >= 0 && (high < size || open_ended && low >= size) {
            element.path_to(low, high, stride, pointee)
        } else {
            Type::Array(Arc::new(Array { element, length: None }))
                .path_to(low, high, stride, pointee)
        }
    }

    fn layout(&self, pointee: &PointeeKind) -> Option<Type> {
        let is_dynamic = self.scope.function.result == Type::Any;
        match pointee {
            // Dynamic objects share one layout, whatever their class.
            PointeeKind::Record(_) if is_dynamic => self.records.values().next().cloned(),
            PointeeKind::Array { .. } if is_dynamic => {
                Some(Type::Array(Arc::new(Array { element: Type::Any, length: None })))
            }
            PointeeKind::Record(name) => self.records.get(name).cloned(),
            PointeeKind::Scalar { bits } => Some(Type::Float { bits: *bits }),
            _ => None,
        }
    }

    /// The pointer that led to an entry object, and what it is declared to point to.
    fn entry_pointer(&self, entry: EntryPath) -> (String, PointeeKind) {
        let (holder, offset) = entry.holder();
        let (object, ty) = match holder {
            Some(holder) => (Object::Entry(holder), self.layout(&self.entry_pointer(holder).1)),
            None => (Object::Static(entry.root), Some(self.var(entry.root).ty)),
        };
        let bits = self.scope.pointer_scalar().map_or(64, |scalar| scalar.bits() as u32);
        let named = self.part(object, Offsets::at(offset), &PointeeKind::Scalar { bits });
        let pointee = match ty.as_ref().and_then(|ty| follow(ty, &named.path)) {
            Some(Type::Pointer(pointer)) => pointer.pointee.kind.clone(),
            Some(Type::Any) => self.only_record(),
            _ => PointeeKind::Unknown,
        };
        (named.label, pointee)
    }

    /// A dynamic value has no declared pointee, but all its objects share one layout.
    fn only_record(&self) -> PointeeKind {
        self.records.keys().min().cloned().map_or(PointeeKind::Unknown, PointeeKind::Record)
    }

    /// What the first pointer to hold a statement's result is declared to point to.
    fn kept_as(&self, at: Point) -> PointeeKind {
        let function = &self.scope.function;
        let nearby = function[at.block].statements.iter().skip(at.index as usize).take(2);
        let types = nearby.filter_map(|statement| match statement.kind {
            StatementKind::Call { result, .. } => result.map(|var| &function[var].ty),
            StatementKind::Assign { target, .. } => Some(&function[target].ty),
            _ => None,
        });
        let is_array = || matches!(allocated_kind(function, at), PointeeKind::Array { .. });
        let mut kinds = types.map(|ty| match ty {
            Type::Pointer(pointer) => pointer.pointee.kind.clone(),
            Type::Any if is_array() => PointeeKind::Scalar { bits: 64 },
            Type::Any => self.only_record(),
            _ => PointeeKind::Unknown,
        });
        kinds.find(|kind| self.layout(kind).is_some()).unwrap_or(PointeeKind::Unknown)
    }

    fn allocator(&self, at: Point) -> String {
        let function = &self.scope.function;
        match function.statement(at).map(|statement| &statement.kind) {
            Some(&StatementKind::Call { callee, .. }) => function.direct_callee(callee),
            _ => None,
        }
        .map_or("allocation".to_owned(), |var| function.show_var(var).replace("__builtin_", ""))
    }

    /// The first variable with a name to hold the pointer that a statement stored.
    fn stored_at(&self, at: Point) -> String {
        let function = &self.scope.function;
        let nearby = function[at.block].statements.iter().skip(at.index as usize).take(3);
        let mut targets = nearby.filter_map(|statement| match statement.kind {
            StatementKind::Assign { target, .. } => Some(target),
            _ => None,
        });
        let named = targets
            .find(|&to| function.root_var(to).is_none_or(|var| !function[var].name.is_empty()));
        named.map_or("(unknown)".to_owned(), |place| function.show_place(place))
    }
}

fn follow<'t>(ty: &'t Type, path: &[Step]) -> Option<&'t Type> {
    let Some((step, rest)) = path.split_first() else { return Some(ty) };
    match (ty, step) {
        (Type::Record(record), Step::Field(name)) => {
            record.fields.iter().find_map(|field| match field.name.as_str() {
                "" => follow(&field.ty, path),
                ours => follow(&field.ty, rest).filter(|_| ours == name),
            })
        }
        (Type::Array(array), _) => follow(&array.element, rest),
        _ => None,
    }
}

pub fn shortened(literal: &str) -> String {
    const SHOWN: usize = 20;
    let one_line = literal.replace(['\n', '\r'], " ");
    match one_line.char_indices().nth(SHOWN) {
        Some((cut, _)) if one_line.len() > cut + 2 => format!("{}…\"", &one_line[..cut]),
        _ => one_line,
    }
}
