//! Heap reference analysis put together: at one point, which links are live under any name, and
//! which can be reached without a fault.

use std::collections::{BTreeMap, BTreeSet};

use flowglass_dataflow::{Cursor, Solution, Stopped};
use flowglass_ir::{Anchor, Cancel, Point};

use super::access_graph::NodeId;
use super::anticipable::{Anticipable, Anticipated};
use super::context::{Context, Heap};
use super::diagram::{Diagram, NodeKind};
use super::links::AccessPath;
use super::liveness::{HeapLiveness, Kills, LiveLinks};
use super::must::{MustAliases, MustGraph};
use crate::memory::Pointer;

pub struct References {
    pub context: Context,
    kills: Kills,
    must: Solution<MustGraph>,
    live: Solution<LiveLinks>,
    anticipated: Solution<Anticipated>,
}

/// All that is known between two statements.
pub struct Moment<'a> {
    pub context: &'a Context,
    pub heap: Heap,
    pub must: MustGraph,
    pub live: LiveLinks,
    pub anticipated: Anticipated,
}

impl References {
    pub fn solve(context: Context, ends_program: bool, cancel: &Cancel) -> Result<Self, Stopped> {
        let solver = context.flow.solver(cancel);
        let must = solver.solve(&MustAliases::new(&context))?;
        let anticipated = solver.solve(&Anticipable::new(&context))?;
        let kills = Kills::new(&context, &must, ends_program);
        let liveness = HeapLiveness::new(&context, &kills);
        let live = solver.solve(&liveness)?;
        if liveness.is_over_budget() {
            return Err(Stopped::OverBudget);
        }
        Ok(Self { context, kills, must, live, anticipated })
    }

    /// Visits each of `points` that execution can reach, in their order, with what holds just
    /// before it.
    pub fn for_each_moment<'a>(
        &'a self,
        points: &BTreeSet<Point>,
        mut visit: impl FnMut(Point, Moment<'a>),
    ) {
        let (context, function) = (&self.context, self.context.function());
        let liveness = HeapLiveness::new(context, &self.kills);
        let (aliases, anticipable) = (MustAliases::new(context), Anticipable::new(context));
        let mut live = Cursor::new(function, &liveness, &self.live);
        let mut anticipated = Cursor::new(function, &anticipable, &self.anticipated);
        let backward = points.iter().rev().filter_map(|&point| {
            Some((point, live.before(point)?.clone(), anticipated.before(point)?.clone()))
        });
        let backward: Vec<_> = backward.collect();
        let mut must = Cursor::new(function, &aliases, &self.must);
        let mut flow = context.flow.cursor();
        for (point, live, anticipated) in backward.into_iter().rev() {
            if let Some((machine, must)) = flow.before(point).zip(must.before(point)) {
                let (heap, must) = (machine.memory().clone(), must.clone());
                visit(point, Moment { context, heap, must, live, anticipated });
            }
        }
    }

    pub fn before(&self, point: Point) -> Option<Moment<'_>> {
        let mut found = None;
        self.for_each_moment(&[point].into(), |_, moment| found = Some(moment));
        found
    }
}

impl Moment<'_> {
    pub fn targets(&self, path: &AccessPath) -> Pointer {
        self.context.targets(&self.heap, path)
    }

    /// Whether the path's last link may still be read, by this name or another.
    pub fn is_live(&self, path: &AccessPath) -> bool {
        let (context, heap) = (self.context, &self.heap);
        let Some((&last, way)) =
            path.links.split_last().filter(|_| !self.live.contains(context, path))
        else {
            return self.live.contains(context, path);
        };
        // The variable holds one address at a time, so its own paths are tried from each in turn.
        // That tells `x->left` from `x->right*->left` in a tree.
        let all = context.root_targets(heap, path.root);
        let each = all.targets().iter().map(|&target| Pointer::at(target));
        each.chain(all.unknown.then(Pointer::anything)).any(|start| {
            let holder =
                way.iter().fold(start.clone(), |at, &link| context.follow(heap, &at, link));
            let cells = context.cells(&holder, last);
            let is_alias = |(root, graph)| {
                let start = if root == path.root {
                    start.clone()
                } else {
                    context.root_targets(heap, root)
                };
                !context.walk(heap, graph, start).aliases(context, heap, &cells).is_empty()
            };
            (self.live.outside && cells.is_exposed(heap)) || self.live.graphs().any(is_alias)
        })
    }

    /// The paths that are available or anticipable, with all their prefixes.
    pub fn accessible(&self) -> BTreeSet<AccessPath> {
        let mut accessible: BTreeSet<_> = self.must.available().into_iter().collect();
        for path in self.anticipated.paths() {
            let holder = path.holder();
            if holder.is_none_or(|holder| accessible.contains(&holder)) {
                accessible.insert(path.clone());
            }
        }
        accessible
    }

    /// Khedker's test: the link is dead, and null can be stored in it without a fault.
    ///
    /// The way to it must be live, or another such store could cut it off first.
    pub fn can_nullify(&self, path: &AccessPath, accessible: &BTreeSet<AccessPath>) -> bool {
        let holder = path.holder();
        holder.is_none_or(|it| accessible.contains(&it) && self.live.contains(self.context, &it))
            && !self.is_live(path)
    }

    /// The access graph of each variable. `line` says where a link is read.
    pub fn access_graphs(&self, line: impl Fn(Anchor) -> Option<u32>) -> Diagram {
        let (context, mut diagram) = (self.context, Diagram::default());
        let function = context.function();
        for (root, graph) in self.live.graphs().filter(|&(root, _)| !function[root].name.is_empty())
        {
            let start = diagram.add(function[root].name.as_str(), NodeKind::Variable);
            let mut numbers = BTreeMap::from([(NodeId::ROOT, start)]);
            let mut waiting = vec![NodeId::ROOT];
            while let Some(from) = waiting.pop() {
                for to in graph.successors(from) {
                    let access = context.actions.access(to);
                    if access.is_some_and(|access| access.is_data) {
                        continue;
                    }
                    let number = *numbers.entry(to).or_insert_with(|| {
                        waiting.push(to);
                        let label = access.map_or("*".to_owned(), |access| {
                            let link = context.link(access.link).spell(false);
                            let name = link.trim_start_matches(['-', '>', '.']);
                            line(access.anchor).map_or(name.to_owned(), |at| format!("{name}:{at}"))
                        });
                        diagram.add(label, NodeKind::Link)
                    });
                    diagram.connect(numbers[&from], number, "", true);
                }
            }
        }
        diagram
    }
}
