//! Pictures of one function, as SVG or DOT. Each kind builds a [`Picture`], and knows no format.

mod calls;
mod cfg;
mod dot;
mod folding;
mod heap;
mod layout;
mod picture;
mod pointers;
mod svg;

use std::str::FromStr;

use flowglass_analyses::pointer::Mode;
use flowglass_ir::{BlockId, Cancel, Point, StatementKind};
pub use picture::Picture;

use crate::FunctionView;
use crate::program::View;
use crate::render::outline::{Node, Outline};
use crate::trace::{Refusal, Watchable, final_pointers};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Cfg,
    PointsTo,
    Heap,
    ConcreteHeap,
    Access,
    Calls,
}

impl Kind {
    pub const ALL: [(&str, Self); 6] = [
        ("cfg", Self::Cfg),
        ("points-to", Self::PointsTo),
        ("heap", Self::Heap),
        ("concrete-heap", Self::ConcreteHeap),
        ("access", Self::Access),
        ("calls", Self::Calls),
    ];
}

impl FromStr for Kind {
    type Err = Refusal;

    fn from_str(name: &str) -> Result<Self, Refusal> {
        let found = Self::ALL.iter().find(|kind| kind.0 == name);
        found.map(|kind| kind.1).ok_or_else(|| Refusal(format!("there is no graph `{name}`")))
    }
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub kind: Kind,
    /// Whose facts to show on a `Cfg`.
    pub analysis: Option<Watchable>,
    pub optimistic: bool,
    /// The state is that after this line, counted from 1. Without one it is that at the last exit,
    /// or at the entry for access graphs.
    pub line: Option<u32>,
    /// The user's choice of pointer analysis.
    pub points_to: Mode,
    /// The program, solved by [`Self::mode`], where there is one.
    pub program: Option<&'a View>,
}

impl Request<'_> {
    /// The algorithm by which the caller must solve the whole program, if any.
    pub fn mode(&self) -> Option<Mode> {
        match self.kind {
            Kind::Cfg => self.analysis?.mode(),
            Kind::PointsTo => {
                Some(self.points_to).filter(|mode| !matches!(mode, Mode::Auto | Mode::Flow))
            }
            Kind::Calls => Some(self.points_to),
            Kind::Heap | Kind::ConcreteHeap | Kind::Access => None,
        }
    }
}

impl FunctionView<'_> {
    pub fn graph(&self, request: Request<'_>, cancel: &Cancel) -> Result<Picture, Refusal> {
        let name = &self.definition.symbol.name;
        let moment = |what: &str| {
            let (point, when) = self.moment(request.line, request.kind == Kind::Access);
            (format!("{what} of {name}, {when}"), point)
        };
        let mut picture = match request.kind {
            Kind::Cfg => self.draw_cfg(request, false, cancel)?,
            Kind::Calls => self.draw_calls(request.program)?,
            Kind::PointsTo => {
                let (title, point) = moment("Pointers");
                let (title, holders) = match request.points_to {
                    Mode::Auto | Mode::Flow => (title, self.pointers_before(point)?),
                    mode => {
                        let title = if mode.is_flow_sensitive() {
                            title
                        } else {
                            format!("Pointers of {name}")
                        };
                        (
                            format!("{title}, by {mode}"),
                            final_pointers(self, request.program, point, cancel)?,
                        )
                    }
                };
                self.draw_pointers(title, &holders)
            }
            Kind::Heap => {
                let (title, point) = moment("Heap");
                self.draw_heap(format!("{title} ({} model)", self.analysis.options().heap), point)?
            }
            Kind::ConcreteHeap => {
                let (title, point) = moment("Concrete heap");
                self.draw_concrete_heap(title, point)?
            }
            Kind::Access => {
                let (title, point) = moment("Access graphs");
                self.draw_access(title, point)?
            }
        };
        picture.notes.extend(
            picture.figures.is_empty().then(|| "There is nothing to show here.".to_owned()),
        );
        Ok(picture)
    }

    /// The same, but a control-flow graph has a node for each macro call, and line numbers.
    pub fn graph_by_source(
        &self,
        request: Request<'_>,
        cancel: &Cancel,
    ) -> Result<Picture, Refusal> {
        match request.kind {
            Kind::Cfg => self.draw_cfg(request, true, cancel),
            _ => self.graph(request, cancel),
        }
    }

    /// The point whose state to draw, and how to say where it is.
    fn moment(&self, line: Option<u32>, prefers_entry: bool) -> (Point, String) {
        let (outline, file) = (Outline::new(self), &self.analysis.module().file);
        let start = |node: &Node| Some(node.span.filter(|span| span.file == file.id)?.start);
        let line_of = |node: &Node| Some(file.line_of(start(node)?) + 1);
        let statements = outline.nodes.iter().skip(1);
        let chosen = match line {
            Some(line) => {
                let earlier = statements.filter(|node| line_of(node).is_some_and(|at| at <= line));
                earlier.max_by_key(|node| (line_of(node), node.span.map(|span| span.end)))
            }
            None if prefers_entry => None,
            None => {
                let reached =
                    statements.filter(|node| self.solved.flow.is_reached(self.point_after(node)));
                reached.max_by_key(|node| (node.edges.is_empty(), start(node).unwrap_or(u32::MAX)))
            }
        };
        match chosen.map(|node| (self.point_after(node), line_of(node), node.edges.is_empty())) {
            None => (BlockId::ENTRY.start(), "on entry".to_owned()),
            Some((point, Some(line), false)) => (point, format!("after line {line}")),
            Some((point, Some(line), true)) => (point, format!("at its exit on line {line}")),
            Some((point, None, _)) => (point, "at its exit".to_owned()),
        }
    }

    /// A jump changes nothing, and locals that end just before one are still of interest.
    fn point_after(&self, node: &Node) -> Point {
        let (function, end) = (self.function(), self.function().end(node.block));
        match node.points().next_back() {
            None => node.block.start(),
            Some(last) if last != end => last.next(),
            Some(_) => {
                let statements = function[node.block].statements.iter().rev();
                let ends =
                    statements.take_while(|it| matches!(it.kind, StatementKind::EndScope(_)));
                Point { index: end.index - ends.count() as u32, ..end }
            }
        }
    }
}
