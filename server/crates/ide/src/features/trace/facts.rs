//! The states of the memory analysis and of the analyses over slots, in the user's words.

use flowglass_analyses::memory::{
    Content, Memory, Named, Names, Object, Offsets, Pointer, Region, Scalar, Value,
};
use flowglass_analyses::scalar::{Constant, Interval, Number, Numbers, ValueSet, Zeroness};
use flowglass_dataflow::Lattice;
use flowglass_ir::{Function, Pointee, PointeeKind, PointerType, Span, Step, Type};

use crate::{FunctionView, Kind, PointsTo};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fact {
    /// A later fact about the same subject takes this one's place.
    pub subject: String,
    pub text: String,
    /// It says that nothing is known.
    pub is_blank: bool,
}

impl Fact {
    /// A member of a set.
    pub fn member(text: impl Into<String>) -> Self {
        let text = text.into();
        Self { subject: text.clone(), text, is_blank: false }
    }

    pub fn members(texts: impl IntoIterator<Item = String>) -> Vec<Self> {
        let mut texts: Vec<_> = texts.into_iter().collect();
        texts.sort_unstable();
        texts.dedup();
        texts.into_iter().map(Self::member).collect()
    }

    pub fn unreachable() -> Vec<Self> {
        vec![Self::member("unreachable")]
    }
}

/// How the lectures write what an abstract number says, after the name of its variable.
pub(super) trait Claim: Number {
    /// `all` is the range of the variable's type.
    fn claim(&self, all: Interval) -> String {
        let Interval { low, high } = self.hull();
        if low == high {
            return format!("={low}");
        }
        let low = if low <= all.low && low < 0 { "min".to_owned() } else { low.to_string() };
        let high = if high >= all.high { "max".to_owned() } else { high.to_string() };
        format!("∈[{low}, {high}]")
    }
}

impl Claim for Constant {}

impl Claim for Interval {}

impl Claim for Zeroness {
    fn claim(&self, _: Interval) -> String {
        format!("={self}")
    }
}

impl Claim for ValueSet {
    fn claim(&self, all: Interval) -> String {
        match self.members() {
            Some(members @ [_, _, ..]) => {
                format!(
                    "∈{{{}}}",
                    members.iter().map(i128::to_string).collect::<Vec<_>>().join(", ")
                )
            }
            _ => self.hull().claim(all),
        }
    }
}

/// A pointer, with its pointees.
pub(crate) struct Holder {
    pub label: String,
    /// The object that it lies in, and the fields and indices that lead to it there.
    pub whole: String,
    pub part: String,
    pub link: Option<Span>,
    pub points_to: PointsTo,
}

impl Holder {
    /// Sorted, with those of one name made one.
    pub fn merged(mut all: Vec<Self>) -> Vec<Self> {
        all.sort_by(|a, b| a.label.cmp(&b.label));
        all.dedup_by(|next, kept| {
            let is_same = (&next.label, next.link) == (&kept.label, kept.link);
            if is_same && next.points_to != kept.points_to {
                let PointsTo { pointees, must } = &mut kept.points_to;
                next.points_to.pointees.retain(|pointee| !pointees.contains(pointee));
                pointees.append(&mut next.points_to.pointees);
                *must = false;
            }
            is_same
        });
        all
    }

    pub fn is_blank(&self) -> bool {
        self.points_to.pointees.iter().all(|pointee| pointee.kind == Kind::Unknown)
    }

    /// `p→x` where it must point there, and `p→{x, y}` where it may.
    pub fn fact(&self) -> Fact {
        let labels: Vec<_> = self.points_to.pointees.iter().map(|it| it.label.as_str()).collect();
        let text = match labels[..] {
            [only] if self.points_to.must => format!("{}→{only}", self.label),
            _ => format!("{}→{{{}}}", self.label, labels.join(", ")),
        };
        Fact { subject: self.label.clone(), text, is_blank: self.is_blank() }
    }
}

/// One scalar in memory, or a row of them.
struct Held<N> {
    object: Object,
    name: Named,
    ty: Type,
    value: Value<N>,
}

impl FunctionView<'_> {
    /// Whether it is a variable that the user can see in the text.
    fn is_named(&self, object: Object) -> bool {
        let (Object::Local(id) | Object::Static(id)) = object else { return false };
        let var = self.solved.flow.scope().var(id);
        let is_own = u32::from(id.into_raw()) < self.function().vars.len() as u32;
        let is_typed = || self.typed_span(var.anchor).is_some();
        is_own && !var.name.is_empty() && (var.anchor.is_none() || is_typed())
    }

    /// The scalar variables that have a value, then all else that the state lists.
    fn held<N: Number>(&self, names: &Names<'_>, memory: &Memory<N>) -> Vec<Held<N>> {
        let scope = self.solved.flow.scope();
        let mut all = Vec::new();
        for (id, var) in self.function().vars.iter().filter(|it| self.is_named(scope.object(it.0)))
        {
            let Some(scalar) = Scalar::of(&var.ty) else { continue };
            let value =
                memory.read(&Pointer::to(scope.object(id)), scalar, &mut Default::default());
            let name = Named {
                label: var.name.to_string(),
                whole: var.name.to_string(),
                path: Vec::new(),
            };
            all.push(Held { object: scope.object(id), name, ty: var.ty.clone(), value });
        }
        for (object, contents) in memory.objects() {
            let is_listed = match object {
                Object::Local(var) | Object::Static(var) => {
                    self.is_named(object) && Scalar::of(&scope.var(var).ty).is_none()
                }
                Object::Fresh(_) | Object::Older(_) | Object::Entry(_) => true,
                Object::Temporary(_) | Object::Fixed(_) | Object::Named(_) => false,
            };
            for cell in contents.cells().iter().filter(|_| is_listed) {
                let Content::Scalars(scalar, value) = &cell.content else { continue };
                let (low, high) = (cell.start, cell.end - scalar.bits());
                let offsets = Offsets { low, high, stride: scalar.bits() * i64::from(low != high) };
                let kind = PointeeKind::Scalar { bits: scalar.bits() as u32 };
                let ty = match *scalar {
                    Scalar::Int(int) => Type::Int(int),
                    _ => any_pointer(self.function(), false),
                };
                let mut name = names.part(object, offsets, &kind);
                if object.is_heap() && name.path.is_empty() {
                    name.label = format!("({})[0]", name.whole);
                    name.path.push(Step::Index(0));
                }
                let held = Held { object, name, ty, value: value.clone() };
                // A site's last block and its older ones go by one name.
                match all.iter_mut().find(|other| object.is_heap() && other.name == held.name) {
                    Some(other) => _ = other.value.join(&held.value),
                    None => all.push(held),
                }
            }
        }
        all.retain(|held| !held.value.number.is_bottom() || !held.value.pointer.is_empty());
        all.sort_by(|a, b| a.name.label.cmp(&b.name.label));
        all
    }

    /// `x=3`, and `x=⊤` for any value. Unless it is `optimistic`, so is one that may be unset.
    pub(super) fn number_facts<N: Claim>(
        &self,
        names: &Names<'_>,
        memory: &Memory<N>,
        optimistic: bool,
    ) -> Vec<Fact> {
        let facts =
            self.held(names, memory).into_iter().filter_map(|Held { name, ty, value, .. }| {
                let label = name.label;
                let int = ty.as_int().filter(|_| !value.number.is_bottom())?;
                let number = value.number.within(int);
                let is_blank = number == N::TOP.within(int)
                    || number == N::covering(Interval::of(int))
                    || !value.pointer.is_empty()
                    || value.uninitialized && !optimistic;
                let shown =
                    if is_blank { "=⊤".to_owned() } else { number.claim(Interval::of(int)) };
                let text = format!("{label}{shown}");
                Some(Fact { subject: label, text, is_blank })
            });
        facts.collect()
    }

    /// Each pointer in a state, with its pointees.
    pub(crate) fn pointers(&self, memory: &Memory<Numbers>) -> Vec<Holder> {
        let describer = self.describer();
        let held = self.held(&self.names(), memory).into_iter();
        let pointers = held.filter(|held| !held.value.pointer.is_empty());
        let described = pointers.map(|Held { object, name, ty, value }| {
            let mut points_to = describer.points_to(&value, &ty, None);
            points_to.must &= value.number.is_bottom();
            let link =
                object.var().and_then(|var| self.span(self.solved.flow.scope().var(var).anchor));
            let part = name.path.iter().map(ToString::to_string).collect();
            Holder { label: name.label, whole: name.whole, part, link, points_to }
        });
        described.collect()
    }

    /// For each slot that is part of a variable, its name.
    pub(super) fn slot_labels(&self) -> Vec<Option<String>> {
        let (slots, names) = (&self.solved.slots, self.names());
        let label = |region: Region| {
            let var = self.solved.flow.scope().var(region.object.var()?);
            let size = var.ty.bits().map_or(Offsets::LIMIT, |bits| bits as i64);
            let is_inside = region.end > 0 && region.start < size;
            let label = || match Scalar::of(&var.ty) {
                Some(_) => var.name.to_string(),
                None => names.region(Region { start: region.start.max(0), ..region }),
            };
            (is_inside && self.is_named(region.object)).then(label)
        };
        (0..slots.count()).map(|slot| label(slots.region(slot)?)).collect()
    }
}

/// The type of a pointer that has no declaration at hand: to another pointer, or to anything.
pub(super) fn any_pointer(function: &Function, to_pointer: bool) -> Type {
    let mut scalars = function.exprs.values().filter_map(|expr| Scalar::of(&expr.ty));
    let bits = scalars.find(|scalar| scalar.is_pointer()).map_or(64, Scalar::bits);
    let kind = match to_pointer {
        true => PointeeKind::Scalar { bits: bits as u32 },
        false if function.result == Type::Any => return Type::Any,
        false => PointeeKind::Unknown,
    };
    Type::Pointer(PointerType { bits: bits as u8, pointee: Pointee { kind, constant: false } })
}
