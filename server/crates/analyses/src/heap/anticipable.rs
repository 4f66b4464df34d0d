//! Anticipable paths (Khedker): those that every execution from here follows to a record. If one
//! leads nowhere the program is about to fail anyway, so following it early adds no failure.
//! Backward, over all paths: sets of access paths, joined by intersection.
//!
//! Unlike the lecture's, a path is not carried back over a call or around a loop. The program might
//! print or never come back, and to fail before that would be a change.

use std::collections::BTreeSet;

use flowglass_dataflow::{Analysis, Direction, Lattice};
use flowglass_ir::{BlockId, Point};

use super::actions::{Effect, Source};
use super::context::{Context, Writes};
use super::links::AccessPath;
use super::must::MAX_LINKS;

/// Absent for all paths, which is where the iteration starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Anticipated(Option<BTreeSet<AccessPath>>);

impl Anticipated {
    pub fn paths(&self) -> impl Iterator<Item = &AccessPath> {
        self.0.iter().flatten()
    }
}

impl Lattice for Anticipated {
    fn join(&mut self, other: &Self) -> bool {
        let before = self.0.as_ref().map(BTreeSet::len);
        match (&mut self.0, &other.0) {
            (Some(ours), Some(theirs)) => ours.retain(|path| theirs.contains(path)),
            (ours @ None, theirs) => ours.clone_from(theirs),
            (Some(_), None) => {}
        }
        self.0.as_ref().map(BTreeSet::len) != before
    }
}

pub struct Anticipable<'a> {
    context: &'a Context,
}

impl<'a> Anticipable<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context }
    }

    pub fn describe(&self, state: &Anticipated) -> Vec<String> {
        let named = state.paths().filter(|path| path.is_named(self.context.function()));
        let all = state.0.is_none().then(|| "all".to_owned());
        named.map(|path| self.context.spell(path)).chain(all).collect()
    }

    fn may_change(&self, writes: &Writes, path: &AccessPath) -> bool {
        let context = self.context;
        let mut holder = context.root_targets(&writes.before, path.root);
        path.links.iter().any(|&link| {
            let changes = context.may_change(writes, &holder, link);
            holder = context.follow(&writes.before, &holder, link);
            changes
        })
    }
}

impl Analysis for Anticipable<'_> {
    type State = Anticipated;

    const DIRECTION: Direction = Direction::Backward;

    fn seed(&self, block: BlockId) -> Option<Anticipated> {
        let is_exit = self.context.flow.scope().cfg.successors(block).is_empty();
        Some(Anticipated(is_exit.then(BTreeSet::new)))
    }

    fn transfer(&self, state: &mut Anticipated, point: Point) {
        let context = self.context;
        let action = context.actions.at(point);
        if action.leaves || !context.flow.is_reached(point) {
            state.0 = Some(BTreeSet::new());
        }
        let Some(paths) = &mut state.0 else { return };
        if let Some(writes) = context.writes(point) {
            paths.retain(|path| !self.may_change(writes, path));
        }
        if let Effect::Assign(var, _) | Effect::Forget(var) = action.effect {
            let assigned: Vec<_> = paths.iter().filter(|path| path.root == var).cloned().collect();
            paths.retain(|path| path.root != var);
            if let Effect::Assign(_, Source::Copy(accessed)) = &action.effect {
                let source = context.actions.path(accessed);
                if source.links.iter().all(|&link| context.link(link).is_exact()) {
                    let moved = assigned.iter().map(|path| source.then(&path.links));
                    paths.extend(moved.filter(|path| path.links.len() <= MAX_LINKS));
                }
            }
        }
        paths.extend(context.actions.dereferenced(action));
    }

    fn edge(&self, state: &mut Anticipated, from: BlockId, edge: usize) -> bool {
        let cfg = &self.context.flow.scope().cfg;
        if cfg.is_back_edge(from, cfg.successors(from)[edge]) {
            state.0 = Some(BTreeSet::new());
        }
        true
    }
}
