//! The constraint graph: sets that flow along edges, on nodes that union-find can merge.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::pointer::components::for_each_component;
use crate::pointer::set::Set;

pub(super) type NodeId = u32;

/// A smaller graph keeps the waves of the textbook algorithm, for readers who watch them.
const MIN_REORDERED: usize = 5_000;

struct Node<W> {
    set: Rc<Set>,
    /// The part of `set` that successors and watchers have seen. Only the difference travels.
    sent: Rc<Set>,
    successors: Vec<NodeId>,
    watchers: Vec<W>,
    /// The nodes that its watchers feed, which are best visited after it.
    followers: Vec<NodeId>,
    /// Merging has left repeats in the two lists.
    untidy: bool,
}

impl<W> Node<W> {
    fn new(empty: &Rc<Set>) -> Self {
        let (set, sent) = (empty.clone(), empty.clone());
        Self {
            set,
            sent,
            successors: Vec::new(),
            watchers: Vec::new(),
            followers: Vec::new(),
            untidy: false,
        }
    }
}

/// A watcher `W` is a constraint that must see each member of a node's set.
pub(super) struct Graph<W> {
    classes: UnionFind<NodeId>,
    nodes: Vec<Node<W>>,
    /// Those that may be asked for again.
    edges: FxHashSet<(NodeId, NodeId)>,
    edge_count: usize,
    dirty: FixedBitSet,
    /// Thousands of nodes tend to send the same set, and then share it until they grow.
    shared: FxHashSet<Rc<Set>>,
    empty: Rc<Set>,
}

impl<W: Ord> Graph<W> {
    pub fn new() -> Self {
        Self {
            classes: UnionFind::new_empty(),
            nodes: Vec::new(),
            edges: FxHashSet::default(),
            edge_count: 0,
            dirty: FixedBitSet::new(),
            shared: FxHashSet::default(),
            empty: Rc::default(),
        }
    }

    /// The first of `count` new nodes.
    pub fn add_nodes(&mut self, count: u32) -> NodeId {
        let first = self.nodes.len() as NodeId;
        for _ in 0..count {
            self.classes.new_set();
            self.nodes.push(Node::new(&self.empty));
        }
        if self.dirty.len() < self.nodes.len() {
            self.dirty.grow(self.nodes.len() * 2);
        }
        first
    }

    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    pub fn find(&mut self, node: NodeId) -> NodeId {
        self.classes.find_mut(node)
    }

    /// Of a representative.
    pub fn members(&self, node: NodeId) -> &Set {
        &self.nodes[node as usize].set
    }

    pub fn insert(&mut self, node: NodeId, member: u32) {
        self.extend(node, &Set::of(member));
    }

    pub fn extend(&mut self, node: NodeId, members: &Set) {
        let node = self.find(node) as usize;
        if grow(&mut self.nodes[node].set, members) {
            self.dirty.insert(node);
        }
    }

    /// Nodes that share a set go on sharing what it grows to.
    pub fn extend_all(&mut self, nodes: &[NodeId], members: &Set) {
        // Each old set is kept, so that no other can take its address.
        let mut grown = FxHashMap::<*const Set, (Rc<Set>, Rc<Set>)>::default();
        for &node in nodes {
            let node = self.find(node);
            let set = &mut self.nodes[node as usize].set;
            if nodes.len() == 1 || Rc::strong_count(set) == 1 {
                self.extend(node, members);
                continue;
            }
            let (old, new) = grown.entry(Rc::as_ptr(set)).or_insert_with(|| {
                let mut new = set.clone();
                grow(&mut new, members);
                (set.clone(), new)
            });
            if !Rc::ptr_eq(old, new) {
                *set = new.clone();
                self.dirty.insert(node as usize);
            }
        }
    }

    pub fn add_edge(&mut self, from: NodeId, to: NodeId) {
        let (from, to) = (self.find(from), self.find(to));
        if from != to && self.edges.insert((from, to)) {
            self.add_new_edge(from, to);
        }
    }

    /// For an edge between representatives that is asked for only once, and so need not be looked up.
    pub fn add_new_edge(&mut self, from: NodeId, to: NodeId) {
        self.edge_count += 1;
        self.nodes[from as usize].successors.push(to);
        let sent = self.nodes[from as usize].sent.clone();
        self.extend(to, &sent);
    }

    /// `node` must not have sent anything yet.
    pub fn watch(&mut self, node: NodeId, watcher: W) {
        let node = self.find(node) as usize;
        self.nodes[node].watchers.push(watcher);
        self.nodes[node].untidy = true;
    }

    pub fn order(&mut self, node: NodeId, follower: NodeId) {
        let node = self.find(node) as usize;
        self.nodes[node].followers.push(follower);
    }

    pub fn merge(&mut self, a: NodeId, b: NodeId) {
        let (a, b) = (self.find(a), self.find(b));
        if !self.classes.union(a, b) {
            return;
        }
        let root = self.find(a);
        let gone = (a + b - root) as usize;
        let other = std::mem::replace(&mut self.nodes[gone], Node::new(&self.empty));
        let node = &mut self.nodes[root as usize];
        grow(&mut node.set, &other.set);
        if !other.sent.includes(&node.sent) {
            node.sent = Rc::new(node.sent.intersection(&other.sent));
        }
        append_shorter(&mut node.successors, other.successors);
        append_shorter(&mut node.watchers, other.watchers);
        append_shorter(&mut node.followers, other.followers);
        node.untidy = true;
        self.dirty.remove(gone);
        self.dirty.insert(root as usize);
    }

    /// Collapses every cycle that new members can reach, and orders what is left along the edges.
    /// Empty at the fixed point.
    pub fn next_wave(&mut self) -> Vec<NodeId> {
        self.shared.retain(|set| Rc::strong_count(set) > 1);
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
        if self.nodes.len() > MIN_REORDERED {
            order = self.order_with_followers();
        }
        order.reverse();
        order
    }

    /// Lets news pass several watchers in one wave.
    fn order_with_followers(&mut self) -> Vec<NodeId> {
        let Self { classes, nodes, dirty, .. } = self;
        let (mut order, mut seen) = (Vec::new(), FixedBitSet::with_capacity(nodes.len()));
        for root in dirty.ones() {
            let mut path = if seen.put(root) { Vec::new() } else { vec![(root, 0)] };
            while let Some((at, edge)) = path.pop() {
                let Node { successors, followers, .. } = &nodes[at];
                let next = successors.get(edge).or_else(|| followers.get(edge - successors.len()));
                let Some(next) = next.map(|&next| classes.find_mut(next) as usize) else {
                    order.push(at as NodeId);
                    continue;
                };
                path.push((at, edge + 1));
                path.extend((!seen.put(next)).then_some((next, 0)));
            }
        }
        order
    }

    /// Sends the new members of a representative along its edges.
    /// Returns them with its watchers, in order, which the caller must [`Self::restore`].
    pub fn send(&mut self, node: NodeId) -> Option<(Set, Vec<W>)> {
        let at = node as usize;
        if !self.dirty.contains(at) {
            return None;
        }
        self.dirty.remove(at);
        let data = &mut self.nodes[at];
        let news = data.set.difference(&data.sent);
        match self.shared.get(&data.set) {
            Some(equal) => data.set = equal.clone(),
            None => _ = self.shared.insert(data.set.clone()),
        }
        data.sent = data.set.clone();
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
        self.extend_all(&successors, &news);
        self.nodes[at].successors = successors;
        Some((news, watchers))
    }

    pub fn restore(&mut self, node: NodeId, watchers: Vec<W>) {
        append_shorter(&mut self.nodes[node as usize].watchers, watchers);
    }

    /// Each node's representative, and the sets of those.
    pub fn finish(self) -> (Vec<NodeId>, Vec<Rc<Set>>) {
        (self.classes.into_labeling(), self.nodes.into_iter().map(|node| node.set).collect())
    }
}

/// Whether `set` grew. It is copied only then, if it is shared.
fn grow(set: &mut Rc<Set>, members: &Set) -> bool {
    !set.includes(members) && Rc::make_mut(set).union_with(members)
}

fn append_shorter<T>(list: &mut Vec<T>, mut other: Vec<T>) {
    if other.len() > list.len() {
        std::mem::swap(list, &mut other);
    }
    list.append(&mut other);
}
