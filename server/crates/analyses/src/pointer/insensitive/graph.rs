//! The constraint graph: sets that flow along edges, on nodes that union-find can merge.

use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::pointer::components::for_each_component;
use crate::pointer::set::Set;

pub(super) type NodeId = u32;

struct Node<W> {
    set: Set,
    /// The part of `set` that successors and watchers have seen. Only the difference travels.
    sent: Set,
    successors: Vec<NodeId>,
    watchers: Vec<W>,
    /// Merging has left repeats in the two lists.
    untidy: bool,
}

impl<W> Default for Node<W> {
    fn default() -> Self {
        let (set, sent) = Default::default();
        Self { set, sent, successors: Vec::new(), watchers: Vec::new(), untidy: false }
    }
}

/// A watcher `W` is a constraint that must see each member of a node's set.
pub(super) struct Graph<W> {
    classes: UnionFind<NodeId>,
    nodes: Vec<Node<W>>,
    edges: FxHashSet<(NodeId, NodeId)>,
    dirty: FixedBitSet,
}

impl<W: Ord> Graph<W> {
    pub fn new() -> Self {
        Self {
            classes: UnionFind::new_empty(),
            nodes: Vec::new(),
            edges: FxHashSet::default(),
            dirty: FixedBitSet::new(),
        }
    }

    /// The first of `count` new nodes.
    pub fn add_nodes(&mut self, count: u32) -> NodeId {
        let first = self.nodes.len() as NodeId;
        for _ in 0..count {
            self.classes.new_set();
            self.nodes.push(Node::default());
        }
        if self.dirty.len() < self.nodes.len() {
            self.dirty.grow(self.nodes.len() * 2);
        }
        first
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn find(&mut self, node: NodeId) -> NodeId {
        self.classes.find_mut(node)
    }

    /// Of a representative.
    pub fn members(&self, node: NodeId) -> &Set {
        &self.nodes[node as usize].set
    }

    pub fn insert(&mut self, node: NodeId, member: u32) {
        let node = self.find(node) as usize;
        if self.nodes[node].set.insert(member) {
            self.dirty.insert(node);
        }
    }

    pub fn extend(&mut self, node: NodeId, members: &Set) {
        let node = self.find(node) as usize;
        if self.nodes[node].set.union_with(members) {
            self.dirty.insert(node);
        }
    }

    pub fn add_edge(&mut self, from: NodeId, to: NodeId) {
        let (from, to) = (self.find(from), self.find(to));
        if from == to || !self.edges.insert((from, to)) {
            return;
        }
        self.nodes[from as usize].successors.push(to);
        let sent = std::mem::take(&mut self.nodes[from as usize].sent);
        self.extend(to, &sent);
        self.nodes[from as usize].sent = sent;
    }

    /// `node` must not have sent anything yet.
    pub fn watch(&mut self, node: NodeId, watcher: W) {
        let node = self.find(node) as usize;
        self.nodes[node].watchers.push(watcher);
        self.nodes[node].untidy = true;
    }

    pub fn merge(&mut self, a: NodeId, b: NodeId) {
        let (a, b) = (self.find(a), self.find(b));
        if !self.classes.union(a, b) {
            return;
        }
        let root = self.find(a);
        let gone = (a + b - root) as usize;
        let other = std::mem::take(&mut self.nodes[gone]);
        let node = &mut self.nodes[root as usize];
        node.set.union_with(&other.set);
        node.sent = node.sent.intersection(&other.sent);
        append_shorter(&mut node.successors, other.successors);
        append_shorter(&mut node.watchers, other.watchers);
        node.untidy = true;
        self.dirty.remove(gone);
        self.dirty.insert(root as usize);
    }

    /// Collapses every cycle that new members can reach, and orders what is left along the edges.
    /// Empty at the fixed point.
    pub fn next_wave(&mut self) -> Vec<NodeId> {
        let (mut order, mut cycles) = (Vec::new(), Vec::new());
        let Self { classes, nodes, dirty, .. } = self;
        for_each_component(
            nodes.len(),
            dirty.ones().map(|node| node as NodeId),
            |node, edge| nodes[node as usize].successors.get(edge).map(|&to| classes.find_mut(to)),
            |component| {
                order.push(component[0]);
                cycles.extend(component[1..].iter().map(|&member| (component[0], member)));
            },
        );
        cycles.into_iter().for_each(|(head, member)| self.merge(head, member));
        order.reverse();
        order
    }

    /// Sends the new members of a representative along its edges, as `rewrite` gives them.
    /// Returns them with its watchers, in order, which the caller must [`Self::restore`].
    pub fn send(
        &mut self,
        node: NodeId,
        rewrite: impl FnOnce(Set) -> Set,
    ) -> Option<(Set, Vec<W>)> {
        let at = node as usize;
        if !self.dirty.contains(at) {
            return None;
        }
        self.dirty.remove(at);
        let data = &mut self.nodes[at];
        let news = rewrite(data.set.difference(&data.sent)).difference(&data.sent);
        data.set.union_with(&news);
        data.sent.clone_from(&data.set);
        if news.is_empty() {
            return None;
        }
        let mut successors = std::mem::take(&mut data.successors);
        let mut watchers = std::mem::take(&mut data.watchers);
        if std::mem::take(&mut data.untidy) {
            successors.iter_mut().for_each(|to| *to = self.classes.find_mut(*to));
            successors.retain(|&to| to != node);
            successors.sort_unstable();
            successors.dedup();
            watchers.sort_unstable();
            watchers.dedup();
        }
        successors.iter().for_each(|&to| self.extend(to, &news));
        self.nodes[at].successors = successors;
        Some((news, watchers))
    }

    pub fn restore(&mut self, node: NodeId, watchers: Vec<W>) {
        append_shorter(&mut self.nodes[node as usize].watchers, watchers);
    }

    /// Each node's representative, and the sets of those.
    pub fn finish(self) -> (Vec<NodeId>, Vec<Set>) {
        (self.classes.into_labeling(), self.nodes.into_iter().map(|node| node.set).collect())
    }
}

fn append_shorter<T>(list: &mut Vec<T>, mut other: Vec<T>) {
    if other.len() > list.len() {
        std::mem::swap(list, &mut other);
    }
    list.append(&mut other);
}
