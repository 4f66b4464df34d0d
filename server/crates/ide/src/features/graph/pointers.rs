//! The points-to graph: an arrow from each pointer to all that it may point to.

use flowglass_ir::{Point, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::picture::{Picture, Shape, wrap};
use crate::program::Spot;
use crate::trace::{Holder, Refusal};
use crate::{FunctionView, Kind};

const NOTE_COLUMNS: usize = 70;

impl FunctionView<'_> {
    pub(super) fn pointers_before(&self, point: Point) -> Result<Vec<Holder>, Refusal> {
        let machine = self.solved.flow.cursor().before(point).ok_or_else(Refusal::unreachable)?;
        Ok(self.pointers(machine.memory()))
    }

    pub(super) fn draw_pointers(&self, title: String, holders: &[Holder]) -> Picture {
        let mut picture = Picture::sideways(title);
        let spot = |span: Option<Span>| Spot::in_module(self.analysis.module(), span?);
        let (blank, holders): (Vec<_>, Vec<_>) = holders.iter().partition(|it| it.is_blank());
        let pointees = || holders.iter().flat_map(|holder| &holder.points_to.pointees);
        let pointed_to: FxHashSet<_> = pointees().map(|it| it.label.as_str()).collect();
        let mut figures: FxHashMap<&str, usize> = FxHashMap::default();
        for pointee in pointees().filter(|pointee| pointee.object.is_some()) {
            let shape = match pointee.kind {
                Kind::Variable => Shape::Square,
                Kind::Caller => Shape::Dashed,
                _ => Shape::Round,
            };
            let add = || picture.add(shape, &pointee.label, spot(pointee.link));
            figures.entry(&pointee.label).or_insert_with(add);
        }
        for holder in &holders {
            // A field is drawn by itself only if something points to it.
            let (name, field) = match pointed_to.contains(holder.label.as_str()) {
                true => (&holder.label, ""),
                false => (&holder.whole, holder.part.trim_start_matches('.')),
            };
            let add = || picture.add(Shape::Square, name, spot(holder.link));
            let from = *figures.entry(name).or_insert_with(add);
            for pointee in &holder.points_to.pointees {
                let to = match pointee.object {
                    Some(_) => figures[pointee.label.as_str()],
                    None => picture.add(Shape::Bare, &pointee.label, None),
                };
                picture.connect(from, to, field, !holder.points_to.must);
            }
        }
        let outside = (Shape::Dashed, "A dashed box is what the caller passed.");
        picture.explain("A solid arrow is \"must point to\", a dashed one \"may\".", &[outside]);
        let blank: Vec<_> = blank.iter().map(|holder| &holder.label).collect();
        picture.notes.extend(
            wrap(&blank, NOTE_COLUMNS, 1).iter().map(|it| format!("Nothing is known of {it}.")),
        );
        picture
    }
}
