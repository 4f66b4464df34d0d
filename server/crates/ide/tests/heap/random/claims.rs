//! All that the analyses say about one program, in a form that a run can be held against.

use std::collections::{BTreeMap, BTreeSet};

use flowglass_analyses::heap::{AbstractHeap, AccessPath, Moment};
use flowglass_ide::{FileAnalysis, ReadFacts};
use flowglass_ir::{Name, Point, VarId};

/// A variable, and the numbers of the 64-bit cells to follow from it. `true` marks a field.
pub type Path = (VarId, Vec<(bool, u32)>);

#[derive(Default)]
pub struct Claims {
    /// By line and column.
    pub reads: BTreeMap<(u32, u32), ReadFacts>,
    pub live_out: BTreeMap<u32, Vec<String>>,
    /// Before each statement of the source.
    pub statements: BTreeMap<(Name, Point), Claim>,
}

pub struct Claim {
    pub equal: Vec<(Path, Path)>,
    pub available: Vec<Path>,
    pub dead: Vec<Path>,
    pub heap: AbstractHeap,
}

impl Claims {
    pub fn new(analysis: &FileAnalysis) -> Self {
        let mut claims = Self::default();
        for function in analysis.facts() {
            claims.reads.extend(function.reads.into_iter().map(|it| ((it.line, it.column), it)));
            for line in function.lines {
                claims.live_out.entry(line.line).or_default().extend(line.live_out);
            }
        }
        for (index, definition) in analysis.own_definitions() {
            let view = analysis.view(index).unwrap();
            let (scope, names) = (view.solved.flow.scope(), view.names());
            let points: BTreeSet<_> = view.function().landmarks.iter().map(|it| it.point).collect();
            view.references().unwrap().for_each_moment(&points, |point, moment| {
                let heap = AbstractHeap::new(scope, &moment.heap, &names, analysis.options().heap);
                let mut claim = Claim { heap, equal: vec![], available: vec![], dead: vec![] };
                claim.add_paths(&moment);
                claims.statements.insert((definition.symbol.name.clone(), point), claim);
            });
        }
        claims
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
