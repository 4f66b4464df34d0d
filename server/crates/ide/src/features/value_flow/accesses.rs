//! Which stores and loads of a program may be of the same memory.
//!
//! Two meet if they may be of one object at one offset, and are of one field or of like types.
//! Where the pointer analysis knows no object, the field alone decides.

use flowglass_analyses::pointer::{FunctionId, Object, Site};
use flowglass_ir::{
    ExprId, ExprKind, Function, Name, PlaceId, PlaceKind, PointeeKind, StatementKind, Type,
};

use super::walk::{Walk, is_temporary, loads_at};

/// The bits of some objects.
#[derive(Default)]
pub(super) struct Extent {
    parts: Vec<(Object, i64, i64)>,
    is_unknown: bool,
}

/// How the source gets at a place.
struct Shape<'a> {
    ty: &'a Type,
    /// The records that it lies in, innermost first, each with its field. A union's are all one.
    fields: Vec<(&'a Name, u32)>,
}

pub(super) struct Access<'a> {
    shape: Shape<'a>,
    pub extent: Extent,
}

impl Extent {
    pub fn objects(&self) -> impl Iterator<Item = &Object> {
        self.parts.iter().map(|part| &part.0)
    }

    pub fn is_open(&self) -> bool {
        self.is_unknown || self.objects().any(|it| matches!(it, Object::HeapOfType(_)))
    }

    fn overlaps(&self, other: &Self) -> bool {
        let meets = |a: &(Object, i64, i64)| {
            other.parts.iter().any(|b| a.1 < b.2 && b.1 < a.2 && a.0 == b.0)
        };
        self.parts.iter().any(meets)
    }
}

impl<'a> Shape<'a> {
    fn of(body: &'a Function, mut place: PlaceId) -> Self {
        let mut shape = Self { ty: &body[place].ty, fields: Vec::new() };
        while let PlaceKind::Field { base, .. } | PlaceKind::Index { base, .. } = body[place].kind {
            if let (PlaceKind::Field { index, .. }, Type::Record(record)) =
                (body[place].kind, &body[base].ty)
            {
                shape.fields.push((&record.name, if record.is_union { 0 } else { index }));
            }
            place = base;
        }
        shape
    }

    fn is_same_field(&self, other: &Self) -> bool {
        self.fields.first().is_some_and(|field| other.fields.first() == Some(field))
    }

    fn holds(&self, other: &Self) -> bool {
        match self.ty {
            Type::Record(record) => other.fields.iter().any(|field| *field.0 == record.name),
            Type::Array(_) => self.fields.is_empty() || self.is_same_field(other),
            _ => false,
        }
    }

    fn may_meet(&self, other: &Self) -> bool {
        let class = |ty: &Type| (std::mem::discriminant(ty), ty.bits());
        let is_alike = class(self.ty) == class(other.ty)
            && (self.fields.is_empty() || other.fields.is_empty());
        is_alike || self.is_same_field(other) || self.holds(other) || other.holds(self)
    }
}

impl<'a> Walk<'a> {
    pub fn access(&self, function: FunctionId, place: PlaceId) -> Access<'a> {
        Access {
            shape: Shape::of(self.body(function), place),
            extent: self.extent(function, place),
        }
    }

    pub fn meets(&self, access: &Access<'_>, function: FunctionId, place: PlaceId) -> bool {
        let shape = Shape::of(self.body(function), place);
        if !access.shape.may_meet(&shape) || is_temporary(self.body(function), place) {
            return false;
        }
        let extent = self.extent(function, place);
        extent.overlaps(&access.extent)
            || (extent.is_unknown || access.extent.is_unknown) && shape.is_same_field(&access.shape)
    }

    pub fn extent(&self, function: FunctionId, mut place: PlaceId) -> Extent {
        let body = self.body(function);
        let bits = |place: PlaceId| {
            body[place].ty.bits().and_then(|it| i64::try_from(it).ok()).unwrap_or(i64::MAX)
        };
        let (mut start, mut length) = (0, bits(place));
        let mut extent = loop {
            match body[place].kind {
                PlaceKind::Field { base, index } => {
                    start += body.field(base, index).map_or(0, |it| it.offset as i64);
                    place = base;
                }
                PlaceKind::Index { base, .. } => (start, length, place) = (0, bits(base), base),
                PlaceKind::Deref(pointer) => break self.pointees(function, pointer),
                PlaceKind::Var(var) => {
                    let symbol =
                        body[var].symbol().and_then(|it| self.program().resolve(function, it));
                    let object = symbol.map_or(Object::Local(function, var), Object::Static);
                    break Extent { parts: vec![(object, 0, 1)], is_unknown: false };
                }
            }
        };
        for (_, first, end) in &mut extent.parts {
            *end = (*end - 1).saturating_add(start).saturating_add(length.max(1));
            *first = first.saturating_add(start);
        }
        extent
    }

    /// The first bit of all that a pointer may point to.
    pub fn pointees(&self, function: FunctionId, pointer: ExprId) -> Extent {
        let mut extent = Extent::default();
        let Some(targets) = self.analysis.value(function, pointer) else {
            return match self.body(function)[pointer].kind {
                ExprKind::Cast(base) => self.pointees(function, base),
                ExprKind::Offset { pointer: base, .. } => {
                    let mut extent = self.pointees(function, base);
                    extent.parts.iter_mut().for_each(|part| part.2 = i64::MAX);
                    extent
                }
                _ => Extent { is_unknown: true, ..extent },
            };
        };
        for target in targets {
            match target.object {
                Object::Null | Object::Uninitialized | Object::Number | Object::Function(_) => {}
                Object::Unknown => extent.is_unknown = true,
                object => extent.parts.push((
                    object,
                    target.offsets.first,
                    target.offsets.last.saturating_add(1),
                )),
            }
        }
        extent
    }

    pub fn sites(&self) -> impl Iterator<Item = Site> + use<'a> {
        let (program, cancel) = (self.program(), self.cancel);
        let functions = program.functions().take_while(|_| cancel.check().is_ok());
        functions.flat_map(|function| {
            program.body(function).points().map(move |point| Site { function, point })
        })
    }

    /// The assignments, first values of statics and library calls that may write it.
    pub fn writers(&self, access: &Access<'_>) -> Vec<Site> {
        let program = self.program();
        let statics = access.extent.objects().filter_map(|it| match *it {
            Object::Static(symbol) => Some(symbol),
            _ => None,
        });
        let initializers = statics.flat_map(|symbol| program.bodies_of(symbol));
        let first_values = initializers.flat_map(|&function| {
            program.body(function).points().map(move |point| Site { function, point })
        });
        let writes = |site: &Site| match self.statement(site.function, site.point) {
            Some(&StatementKind::Assign { target, .. }) => {
                self.meets(access, site.function, target)
            }
            Some(StatementKind::Call { .. }) => {
                self.library_writes(*site).into_iter().any(|pointer| {
                    let mut written = self.pointees(site.function, pointer);
                    // `read(fd, s->buffer, n)` stays in its field, and `memset(s, 0, size)` does not.
                    if is_to_record(self.body(site.function), pointer) {
                        written.parts.iter_mut().for_each(|part| part.2 = i64::MAX);
                    }
                    written.overlaps(&access.extent)
                })
            }
            _ => false,
        };
        self.sites().chain(first_values).filter(writes).collect()
    }

    /// The arguments that a call of code outside the program may write through.
    pub fn library_writes(&self, site: Site) -> Vec<ExprId> {
        let body = self.body(site.function);
        let Some(StatementKind::Call { callee, arguments, .. }) =
            self.statement(site.function, site.point)
        else {
            return Vec::new();
        };
        let Some(var) = body.direct_callee(*callee).filter(|_| self.targets(site).0.is_empty())
        else {
            return Vec::new();
        };
        let is_written = |&(position, &argument): &(usize, &ExprId)| match (
            &body[argument].ty,
            body[var].contract(),
        ) {
            (Type::Pointer(_), Some(contract)) if contract.closed => {
                contract.parameter(position).writes
            }
            (Type::Pointer(pointer), _) => !pointer.pointee.constant,
            _ => false,
        };
        arguments.iter().enumerate().filter(is_written).map(|it| *it.1).collect()
    }

    /// The loads that may read it.
    pub fn readers(&self, access: &Access<'_>) -> Vec<(Site, PlaceId)> {
        let loads = self.sites().flat_map(|site| {
            loads_at(self.body(site.function), site.point)
                .into_iter()
                .map(move |load| (site, load.1))
        });
        loads.filter(|&(site, place)| self.meets(access, site.function, place)).collect()
    }
}

fn is_to_record(body: &Function, pointer: ExprId) -> bool {
    matches!(&body[body.without_casts(pointer)].ty,
        Type::Pointer(it) if matches!(it.pointee.kind, PointeeKind::Record(_)))
}
