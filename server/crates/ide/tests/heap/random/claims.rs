//! All that the analyses say about one program, in a form that a run can be held against.

use std::collections::{BTreeMap, BTreeSet};

use flowglass_analyses::heap::{AbstractHeap, AccessPath, Moment};
use flowglass_ide::{FunctionView, ReadFacts};
use flowglass_ir::{Name, Point, VarId};

use crate::Program;

/// A variable, and the numbers of the 64-bit cells to follow from it. `true` marks a field.
pub type Path = (VarId, Vec<(bool, u32)>);

#[derive(Default)]
pub struct Claims {
    /// By line and column: one for each heap model.
    pub reads: BTreeMap<(u32, u32), Vec<ReadFacts>>,
    pub live_out: BTreeMap<u32, Vec<String>>,
    /// Before each statement of the source.
    pub statements: BTreeMap<(Name, Point), Claim>,
}

#[derive(Default)]
pub struct Claim {
    pub equal: Vec<(Path, Path)>,
    pub available: Vec<Path>,
    pub dead: Vec<Path>,
    /// One for each heap model.
    pub heaps: Vec<AbstractHeap>,
}

impl Claims {
    /// `programs` differ only in their heap model.
    pub fn new(programs: impl IntoIterator<Item = Program>) -> Self {
        let mut claims = Self::default();
        for (number, Program(analysis)) in programs.into_iter().enumerate() {
            for function in analysis.facts() {
                for read in function.reads {
                    claims.reads.entry((read.line, read.column)).or_default().push(read);
                }
                for line in function.lines {
                    claims.live_out.entry(line.line).or_default().extend(line.live_out);
                }
            }
            for (index, _) in analysis.own_definitions() {
                claims.add(&analysis.view(index).unwrap(), number == 0);
            }
        }
        claims
    }

    fn add(&mut self, view: &FunctionView, with_paths: bool) {
        let function = view.function();
        let points: BTreeSet<_> =
            function.landmarks.iter().map(|landmark| landmark.point).collect();
        let key = |point| (function.symbol.name.clone(), point);
        for &point in &points {
            if let Some(heap) = view.abstract_heap(point) {
                self.statements.entry(key(point)).or_default().heaps.push(heap);
            }
        }
        if with_paths {
            let solved = view.with_references(|references| {
                for (point, moment) in references.moments(&points) {
                    self.statements.get_mut(&key(point))?.add_paths(&moment);
                }
                Some(())
            });
            assert_eq!(solved, Some(()));
        }
    }
}

impl Claim {
    fn add_paths(&mut self, moment: &Moment) {
        let context = moment.context;
        let concrete = |path: &AccessPath| {
            let links = path.links.iter().map(|&link| context.link(link));
            (path.root, links.map(|link| (link.is_field(), link.offsets.low as u32 / 64)).collect())
        };
        self.available = moment.must.available().iter().map(concrete).collect();
        let fields =
            ["p.left", "p.right", "p.data"].map(|it| context.parse(it).map(|path| path.links[0]));
        let named = context
            .function()
            .vars
            .iter()
            .filter(|(_, var)| var.is_automatic() && !var.name.is_empty());
        for (var, declared) in named {
            let mut paths = vec![AccessPath::of(var)];
            let fields = fields
                .iter()
                .flatten()
                .filter(|_| ["p", "q", "r", "s"].contains(&declared.name.as_str()));
            for &first in fields.clone() {
                paths.push(paths[0].then(&[first]));
                paths.extend(
                    fields.clone().take(2).map(|&way| AccessPath::of(var).then(&[way, first])),
                );
            }
            self.dead.extend(paths.iter().filter(|path| !moment.is_live(path)).map(concrete));
            let aliases = moment.must.aliases(context, &paths[0]);
            self.equal.extend(aliases.iter().map(|alias| (concrete(&paths[0]), concrete(alias))));
        }
    }
}
