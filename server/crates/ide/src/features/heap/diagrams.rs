//! The abstract heap, the access graphs and the concrete heap, as nodes and edges.

use flowglass_analyses::heap::{AbstractHeap, Diagram, NodeKind, References};
use flowglass_analyses::memory::Memory;
use flowglass_analyses::scalar::Numbers;
use flowglass_ir::Point;
use flowglass_lang_teal::interpret::{Machine, ObjectId, Value};
use indexmap::IndexSet;

use crate::FunctionView;

/// A concrete heap is cut off after this many objects.
const OBJECTS_SHOWN: usize = 200;

impl FunctionView<'_> {
    pub(super) fn fold(&self, memory: &Memory<Numbers>) -> AbstractHeap {
        AbstractHeap::new(
            self.solved.flow.scope(),
            memory,
            &self.names(),
            self.analysis.options().heap,
        )
    }

    /// Under the chosen heap model, just before a point. Absent if execution cannot get there.
    pub fn abstract_heap(&self, point: Point) -> Option<AbstractHeap> {
        Some(self.fold(self.solved.flow.cursor().before(point)?.memory()))
    }

    /// Absent if heap reference analysis cannot be done for this function.
    pub fn references(&self) -> Option<&References> {
        self.solved.references(self.definition.source.ends_program())
    }

    /// The live links of each variable just before a point, each with the line that reads it.
    pub fn access_graphs(&self, point: Point) -> Option<Diagram> {
        Some(self.references()?.before(point)?.access_graphs(|at| self.line(at)))
    }
}

/// The objects that the globals and the running call's variables reach.
pub fn concrete_heap(machine: &Machine) -> Diagram {
    let heap = machine.heap();
    let mut diagram = Diagram::default();
    let mut references = Vec::new();
    for (name, value) in machine.visible_variables() {
        match value {
            Value::Reference(id) => {
                references.push((diagram.add(name, NodeKind::Variable), String::new(), id))
            }
            _ => _ = diagram.add(format!("{name} = {}", heap.brief(&value)), NodeKind::Variable),
        }
    }
    let first = diagram.nodes.len();
    let mut objects: IndexSet<ObjectId> = references.iter().map(|reference| reference.2).collect();
    while let Some(&id) = objects.get_index(diagram.nodes.len() - first) {
        let from = diagram.nodes.len();
        let mut inside = Vec::new();
        for (index, (name, value)) in heap.contents(id).enumerate() {
            match value {
                _ if index == OBJECTS_SHOWN => {
                    inside.push("…".to_owned());
                    break;
                }
                Value::Reference(to) if objects.len() < OBJECTS_SHOWN || objects.contains(to) => {
                    objects.insert(*to);
                    references.push((from, name.to_string(), *to));
                }
                _ => inside.push(format!("{name}: {}", heap.brief(value))),
            }
        }
        let name = heap.brief(&Value::Reference(id));
        let label =
            if inside.is_empty() { name } else { format!("{name} {{{}}}", inside.join(", ")) };
        diagram.add(label, NodeKind::Single);
    }
    for (from, label, to) in references {
        diagram.connect(from, first + objects.insert_full(to).0, label, true);
    }
    diagram
}
