//! Explicit liveness of heap links (Khedker): the access paths whose last link some execution may
//! still read. Backward, over any path: one [`AccessGraph`] for each live variable, joined by union.
//!
//! An assignment moves the paths of its target to its source. A store does so for every may alias
//! of its target, and kills the must aliases. A link that is not in any graph may still be live
//! under another name: [`super::Moment::is_live`] closes the graphs under link aliasing.
//!
//! Blind spots: a callee, or the caller, is taken to use all that it can reach; the second use of
//! one statement stands for any number of them.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;

use flowglass_dataflow::{Analysis, Cursor, Direction, Lattice, Solution};
use flowglass_ir::{BlockId, Point, VarId};
use rustc_hash::FxHashMap;

use super::access_graph::{AccessGraph, NodeId};
use super::actions::{AccessedPath, Effect, Source};
use super::context::Context;
use super::links::{AccessPath, arrow};
use super::must::{MustAliases, MustGraph};
use super::repetition::{self, Ends, Paths};

/// The most edges of access graphs to handle for one function.
const BUDGET: usize = 3_000_000;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LiveLinks {
    graphs: BTreeMap<VarId, Arc<AccessGraph>>,
    /// Other code may still use any link of an object that has escaped.
    pub outside: bool,
}

impl LiveLinks {
    /// Absent if not even the variable is live.
    pub fn graph(&self, root: VarId) -> Option<&AccessGraph> {
        self.graphs.get(&root).map(|graph| &**graph)
    }

    pub fn graphs(&self) -> impl Iterator<Item = (VarId, &AccessGraph)> {
        self.graphs.iter().map(|(&root, graph)| (root, &**graph))
    }

    /// Whether the path is explicitly live.
    pub fn contains(&self, context: &Context, path: &AccessPath) -> bool {
        self.graph(path.root).is_some_and(|graph| {
            !graph
                .ends(path.links.len(), |index, node| is_link(context, path, index, node))
                .is_empty()
        })
    }

    /// The longest live extensions of a path, without the fields that are read as numbers.
    pub fn paths(&self, context: &Context, path: &AccessPath) -> Paths {
        let Some(graph) = self.graph(path.root) else { return Paths::default() };
        let starts_inside = !context.is_plain_pointer(path.root);
        let any = format!("{}*", arrow(&context.function().result));
        let edges = |from: NodeId| {
            let is_part = starts_inside && from == NodeId::ROOT;
            let label = |to: NodeId| match context.actions.access(to) {
                Some(access) => (!access.is_data).then(|| context.link(access.link).spell(is_part)),
                None => Some(any.clone()),
            };
            graph.successors(from).filter_map(|to| Some((label(to)?, to))).collect()
        };
        let ends = graph.ends(path.links.len(), |index, node| is_link(context, path, index, node));
        match ends.contains(&NodeId::ANY) {
            true => Paths { suffixes: vec![any], is_cut: false },
            false => repetition::paths(ends, edges, Ends::Longest),
        }
    }

    fn add(&mut self, accessed: &AccessedPath, remainder: &AccessGraph) {
        let graph = Arc::make_mut(self.graphs.entry(accessed.root).or_default());
        graph.join(&AccessGraph::extended(&accessed.nodes, remainder));
    }

    /// Makes live, through `source`, what was live after the link that it is assigned to.
    fn transfer_to(&mut self, source: &Source, remainder: &AccessGraph) {
        match source {
            _ if !remainder.has_links() => {}
            Source::Copy(accessed) => self.add(accessed, remainder),
            Source::Inside(accessed) => self.add(accessed, &AccessGraph::everything()),
            Source::Unknown => self.outside = true,
            Source::Fresh { .. } | Source::Null | Source::Data => {}
        }
    }
}

/// Whether `node` reads the path's link number `index`.
fn is_link(context: &Context, path: &AccessPath, index: usize, node: NodeId) -> bool {
    context.actions.link_at(node).is_some_and(|link| link.is_same(context.link(path.links[index])))
}

impl Lattice for LiveLinks {
    fn join(&mut self, other: &Self) -> bool {
        let mut grew = other.outside && !self.outside;
        self.outside |= other.outside;
        for (&root, theirs) in &other.graphs {
            match self.graphs.get_mut(&root) {
                Some(ours) => {
                    grew |= !Arc::ptr_eq(ours, theirs) && Arc::make_mut(ours).join(theirs)
                }
                None => grew |= self.graphs.insert(root, theirs.clone()).is_none(),
            }
        }
        grew
    }
}

/// Where the life of a link ends.
pub struct Kills {
    /// For each store, the paths that are sure to end in the link that it overwrites.
    overwritten: FxHashMap<Point, Vec<AccessPath>>,
    ends_program: bool,
}

impl Kills {
    /// If the function `ends_program`, no caller goes on to use anything.
    pub fn new(context: &Context, must: &Solution<MustGraph>, ends_program: bool) -> Self {
        let aliases = MustAliases::new(context);
        let mut cursor = Cursor::new(context.function(), &aliases, must);
        let overwritten = context.function().points().filter_map(|point| {
            let Effect::Store { object: Some(object), link, .. } =
                &context.actions.at(point).effect
            else {
                return None;
            };
            let object =
                Some(context.actions.path(object)).filter(|_| context.link(*link).is_exact())?;
            let holders =
                cursor.before(point)?.aliases(context, &object).into_iter().chain([object]);
            Some((point, holders.map(|holder| holder.then(&[*link])).collect()))
        });
        Self { overwritten: overwritten.collect(), ends_program }
    }
}

pub struct HeapLiveness<'a> {
    context: &'a Context,
    kills: &'a Kills,
    spent: Cell<usize>,
}

impl<'a> HeapLiveness<'a> {
    pub fn new(context: &'a Context, kills: &'a Kills) -> Self {
        Self { context, kills, spent: Cell::new(0) }
    }

    /// Whether it gave up, so that its solution means nothing.
    pub fn is_over_budget(&self) -> bool {
        self.spent.get() > BUDGET
    }

    pub fn describe(&self, state: &LiveLinks) -> Vec<String> {
        let mut described = Vec::new();
        let is_named = |root: VarId| !self.context.function()[root].name.is_empty();
        for (root, _) in state.graphs().filter(|&(root, _)| is_named(root)) {
            let (name, paths) = (
                self.context.function().show_var(root),
                state.paths(self.context, &AccessPath::of(root)),
            );
            described.extend(paths.suffixes.iter().map(|suffix| format!("{name}{suffix}")));
            described.extend(paths.is_cut.then(|| format!("{name}…")));
        }
        described
    }

    /// What may be used after the link that a store writes, under any of its names.
    fn remainder_after_store(&self, state: &LiveLinks, point: Point) -> AccessGraph {
        let context = self.context;
        let mut remainder = AccessGraph::default();
        let Some(writes) = context.writes(point) else { return remainder };
        let (heap, stored) = (&writes.after, &writes.cells[0]);
        if state.outside && stored.is_exposed(heap) {
            return AccessGraph::everything();
        }
        for (root, graph) in state.graphs().filter(|(_, graph)| graph.has_links()) {
            self.spent.set(self.spent.get() + 8 * graph.edges().len());
            let walk = context.walk(heap, graph, context.root_targets(heap, root));
            remainder.join(&graph.remainder(walk.aliases(context, heap, stored)));
        }
        remainder
    }
}

impl Analysis for HeapLiveness<'_> {
    type State = LiveLinks;

    const DIRECTION: Direction = Direction::Backward;

    fn seed(&self, _: BlockId) -> Option<LiveLinks> {
        Some(LiveLinks { outside: !self.kills.ends_program, ..LiveLinks::default() })
    }

    fn transfer(&self, state: &mut LiveLinks, point: Point) {
        let context = self.context;
        if self.is_over_budget() || !context.flow.is_reached(point) {
            return;
        }
        let action = context.actions.at(point);
        match &action.effect {
            Effect::None => {}
            Effect::Forget(var) => _ = state.graphs.remove(var),
            Effect::Assign(var, source) => {
                if let Some(graph) = state.graphs.remove(var) {
                    state.transfer_to(source, &graph);
                }
            }
            Effect::Store { source, .. } => {
                let remainder = match source {
                    Source::Null | Source::Data => AccessGraph::default(),
                    _ => self.remainder_after_store(state, point),
                };
                for path in self.kills.overwritten.get(&point).into_iter().flatten() {
                    if let Some(graph) = state.graphs.get_mut(&path.root) {
                        let is_link = |index, node| is_link(context, path, index, node);
                        Arc::make_mut(graph).remove(path.links.len(), is_link);
                    }
                }
                state.transfer_to(source, &remainder);
            }
        }
        for (accessed, goes_on) in &action.uses {
            state.add(
                accessed,
                &if *goes_on { AccessGraph::everything() } else { AccessGraph::default() },
            );
            let size = state.graph(accessed.root).map_or(0, |graph| graph.edges().len());
            self.spent.set(self.spent.get() + size);
        }
        state.outside |= action.uses_outside;
    }

    fn edge(&self, _: &mut LiveLinks, from: BlockId, edge: usize) -> bool {
        !self.is_over_budget() && self.context.flow.is_taken(from, edge)
    }
}
