//! Store-less must aliases (Reichenbach), and with them the available paths (Khedker): those that
//! are sure to lead to a record. Forward, over all paths.
//!
//! A state is a graph whose nodes are values. Variables and links that lead to one node hold equal
//! pointers, so `a.x` and `b.x` are aliases whenever `a` and `b` are. The join is the product of
//! two graphs, which keeps what both say.
//!
//! Blind spots: paths of more than [`MAX_LINKS`] links; elements at a variable index; what a
//! branch's condition says; a store forgets every link that it may hit.

use std::collections::{BTreeMap, VecDeque};

use flowglass_dataflow::{Analysis, Direction, Lattice};
use flowglass_ir::{BlockId, Point, Storage, Type, VarId};
use indexmap::IndexSet;

use super::actions::{Action, Effect, Source};
use super::context::{Context, Writes};
use super::links::{AccessPath, LinkId};
use crate::memory::Object;

pub(super) const MAX_LINKS: usize = 4;
const MAX_ALIASES: usize = 32;
/// Within a block, garbage is collected when the graph has grown this large.
const CROWDED: usize = 512;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MustGraph {
    roots: BTreeMap<VarId, usize>,
    values: Vec<Value>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Value {
    /// By the link's offset.
    links: BTreeMap<i64, (LinkId, usize)>,
    is_record: bool,
}

impl MustGraph {
    fn find(&self, context: &Context, path: &AccessPath) -> Option<usize> {
        path.links.iter().try_fold(*self.roots.get(&path.root)?, |value, &link| {
            let link = Some(context.link(link)).filter(|link| link.is_exact())?;
            Some(self.values[value].links.get(&link.offsets.low)?.1)
        })
    }

    fn new_value(&mut self) -> usize {
        self.values.push(Value::default());
        self.values.len() - 1
    }

    /// The node for a path's value, made if nothing was known of it.
    fn value(&mut self, context: &Context, path: &AccessPath) -> usize {
        let known = self.roots.get(&path.root).copied();
        let root = known.unwrap_or_else(|| self.new_value());
        self.roots.insert(path.root, root);
        path.links.iter().fold(root, |value, &id| {
            let link = context.link(id);
            if !link.is_exact() {
                return self.new_value();
            }
            let known = self.values[value].links.get(&link.offsets.low).map(|edge| edge.1);
            let next = known.unwrap_or_else(|| self.new_value());
            self.values[value].links.entry(link.offsets.low).or_insert((id, next));
            next
        })
    }

    /// Each path with its value, shortest first. There may be exponentially many, so no value is
    /// reached more than `ways` times.
    fn paths(&self, ways: usize) -> Vec<(AccessPath, usize)> {
        let mut waiting: VecDeque<_> =
            self.roots.iter().map(|(&root, &at)| (AccessPath::of(root), at)).collect();
        let mut reached = vec![0; self.values.len()];
        let mut paths = Vec::new();
        while let Some((path, value)) = waiting.pop_front() {
            reached[value] += 1;
            if reached[value] > ways {
                continue;
            }
            let links = self.values[value].links.values().filter(|_| path.links.len() < MAX_LINKS);
            waiting.extend(links.map(|&(link, next)| (path.then(&[link]), next)));
            paths.push((path, value));
        }
        paths
    }

    /// Other paths that hold the same pointer, shortest first.
    pub fn aliases(&self, context: &Context, path: &AccessPath) -> Vec<AccessPath> {
        let wanted = self.find(context, path);
        let same =
            self.paths(MAX_ALIASES).into_iter().filter(|it| Some(it.1) == wanted && it.0 != *path);
        same.map(|(path, _)| path).collect()
    }

    /// The paths that can be followed, and then a field taken, without a fault.
    pub fn available(&self) -> Vec<AccessPath> {
        let mut available = IndexSet::new();
        for (path, value) in self.paths(MAX_ALIASES) {
            let holder = path.holder();
            if self.values[value].is_record && holder.is_none_or(|it| available.contains(&it)) {
                available.insert(path);
            }
        }
        available.into_iter().collect()
    }

    /// What holds in both, numbered in the order of a search from the variables.
    fn product(&self, other: &Self) -> Self {
        let mut pairs = IndexSet::new();
        let both =
            self.roots.iter().filter_map(|(root, &a)| Some((*root, (a, *other.roots.get(root)?))));
        let roots = both.map(|(root, pair)| (root, pairs.insert_full(pair).0)).collect();
        let mut depths = vec![0; pairs.len()];
        let mut values = Vec::new();
        while let Some(&(a, b)) = pairs.get_index(values.len()) {
            let (ours, theirs, depth) = (&self.values[a], &other.values[b], depths[values.len()]);
            let mut links = BTreeMap::new();
            for (&offset, &(link, next)) in ours.links.iter().filter(|_| depth < MAX_LINKS) {
                if let Some(&(_, other_next)) = theirs.links.get(&offset) {
                    links.insert(offset, (link, pairs.insert_full((next, other_next)).0));
                    depths.resize(pairs.len(), depth + 1);
                }
            }
            values.push(Value { links, is_record: ours.is_record && theirs.is_record });
        }
        Self { roots, values }
    }

    fn collect_garbage(&mut self) {
        *self = self.product(self);
    }

    /// Drops the links that a statement may change.
    fn forget_written(&mut self, context: &Context, writes: &Writes) {
        let holders = self.roots.iter().filter(|&(_, &value)| !self.values[value].links.is_empty());
        let mut waiting: VecDeque<_> = holders
            .map(|(&root, &value)| (value, context.root_targets(&writes.before, root)))
            .collect();
        let mut seen = vec![false; self.values.len()];
        while let Some((value, holder)) = waiting.pop_front() {
            if std::mem::replace(&mut seen[value], true) {
                continue;
            }
            self.values[value].links.retain(|_, &mut (link, next)| {
                waiting.push_back((next, context.follow(&writes.before, &holder, link)));
                !context.may_change(writes, &holder, link)
            });
        }
    }
}

impl Lattice for MustGraph {
    fn join(&mut self, other: &Self) -> bool {
        let product = self.product(other);
        let changed = product != *self;
        *self = product;
        changed
    }
}

pub struct MustAliases<'a> {
    context: &'a Context,
}

impl<'a> MustAliases<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context }
    }

    /// Each group of aliases, as `a = b.x`, but for those that follow from their holders'.
    pub fn describe(&self, state: &MustGraph) -> Vec<String> {
        let context = self.context;
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (path, value) in state.paths(MAX_ALIASES) {
            if path.is_named(context.function()) {
                groups.entry(value).or_default().push(path);
            }
        }
        let cell =
            |path: &AccessPath| Some((state.find(context, &path.holder()?), *path.links.last()?));
        let is_news = |group: &Vec<_>| {
            group
                .windows(2)
                .any(|pair| cell(&pair[0]).is_none() || cell(&pair[0]) != cell(&pair[1]))
        };
        let spell =
            |group: Vec<_>| group.iter().map(|path| context.spell(path)).collect::<Vec<_>>();
        groups.into_values().filter(is_news).map(|group| spell(group).join(" = ")).collect()
    }

    pub fn describe_available(&self, state: &MustGraph) -> Vec<String> {
        let named = state.available().into_iter().filter(|it| it.is_named(self.context.function()));
        named.map(|path| self.context.spell(&path)).collect()
    }

    fn evaluate(&self, state: &mut MustGraph, source: &Source) -> usize {
        if let Source::Copy(accessed) = source {
            return state.value(self.context, &self.context.actions.path(accessed));
        }
        let value = state.new_value();
        state.values[value].is_record = matches!(source, Source::Fresh { is_record: true });
        value
    }

    /// Whether a record that was there may be gone. Dynamic objects are never freed.
    fn may_free(&self, action: &Action, point: Point) -> bool {
        let context = self.context;
        let frees = match action.effect {
            Effect::Forget(var) => context.flow.scope().is_address_taken(var),
            _ => {
                action.leaves
                    && (action.uses_outside || !context.flow.effects(point).frees.is_empty())
            }
        };
        frees && context.function().result != Type::Any
    }
}

impl Analysis for MustAliases<'_> {
    type State = MustGraph;

    const DIRECTION: Direction = Direction::Forward;

    fn seed(&self, block: BlockId) -> Option<MustGraph> {
        (block == BlockId::ENTRY).then(MustGraph::default)
    }

    fn transfer(&self, state: &mut MustGraph, point: Point) {
        let context = self.context;
        let action = context.actions.at(point);
        for path in context.actions.dereferenced(action) {
            let value = state.value(context, &path);
            state.values[value].is_record = true;
        }
        let (value, holder) = match &action.effect {
            Effect::Assign(_, source) => (Some(self.evaluate(state, source)), None),
            Effect::Store { object, source, .. } => {
                let holder =
                    object.as_ref().map(|it| state.value(context, &context.actions.path(it)));
                (Some(self.evaluate(state, source)), holder)
            }
            Effect::None | Effect::Forget(_) => (None, None),
        };
        if let Some(writes) = context.writes(point) {
            state.forget_written(context, writes);
        }
        if self.may_free(action, point) {
            state.values.iter_mut().for_each(|value| value.is_record = false);
        }
        for write in &context.flow.effects(point).writes {
            if let Some(Object::Local(var) | Object::Temporary(var)) =
                write.region.map(|it| it.object)
                && context.is_plain_pointer(var)
            {
                state.roots.remove(&var);
            }
        }
        match (&action.effect, value, holder) {
            (&Effect::Assign(var, _), Some(value), _) => _ = state.roots.insert(var, value),
            (&Effect::Store { link, place, .. }, Some(value), Some(holder))
                if context.link(link).is_exact() && !context.function()[place].volatile =>
            {
                state.values[holder].links.insert(context.link(link).offsets.low, (link, value));
            }
            (Effect::Forget(var), ..) => _ = state.roots.remove(var),
            _ => {}
        }
        if state.values.len() > CROWDED && point.index.is_multiple_of(64) {
            state.collect_garbage();
        }
    }

    fn edge(&self, state: &mut MustGraph, from: BlockId, edge: usize) -> bool {
        let function = self.context.function();
        state.roots.retain(|&root, _| function[root].storage != Storage::Temporary);
        state.collect_garbage();
        self.context.flow.is_taken(from, edge)
    }
}
