//! A node of the tree in a form that a client can hold, and send back to unfold it.

use std::path::{Path, PathBuf};

use flowglass_analyses::pointer::{FunctionId, Program, Site};
use flowglass_ir::{
    BlockId, Definition, FileId, Fingerprint, Function, Linkage, Module, Point, Symbol,
};
use serde::{Deserialize, Serialize};

use super::walk::{At, Group, Step};
use crate::slice::Direction;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Handle {
    is_forward: bool,
    place: Place,
    kind: Kind,
    /// The calls that it was reached through, outermost first.
    calls: Vec<Place>,
    /// A mark for itself and for each node above it, by which a cycle is seen.
    trail: Vec<u32>,
}

/// A point of one version of a function.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
struct Place {
    unit: PathBuf,
    function: String,
    is_static: bool,
    version: u32,
    block: u32,
    index: u32,
}

#[derive(Clone, Copy, Debug, Hash, Serialize, Deserialize)]
enum Kind {
    Read(usize),
    Statement,
    Argument(usize),
    Parameter(usize),
    Group(Group),
}

impl Place {
    fn new(program: &Program, Site { function, point }: Site) -> Self {
        let body = program.body(function);
        Self {
            unit: program.module(function).file.path.clone(),
            function: body.symbol.name.to_string(),
            is_static: body.symbol.linkage == Linkage::Internal,
            version: body.fingerprint.0 as u32,
            block: point.block.0,
            index: point.index,
        }
    }

    fn symbol(&self) -> Symbol {
        let linkage = if self.is_static { Linkage::Internal } else { Linkage::External };
        Symbol { name: self.function.as_str().into(), linkage }
    }

    /// Absent unless the function is as it was.
    fn point(&self, body: &Function) -> Option<Point> {
        let block = body.blocks.get(self.block as usize)?;
        (body.fingerprint.0 as u32 == self.version && self.index as usize <= block.statements.len())
            .then_some(Point { block: BlockId(self.block), index: self.index })
    }

    fn site(&self, program: &Program) -> Option<Site> {
        let function = program.find_function(FileId::of(&self.unit), &self.symbol())?;
        Some(Site { function, point: self.point(program.body(function))? })
    }
}

impl Handle {
    /// Absent if the step is on the `trail` already.
    pub(super) fn new(
        program: &Program,
        step: &Step,
        direction: Direction,
        trail: &[u32],
    ) -> Option<Self> {
        let (point, kind) = match step.at {
            At::Read(point, nth) => (point, Kind::Read(nth)),
            At::Statement(point) => (point, Kind::Statement),
            At::Argument(point, position) => (point, Kind::Argument(position)),
            At::Parameter(position) => (BlockId::ENTRY.start(), Kind::Parameter(position)),
            At::Group(point, group) => (point, Kind::Group(group)),
        };
        let place = Place::new(program, Site { function: step.function, point });
        let calls: Vec<_> = step.calls.iter().map(|&site| Place::new(program, site)).collect();
        let mark = Fingerprint::of(&(&place, kind, calls.last())).0 as u32;
        let is_forward = direction == Direction::Forward;
        (!trail.contains(&mark)).then(|| Self {
            is_forward,
            place,
            kind,
            calls,
            trail: [trail, &[mark]].concat(),
        })
    }

    /// The file whose settings apply.
    pub fn file(&self) -> &Path {
        &self.place.unit
    }

    pub(super) fn direction(&self) -> Direction {
        if self.is_forward { Direction::Forward } else { Direction::Backward }
    }

    pub(super) fn trail(&self) -> &[u32] {
        &self.trail
    }

    pub(super) fn definition(&self, module: &Module) -> Option<Definition> {
        let symbol = self.place.symbol();
        let is_it = |it: &Definition| {
            it.symbol == symbol
                && it.body.as_ref().is_some_and(|body| self.place.point(body).is_some())
        };
        let function = module.definitions.iter().find(|it| is_it(it)).cloned();
        function.or_else(|| module.scope.initializers().into_iter().find(is_it))
    }

    /// Absent in a program that lacks one of the calls.
    pub(super) fn step(&self, program: &Program, function: FunctionId) -> Option<Step> {
        let point = self.place.point(program.body(function))?;
        let at = match self.kind {
            Kind::Read(nth) => At::Read(point, nth),
            Kind::Statement => At::Statement(point),
            Kind::Argument(position) => At::Argument(point, position),
            Kind::Parameter(position) => At::Parameter(position),
            Kind::Group(group) => At::Group(point, group),
        };
        let calls: Option<Vec<_>> = self.calls.iter().map(|it| it.site(program)).collect();
        Some(Step::new(function, at, &calls?, ""))
    }
}
