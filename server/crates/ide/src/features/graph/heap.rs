//! The abstract heap, the access graphs, and the heap of a Teal program as it runs.

use std::io;
use std::path::Path;
use std::sync::Arc;

use flowglass_analyses::heap::{Diagram, NodeKind};
use flowglass_analyses::memory::Object;
use flowglass_ir::{Files, Module, Point, SourceFile};
use flowglass_lang_teal::interpret::{Console, Executable, Failure, Machine, Options};

use super::picture::{Picture, Shape, cut};
use crate::FunctionView;
use crate::features::heap::concrete_heap;
use crate::program::Spot;
use crate::trace::Refusal;
use crate::workspace::Language;

/// A program is drawn as it is within this many steps, since it may never end.
const MAX_STEPS: u64 = 1_000_000;
/// What each parameter of `main` gets: enough rounds of a loop to show a shape.
const SAMPLE_ARGUMENT: &str = "3";
const LABEL_COLUMNS: usize = 60;

impl FunctionView<'_> {
    pub(super) fn draw_heap(&self, title: String, point: Point) -> Result<Picture, Refusal> {
        let heap = self.abstract_heap(point).ok_or_else(Refusal::unreachable)?;
        let spot = |index: usize| {
            let anchor = match *heap.nodes[index].objects.first()? {
                Object::Fresh(site) | Object::Older(site) => self.function().anchor(site),
                object => self.solved.flow.scope().var(object.var()?).anchor,
            };
            Spot::in_module(self.analysis.module(), self.span(anchor)?)
        };
        Ok(draw(title, &heap.diagram(), spot))
    }

    pub(super) fn draw_access(&self, title: String, point: Point) -> Result<Picture, Refusal> {
        if !self.solved.flow.is_reached(point) {
            return Err(Refusal::unreachable());
        }
        let diagram = self.access_graphs(point).ok_or_else(Refusal::no_access_paths)?;
        let mut picture = draw(title, &diagram, |_| None);
        picture.notes.push(
            "Each path from a variable is live. next:7 is read on line 7; * is any path.".into(),
        );
        Ok(picture)
    }

    /// As it is the last time that the program gets to `point`, with no input.
    pub(super) fn draw_concrete_heap(
        &self,
        title: String,
        point: Point,
    ) -> Result<Picture, Refusal> {
        let module = self.analysis.module();
        if Language::of(&module.file.path) == Some(Language::C) {
            return Err(Refusal("only a Teal program can be run for its concrete heap".into()));
        }
        let executable =
            Executable::load(module.file.clone(), &ModuleFiles(module)).map_err(|_| {
                Refusal("the program cannot be run: it has errors, or nothing to start from".into())
            })?;
        let main = module
            .definitions
            .iter()
            .find(|it| it.symbol.name == "main" && it.source.ends_program());
        let main = main.and_then(|it| it.body.as_ref());
        let parameters: Vec<_> =
            main.iter().flat_map(|main| main.parameters.iter().map(|&it| &main[it].name)).collect();
        let arguments = vec![SAMPLE_ARGUMENT.to_owned(); parameters.len()];
        let options = Options { steps: MAX_STEPS, arguments, ..Options::default() };
        let visits = |watch: &mut dyn FnMut(&Machine<'_>)| {
            let mut machine = Machine::start(&executable, &options)?;
            let mut console = Console { input: &mut io::empty(), output: &mut io::sink() };
            while let Some(frame) = machine.frames().last() {
                if frame.point == point && frame.definition.symbol == self.definition.symbol {
                    watch(&machine);
                }
                machine.step(&mut console)?;
            }
            Ok::<_, Failure>(())
        };
        let mut count = 0;
        let failure = visits(&mut |_| count += 1).err().map(|it| it.message);
        let (mut left, mut diagram) = (count, None);
        _ = visits(&mut |machine| {
            left -= 1;
            diagram = diagram.take().or_else(|| (left == 0).then(|| concrete_heap(machine)));
        });
        let why = failure.map_or(String::new(), |message| format!(": {message}"));
        let diagram = diagram.ok_or_else(|| Refusal(format!("the run never gets there{why}")))?;
        let mut picture = draw(title, &diagram, |_| None);
        let given: Vec<_> =
            parameters.iter().map(|name| format!("{name} = {SAMPLE_ARGUMENT}")).collect();
        picture
            .notes
            .extend((!given.is_empty()).then(|| format!("It is run with {}.", given.join(", "))));
        picture.notes.extend((count > 1).then(|| format!("This is the last of {count} visits.")));
        picture.notes.extend((!why.is_empty()).then(|| format!("The run then ended{why}")));
        Ok(picture)
    }
}

impl Picture {
    /// Of a heap that the caller has taken from a run of its own.
    pub fn of_heap(title: String, heap: &Diagram) -> Self {
        draw(title, heap, |_| None)
    }
}

fn draw(title: String, diagram: &Diagram, spot: impl Fn(usize) -> Option<Spot>) -> Picture {
    let mut picture = Picture::sideways(title);
    for (index, node) in diagram.nodes.iter().enumerate() {
        let shape = match node.kind {
            NodeKind::Variable => Shape::Square,
            NodeKind::Single | NodeKind::Link => Shape::Round,
            NodeKind::Summary => Shape::Stacked,
            NodeKind::Outside => Shape::Dashed,
        };
        picture.add(shape, &cut(&node.label, LABEL_COLUMNS), spot(index));
    }
    diagram
        .edges
        .iter()
        .for_each(|edge| picture.connect(edge.from, edge.to, &edge.label, !edge.is_certain));
    let shapes = [
        (Shape::Stacked, "A stacked box is a summary of any number of objects."),
        (Shape::Dashed, "A dashed box is memory that this function did not make."),
    ];
    picture.explain("A dashed arrow may be there; a solid one always is.", &shapes);
    picture
}

/// The very versions that were analysed, so that the run has the same points.
struct ModuleFiles<'a>(&'a Module);

impl Files for ModuleFiles<'_> {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        let found = self.0.files.values().find(|file| file.path == path);
        found.cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}
