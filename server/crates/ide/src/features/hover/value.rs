//! The hover's lead: what a place holds, and which other pointers hold the same.

use flowglass_analyses::memory::{Content, Object, Offsets, Pointer, Scalar, Value};
use flowglass_analyses::scalar::{Interval, Number, Numbers};
use flowglass_ir::{ExprId, ExprKind, PlaceKind, PointeeKind, Type};
use rustc_hash::FxHashSet;

use super::Detail;
use crate::render::notation::Notation;
use crate::render::pointees::{Describer, Kind, Pointee};
use crate::view::{Role, Use};
use crate::{FunctionView, Text};

const POINTEES_SHOWN: usize = 12;
const ALIASES_SHOWN: usize = 6;

impl FunctionView<'_> {
    /// `is 42`, `may point to a or b`. Absent if nothing is known.
    pub(super) fn predicate(
        &self,
        describer: &Describer<'_>,
        value: &Value<Numbers>,
        ty: &Type,
        expr: Option<ExprId>,
        notation: &Notation,
        detail: Detail,
    ) -> Option<Text> {
        let text = Text::default();
        if !ty.is_pointer() || value.pointer.is_empty() && !value.uninitialized {
            return number_predicate(value, ty, notation);
        }
        let points_to = describer.points_to(value, ty, expr);
        let pointees: Vec<_> =
            points_to.distinct().map(|pointee| self.pointee_text(pointee)).collect();
        let is_only_pointer = value.number.is_bottom();
        Some(match &points_to.pointees[..] {
            [only] if only.kind == Kind::Unknown => {
                if !is_only_pointer || value.pointer.may_be_null() {
                    return None;
                }
                text.words("is not null, and ").emphasis("may point to").words(" unknown memory")
            }
            [only] if only.kind == Kind::Uninitialized => text.words("is uninitialized"),
            [only] if only.kind == Kind::Caller && !is_only_pointer => return None,
            _ if points_to.must && is_only_pointer => {
                text.emphasis("must point to").words(" ").then(&pointees[0])
            }
            _ => {
                let text = text.emphasis("may point to").words(" ").list(
                    &pointees,
                    " or ",
                    detail.shown(POINTEES_SHOWN),
                );
                if is_only_pointer { text } else { text.words(", or be an integer") }
            }
        })
    }

    pub fn pointee_text(&self, pointee: &Pointee) -> Text {
        let entry_pointer =
            pointee.label.strip_prefix('*').filter(|_| pointee.kind == Kind::Caller);
        let mut text = match pointee.kind {
            Kind::Unknown => return Text::default().words("something unknown"),
            Kind::Uninitialized => return Text::default().words("nothing, being uninitialized"),
            _ => Text::default().code(entry_pointer.unwrap_or(&pointee.label)),
        };
        if let Some((span, file)) =
            pointee.link.and_then(|span| Some((span, self.analysis.file(span.file)?)))
        {
            text = text.linked(&file.path, file.line_of(span.start) + 1);
        }
        match entry_pointer {
            Some(_) => Text::default().words("what ").then(&text).words(" pointed to on entry"),
            None if pointee.kind == Kind::Caller => text.words(" (as on entry)"),
            None => text,
        }
    }

    /// Other pointers in named memory that hold, or may hold, the same address.
    pub(super) fn describe_aliases(&self, it: Use, detail: Detail) -> Option<Text> {
        let scalar = Scalar::of(&self.function()[it.place].ty).filter(|it| it.is_pointer())?;
        let mut cursor = self.solved.flow.cursor();
        let own = cursor.before(it.point)?.address(it.place);
        let mut machine = if matches!(it.role, Role::Store(_)) {
            cursor.after(it.point)?
        } else {
            cursor.before(it.point)?
        };
        let value = machine.read(&own, scalar, None);
        // What Teal has not shown to be a reference is as likely an integer, which has no aliases.
        if !value.number.is_bottom()
            && value.pointer.objects().all(Object::is_symbolic)
            && !self.is_followed(it)
        {
            return None;
        }
        let names = self.names();
        let (mut must, mut may) = (Vec::new(), Vec::new());
        let holders: Vec<_> = machine.memory().objects().collect();
        for &(object, contents) in &holders {
            for cell in contents.cells() {
                let Content::Scalars(held, other) = &cell.content else { continue };
                let is_own = own
                    .targets()
                    .iter()
                    .any(|to| to.object == object && to.offsets.includes(Offsets::at(cell.start)));
                let Some(surely) = overlap(&value, other).filter(|_| !is_own) else { continue };
                let offsets = Offsets::at(cell.start).hull(Offsets::at(cell.end - held.bits()));
                let kind = PointeeKind::Scalar { bits: held.bits() as u32 };
                let is_single = object.is_single() && offsets.single().is_some();
                let named = names.part(object, offsets, &kind);
                let labels = match object {
                    Object::Temporary(_) => Vec::new(),
                    Object::Local(var)
                        if self.typed_span(self.function()[var].anchor).is_none() =>
                    {
                        Vec::new()
                    }
                    // A block is better known by the variables that point to it.
                    Object::Fresh(_) => {
                        let variables = holders.iter().filter(|(holder, contents)| {
                            let points_there = |value: &Value<Numbers>| value.pointer.single().is_some_and(|to| (to.object, to.offsets) == (object, Offsets::ZERO));
                            matches!((holder, contents.cells()), (Object::Local(_), [cell]) if matches!(&cell.content, Content::Scalars(_, value) if points_there(value)))
                        });
                        let through = variables
                            .filter_map(|(holder, _)| names.through(holder.var()?, &named.path));
                        Some(through.collect::<Vec<_>>())
                            .filter(|it| !it.is_empty())
                            .unwrap_or(vec![named.label])
                    }
                    _ => vec![named.label],
                };
                let list = if surely && is_single { &mut must } else { &mut may };
                list.extend(labels.iter().map(|label| Text::default().code(label)));
            }
        }
        let mut seen = FxHashSet::default();
        must.retain(|it: &Text| seen.insert(it.plain.clone()));
        if detail == Detail::Full && !may.is_empty() {
            seen.extend(self.certain_aliases(it).unwrap_or_default());
        }
        may.retain(|it| detail == Detail::Full && seen.insert(it.plain.clone()));
        let lists = [("Must alias ", must), ("May alias ", may)];
        let sentences = lists.iter().filter(|it| !it.1.is_empty());
        let sentences = sentences.map(|(lead, list)| {
            Text::default().words(lead).list(list, " and ", detail.shown(ALIASES_SHOWN)).words(".")
        });
        sentences.reduce(|first, second| first.words(" ").then(&second))
    }

    /// Whether the function uses a place as a reference anywhere: `p.next`, `p[0]`.
    fn is_followed(&self, it: Use) -> bool {
        let (function, shape) = (self.function(), self.function().show_place(it.place));
        function.places.values().any(|place| {
            let PlaceKind::Deref(pointer) = place.kind else { return false };
            matches!(function[function.without_casts(pointer)].kind,
                ExprKind::Load(from) if function.show_place(from) == shape)
        })
    }
}

/// Whether two pointers surely hold one address. Absent if they share no known pointee.
fn overlap(a: &Value<Numbers>, b: &Value<Numbers>) -> Option<bool> {
    let shared = |a: &Pointer, b: &Pointer| {
        a.targets().iter().any(|x| {
            b.targets().iter().any(|y| {
                x.object == y.object
                    && x.offsets.low <= y.offsets.high
                    && y.offsets.low <= x.offsets.high
            })
        })
    };
    let is_one = |it: &Value<Numbers>| {
        it.pointer.single().is_some()
            && !it.pointer.null
            && !it.uninitialized
            && it.number.is_bottom()
    };
    shared(&a.pointer, &b.pointer).then(|| is_one(a) && is_one(b))
}

/// Whether sorted values are better given as a range.
fn is_run(members: &[i128]) -> bool {
    members.len() > 3 && members.windows(2).all(|pair| pair[0] + 1 == pair[1])
}

fn number_predicate(value: &Value<Numbers>, ty: &Type, notation: &Notation) -> Option<Text> {
    let (int, number) = (ty.as_int()?, &value.number);
    let text = Text::default();
    let range = number.hull().within(int);
    Some(match number.members() {
        _ if value.uninitialized => text.words("may be uninitialized"),
        Some([]) => return None,
        Some(&[constant]) => {
            let (written, decimal) = (notation.value(constant), constant.to_string());
            let text = text.words("is ").code(&written);
            if written == decimal { text } else { text.words(&format!(" ({decimal})")) }
        }
        Some(members)
            if !is_run(members) || members.iter().all(|&it| notation.name(it).is_some()) =>
        {
            let written = members.iter().map(|&it| Text::default().code(&notation.value(it)));
            text.words("is one of ").list(&written.collect::<Vec<_>>(), ", ", members.len())
        }
        _ => {
            // Arithmetic alone takes a value or so off the ends of a type, which is no news.
            let all = Interval::of(int);
            let is_wide = int.bits >= 32;
            let is_open = [int.signed && range.low <= all.low + 1, range.high >= all.high - 1]
                .map(|it| it && is_wide);
            let text = match is_open {
                _ if range == all
                    || is_open == [true, true]
                    || is_open[1] && range.low == all.low =>
                {
                    return number.excludes_zero().then(|| text.words("is non-zero"));
                }
                [false, true] => text.words("is at least ").code(&notation.value(range.low)),
                [true, false] => text.words("is at most ").code(&notation.value(range.high)),
                _ => text.words("is in ").code(&notation.range(range.low, range.high)),
            };
            if number.excludes_zero() && range.contains(0) {
                text.words(", and non-zero")
            } else {
                text
            }
        }
    })
}
