//! Renames heap pointees as the chosen heap model has them.

use std::cell::{Cell, RefCell};

use flowglass_analyses::heap::{AbstractHeap, NodeKind, fixed_name};
use flowglass_analyses::memory::{FlowCursor, Object};
use flowglass_analyses::pointer::HeapModel;
use flowglass_ir::Point;

use crate::{FunctionView, Pointee};

/// Just before a point, or just after it.
type Gap = (Point, bool);

pub(crate) struct HeapNames<'a> {
    view: &'a FunctionView<'a>,
    cursor: RefCell<FlowCursor<'a>>,
    gap: Cell<Option<Gap>>,
    last: RefCell<Option<(Gap, AbstractHeap)>>,
}

impl<'a> HeapNames<'a> {
    pub fn new(view: &'a FunctionView<'a>) -> Self {
        let cursor = RefCell::new(view.solved.flow.cursor());
        Self { view, cursor, gap: Cell::new(None), last: RefCell::new(None) }
    }

    /// Two of the models name an object by what points to it, which differs from point to point.
    pub fn look_at(&self, point: Point, is_after: bool) {
        self.gap.set(Some((point, is_after)));
    }

    /// Says whether the name may stand for other objects too.
    pub fn rename(&self, object: Object, pointee: &mut Pointee) -> bool {
        let model = self.view.analysis.options().heap;
        if model == HeapModel::Site || !object.is_heap() {
            return false;
        }
        // A name that changes from point to point cannot be the object's identity.
        let fixed = fixed_name(self.view.solved.flow.scope(), object, model);
        pointee.object = fixed.clone().or(pointee.object.take());
        let Some((name, is_summary)) = fixed.map(|name| (name, true)).or_else(|| self.node(object))
        else {
            return false;
        };
        let part: String = pointee.path.iter().flatten().map(ToString::to_string).collect();
        pointee.label = if part.is_empty() { name } else { format!("({name}){part}") };
        is_summary
    }

    fn node(&self, object: Object) -> Option<(String, bool)> {
        let gap @ (point, is_after) = self.gap.get()?;
        let mut last = self.last.borrow_mut();
        if last.as_ref().is_none_or(|last| last.0 != gap) {
            let mut cursor = self.cursor.borrow_mut();
            let machine = if is_after { cursor.after(point) } else { cursor.before(point) }?;
            *last = Some((gap, self.view.fold(machine.memory())));
        }
        let node = last.as_ref()?.1.node_of(object)?;
        Some((node.label.clone(), node.kind == NodeKind::Summary))
    }
}
