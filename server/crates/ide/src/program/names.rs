//! The objects of a program in the user's words, as the function tier names them too.

use flowglass_analyses::memory::{self, Names, Scope};
use flowglass_analyses::pointer::{
    Analysis, FunctionId, Object, Offsets, Program, Provenance, Site, Target,
};
use flowglass_ir::{Linkage, Module, Name, PointeeKind, StatementKind, Step, Type};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::Spot;
use super::described::{Described, Origin, record_name, type_name};
use crate::{Kind, Pointee, Text, local_object_name};

/// A larger set that holds `unknown` leaves out the objects which that stands for.
const MAX_BESIDE_UNKNOWN: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Named {
    pub pointee: Pointee,
    pub spot: Option<Spot>,
    pub is_single: bool,
    pub described: Described,
}

impl Named {
    /// In the function tier's order, each once.
    pub fn tidy(mut all: Vec<Self>) -> Vec<Self> {
        let key = |it: &Self| (it.pointee.kind, it.pointee.object.clone(), it.pointee.path.clone());
        all.sort_by_cached_key(key);
        all.dedup_by(|next, kept| {
            let is_same = key(next) == key(kept);
            kept.is_single &= !is_same || next.is_single;
            is_same
        });
        all
    }

    pub fn text(&self) -> Text {
        let label = Text::default().code(&self.pointee.label);
        match (self.pointee.kind, &self.spot) {
            (Kind::Unknown, _) => Text::default().words("something unknown"),
            (_, Some(spot)) => spot.link(label),
            (_, None) => label,
        }
    }
}

/// Of one analysis, by its address: an object, offsets in it, and the type of the pointer.
type Key = (usize, Object, Offsets, Type);

#[derive(Default)]
pub(crate) struct Namer(Mutex<FxHashMap<Key, Named>>);

impl Namer {
    /// `ty` is the type of the pointer.
    pub fn name_all(&self, analysis: &Analysis, ty: &Type, targets: &[Target]) -> Vec<Named> {
        let is_cut = targets.len() > MAX_BESIDE_UNKNOWN
            && targets.iter().any(|target| target.object == Object::Unknown);
        let may_be_number = targets.iter().any(|target| target.object == Object::Number);
        let has_unknown = targets.iter().any(|target| target.object == Object::Unknown);
        let shown = targets.iter().filter(|it| match it.object {
            // A dynamically typed cell that holds a number points nowhere.
            Object::Number => *ty != Type::Any && !has_unknown,
            _ => !(is_cut && it.is_escaped),
        });
        let named = shown.map(|target| self.name(analysis, ty, target));
        Named::tidy(
            named.map(|it| Named { is_single: it.is_single && !may_be_number, ..it }).collect(),
        )
    }

    pub fn name(&self, analysis: &Analysis, ty: &Type, target: &Target) -> Named {
        let key = (
            std::ptr::from_ref(analysis).addr(),
            target.object.clone(),
            target.offsets,
            ty.clone(),
        );
        self.0.lock().entry(key).or_insert_with(|| name(analysis, ty, target)).clone()
    }
}

fn name(analysis: &Analysis, ty: &Type, target: &Target) -> Named {
    let (program, provenance) = (analysis.program(), analysis.provenance(target));
    let (pointee, null) = match ty {
        Type::Pointer(pointer) => (&pointer.pointee.kind, "NULL"),
        _ => (&PointeeKind::Unknown, "null"),
    };
    let Offsets { first, last, stride } = target.offsets;
    let is_block = matches!(target.object, Object::Heap { .. });
    let size = target.ty.bits().and_then(|bits| i64::try_from(bits).ok()).filter(|_| !is_block);
    // A range that is open ends with its object.
    let last = last.min(size.map_or(memory::Offsets::LIMIT, |size| size - 1)).max(first);
    let last = last - (last - first) % stride.max(1);
    let part = |kind, whole: &str, object, spot| {
        let path = target.ty.path_to(first, last, stride, pointee);
        let suffix: String = path.iter().map(Step::to_string).collect();
        (kind, format!("{whole}{suffix}"), object, path, spot)
    };
    let summary = |label: String, object: String| {
        let path = if target.offsets == Offsets::ZERO { Vec::new() } else { vec![Step::Any] };
        (Kind::Heap, label, object, path, None)
    };
    let marker = |kind| Named {
        pointee: Pointee::without_object(kind, null),
        spot: None,
        is_single: target.is_single,
        described: Described::default(),
    };

    let (kind, label, object, path, spot) = match &target.object {
        Object::Null => return marker(Kind::Null),
        Object::Uninitialized => return marker(Kind::Uninitialized),
        Object::Number if *ty != Type::Any => {
            return Named { pointee: Pointee::misfit(), ..marker(Kind::Unknown) };
        }
        Object::Unknown | Object::Number => return marker(Kind::Unknown),
        &Object::Static(id) | &Object::Function(id) => {
            let (symbol, module) = program.symbol(id);
            let kind = if target.ty == Type::Function { Kind::Function } else { Kind::Variable };
            let written = symbol.name.rsplit("::").next().unwrap_or_default();
            let object = qualified(module, symbol.linkage, symbol.name.to_string());
            part(kind, written, object, Spot::of_symbol(program, id))
        }
        &Object::Local(function, var) => {
            let body = program.body(function);
            let written = Some(body[var].name.as_str()).filter(|name| !name.is_empty());
            let object = within(program, function, local_object_name(body, var));
            let spot = Spot::of_anchor(program, function, body[var].anchor);
            part(Kind::Variable, written.unwrap_or("(unnamed)"), object, spot)
        }
        &Object::Result(function) => {
            let object = format!("{}::(result)", program.body(function).symbol.name);
            part(Kind::Variable, "(result)", within(program, function, object), None)
        }
        Object::String(text) => {
            let path = if target.offsets == Offsets::ZERO { Vec::new() } else { vec![Step::Any] };
            let label = memory::shortened(text) + if path.is_empty() { "" } else { "[*]" };
            (Kind::String, label, text.to_string(), path, None)
        }
        &Object::Heap { site, .. } => {
            let Site { function, point } = site;
            let name = &program.body(function).symbol.name;
            let object = format!("{name}::heap#{}.{}", point.block.0, point.index);
            let object = within(program, function, object);
            if provenance == Provenance::System {
                let (source, spot) = system_source(program, site);
                let source = source.trim_end_matches("()");
                let label = match &spot {
                    Some(spot) => format!("{source} at {}", spot.place()),
                    None => format!("the system's {source}"),
                };
                (Kind::Heap, label, format!("{object}::system"), Vec::new(), spot)
            } else {
                let offsets = memory::Offsets { low: first, high: last, stride };
                let (label, path) = heap_part(program, site, &target.ty, offsets, pointee);
                (Kind::Heap, label, object, path, Spot::of_site(program, site))
            }
        }
        Object::HeapOfType(kind) if provenance == Provenance::Caller => {
            let ty = record_name(kind).unwrap_or_else(|| match kind {
                PointeeKind::Function => "function".into(),
                PointeeKind::Scalar { bits: 8 } => "bytes".into(),
                _ => "memory".into(),
            });
            (
                Kind::Caller,
                format!("the caller's {ty}"),
                format!("caller::{kind:?}"),
                Vec::new(),
                None,
            )
        }
        Object::HeapOfType(kind) => {
            let ty = match kind {
                PointeeKind::Record(name) => name.to_string(),
                PointeeKind::Scalar { bits } => format!("{bits}-bit values"),
                PointeeKind::Array { .. } => "arrays".to_owned(),
                PointeeKind::Unknown | PointeeKind::Function => "no known type".to_owned(),
            };
            summary(format!("heap of {ty}"), format!("heap::{kind:?}"))
        }
        Object::WholeHeap => summary("heap".to_owned(), "heap::*".to_owned()),
    };
    let (object, path, link) =
        (Some(object), Some(path), spot.as_ref().map(|spot: &Spot| spot.span));
    Named {
        pointee: Pointee { kind, label, object, path, link },
        spot,
        is_single: target.is_single,
        described: describe(program, target, provenance),
    }
}

fn describe(program: &Program, target: &Target, provenance: Provenance) -> Described {
    let name_of = |function| program.body(function).symbol.name.clone();
    let declared = |origin| Described::new(type_name(&target.ty), origin);
    match target.object {
        Object::Local(function, _) | Object::Result(function) => {
            declared(Origin::Local { function: name_of(function) })
        }
        Object::Static(id) => declared(match program.symbol(id).0.name.split_once("::") {
            Some((function, _)) => Origin::Local { function: function.into() },
            None => Origin::Label,
        }),
        Object::Heap { site, .. } if provenance == Provenance::System => {
            let ty = record_name(&program.allocated_kind(site));
            Described::new(ty, Origin::System { source: system_source(program, site).0 })
        }
        Object::HeapOfType(ref kind) if provenance == Provenance::Caller => {
            Described::new(record_name(kind), Origin::Caller)
        }
        Object::Heap { site, .. } => {
            let ty = type_name(&target.ty).or_else(|| record_name(&program.allocated_kind(site)));
            let function = name_of(site.function);
            let allocator = callee_name(program, site).unwrap_or_else(|| function.clone());
            Described::new(ty, Origin::Allocated { function, allocator })
        }
        _ => Described::default(),
    }
}

fn callee_name(program: &Program, site: Site) -> Option<Name> {
    let body = program.body(site.function);
    let StatementKind::Call { callee, .. } = body.statement(site.point)?.kind else { return None };
    Some(body[body.direct_callee(callee)?].name.trim_start_matches("__builtin_").into())
}

/// What brings some of the system's memory in, as it is written, and where that is.
fn system_source(program: &Program, site: Site) -> (Name, Option<Spot>) {
    let body = program.body(site.function);
    if program.definition(site.function).is_none() {
        return (body.symbol.name.clone(), None);
    }
    if site.point != Site::ENTRY {
        let statement = body.statement(site.point).map(|it| &it.kind);
        let name = match callee_name(program, site) {
            Some(name) => format!("{name}()"),
            None if matches!(statement, Some(StatementKind::Call { .. })) => "a library".into(),
            None => "a number".into(),
        };
        return (name.into(), Spot::of_site(program, site));
    }
    let mut parameters = body.parameters.iter().map(|&var| &body[var]);
    let first = parameters.find(|var| var.ty.is_pointer());
    let spot = first.and_then(|var| Spot::of_anchor(program, site.function, var.anchor));
    match first.filter(|_| body.symbol.name == "main") {
        Some(arguments) => (arguments.name.clone(), spot),
        None => (format!("the caller of {}", body.symbol.name).into(), spot),
    }
}

fn qualified(module: &Module, linkage: Linkage, name: String) -> String {
    match linkage {
        Linkage::Internal => format!("{}::{name}", module.file.path.display()),
        Linkage::External => name,
    }
}

fn within(program: &Program, function: FunctionId, name: String) -> String {
    qualified(program.module(function), program.body(function).symbol.linkage, name)
}

fn heap_part(
    program: &Program,
    site: Site,
    ty: &Type,
    offsets: memory::Offsets,
    pointee: &PointeeKind,
) -> (String, Vec<Step>) {
    let place = Spot::of_site(program, site).map(|spot| spot.place()).unwrap_or_default();
    let memory::Offsets { low, high, stride } = offsets;
    let path = match ty {
        Type::Opaque => {
            let scope = Scope::new(program.body(site.function).clone(), &|_| None);
            let mut names = Names::new(&scope, |_| place.clone());
            // The allocating function need not use the fields itself.
            if let PointeeKind::Record(name) = program.allocated_kind(site)
                && let Some(record) =
                    (offsets != memory::Offsets::ZERO).then(|| record(program, &name))
            {
                names = names.with_record(name, record);
            }
            let named = names.part(memory::Object::Fresh(site.point), offsets, pointee);
            return (named.label, named.path);
        }
        // It may be one of these, or the first of an array of them.
        Type::Array(array)
            if low >= 0 && array.element.bits().is_some_and(|it| high < it as i64) =>
        {
            array.element.path_to(low, high, stride, pointee)
        }
        Type::Record(_) if low == 0 && high > 0 => vec![Step::Any],
        ty => ty.path_to(low, high, stride, pointee),
    };
    let whole = format!("{} at {place}", callee_name(program, site).unwrap_or("allocation".into()));
    let suffix: String = path.iter().map(Step::to_string).collect();
    (if path.is_empty() { whole } else { format!("({whole}){suffix}") }, path)
}

fn record(program: &Program, name: &Name) -> Type {
    let places = program.functions().flat_map(|id| program.body(id).places.values());
    let mut types = places.map(|place| &place.ty);
    let found = types.find(|ty| matches!(ty, Type::Record(record) if record.name == *name));
    found.cloned().unwrap_or(Type::Opaque)
}
