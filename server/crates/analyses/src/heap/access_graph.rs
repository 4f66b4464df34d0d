//! Access graphs (Khedker, Sanyal and Karkare 2007): a finite form for the unbounded set of access
//! paths from one variable.
//!
//! A node is a link together with the place in the program that follows it, so a loop in the
//! program becomes a cycle in the graph. Every walk from the root is a path of the set.

use std::collections::BTreeSet;

use flowglass_dataflow::Lattice;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    /// The variable itself.
    pub const ROOT: Self = Self(0);
    /// Any links at all: Khedker's `*`.
    pub const ANY: Self = Self(1);

    pub(super) fn of_access(index: usize) -> Self {
        Self(index as u32 + 2)
    }

    pub(super) fn access_index(self) -> Option<usize> {
        (self.0 as usize).checked_sub(2)
    }
}

/// The default holds the variable alone. A remainder is a graph whose root has no name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AccessGraph {
    /// All reachable from the root.
    edges: BTreeSet<(NodeId, NodeId)>,
}

impl AccessGraph {
    /// Every path.
    pub fn everything() -> Self {
        Self { edges: [(NodeId::ROOT, NodeId::ANY)].into() }
    }

    /// Extension: the path through `nodes`, followed by each path of `remainder`.
    pub fn extended(nodes: &[NodeId], remainder: &Self) -> Self {
        let last = nodes.last().copied().unwrap_or(NodeId::ROOT);
        let along =
            std::iter::once(NodeId::ROOT).chain(nodes.iter().copied()).zip(nodes.iter().copied());
        let grafted = remainder
            .edges()
            .map(|(from, to)| (if from == NodeId::ROOT { last } else { from }, to));
        Self { edges: along.chain(grafted).collect() }
    }

    pub fn edges(&self) -> impl ExactSizeIterator<Item = (NodeId, NodeId)> + '_ {
        self.edges.iter().copied()
    }

    pub fn has_links(&self) -> bool {
        !self.edges.is_empty()
    }

    pub fn is_everything(&self) -> bool {
        self.edges.contains(&(NodeId::ROOT, NodeId::ANY))
    }

    pub fn successors(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.edges.range((node, NodeId::ROOT)..=(node, NodeId(u32::MAX))).map(|edge| edge.1)
    }

    /// Factorisation: what may follow any of `nodes`.
    pub fn remainder(&self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        let mut edges = BTreeSet::new();
        for node in nodes {
            if node == NodeId::ANY {
                return Self::everything();
            }
            edges.extend(self.successors(node).map(|next| (NodeId::ROOT, next)));
        }
        let mut seen: BTreeSet<_> = edges.iter().map(|edge| edge.1).collect();
        let mut waiting: Vec<_> = seen.iter().copied().collect();
        while let Some(node) = waiting.pop() {
            for next in self.successors(node) {
                edges.insert((node, next));
                waiting.extend(seen.insert(next).then_some(next));
            }
        }
        Self { edges }
    }

    /// The nodes at which a path of `length` links ends. `is_link(n, node)` says whether `node`
    /// is the path's link number `n`. Empty if the graph does not hold the path.
    pub fn ends(&self, length: usize, is_link: impl Fn(usize, NodeId) -> bool) -> BTreeSet<NodeId> {
        (0..length).fold([NodeId::ROOT].into(), |nodes: BTreeSet<_>, index| {
            let next = nodes.iter().flat_map(|&node| self.successors(node));
            let stays = nodes.get(&NodeId::ANY).copied();
            next.filter(|&node| node == NodeId::ANY || is_link(index, node)).chain(stays).collect()
        })
    }

    /// Path removal: drops the paths that start with the given one, of at least one link. An edge
    /// that another path shares stays, so the result may hold more than it should but never less.
    pub fn remove(&mut self, length: usize, is_link: impl Fn(usize, NodeId) -> bool) {
        let mut sole = BTreeSet::from([NodeId::ROOT]);
        for index in 0..length - 1 {
            let is_sole = |node| self.edges().all(|(from, to)| to != node || sole.contains(&from));
            let next = sole.iter().flat_map(|&node| self.successors(node));
            sole = next.filter(|&node| is_link(index, node) && is_sole(node)).collect();
        }
        let before = self.edges.len();
        self.edges.retain(|(from, to)| !(sole.contains(from) && is_link(length - 1, *to)));
        if self.edges.len() < before {
            *self = self.remainder([NodeId::ROOT]);
        }
    }
}

/// Union. Graphs that share a node share what follows it, which may add paths.
impl Lattice for AccessGraph {
    fn join(&mut self, other: &Self) -> bool {
        if self.is_everything() {
            return false;
        }
        if other.is_everything() {
            *self = Self::everything();
            return true;
        }
        let before = self.edges.len();
        self.edges.extend(&other.edges);
        self.edges.len() > before
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two nodes for the link `l`, then two for `r`.
    const L1: NodeId = NodeId(2);
    const L2: NodeId = NodeId(3);
    const R1: NodeId = NodeId(4);
    const R2: NodeId = NodeId(5);

    fn path(nodes: &[NodeId]) -> AccessGraph {
        AccessGraph::extended(nodes, &AccessGraph::default())
    }

    fn union(paths: &[&[NodeId]]) -> AccessGraph {
        let mut graph = AccessGraph::default();
        paths.iter().for_each(|nodes| _ = graph.join(&path(nodes)));
        graph
    }

    fn spelled(text: &str) -> impl Fn(usize, NodeId) -> bool {
        move |index, node| match text.as_bytes()[index] {
            b'l' => node == L1 || node == L2,
            _ => node == R1 || node == R2,
        }
    }

    fn holds(graph: &AccessGraph, text: &str) -> bool {
        !graph.ends(text.len(), spelled(text)).is_empty()
    }

    #[test]
    fn following_one_node_twice_makes_a_cycle_and_following_two_does_not() {
        assert!(holds(&AccessGraph::extended(&[R1], &path(&[R1, L1])), "rrrrl"));
        let bounded = AccessGraph::extended(&[R2], &path(&[R1, L1]));
        assert!(holds(&bounded, "rrl") && !holds(&bounded, "rrr") && !holds(&bounded, "rl"));
    }

    #[test]
    fn factorisation_tells_an_empty_remainder_from_an_empty_quotient() {
        let graph = union(&[&[L1, R1], &[R2]]);
        assert_eq!(graph.remainder(graph.ends(1, spelled("l"))), path(&[R1]));
        assert_eq!(graph.remainder(graph.ends(1, spelled("r"))), AccessGraph::default());
        assert!(graph.ends(2, spelled("rl")).is_empty());
    }

    #[test]
    fn removal_drops_a_path_with_its_extensions_unless_another_needs_the_edge() {
        let mut graph = union(&[&[L1, R1, L2], &[R2]]);
        graph.remove(2, spelled("lr"));
        assert_eq!(graph, union(&[&[L1], &[R2]]));

        let mut shared = union(&[&[L1, R1], &[R2, L1]]);
        shared.remove(2, spelled("lr"));
        assert!(holds(&shared, "rlr"));
        shared.remove(1, spelled("l"));
        assert_eq!(shared, path(&[R2, L1, R1]));
    }

    #[test]
    fn nothing_is_removed_from_or_added_to_everything() {
        let mut graph = AccessGraph::extended(&[L1], &AccessGraph::everything());
        assert!(holds(&graph, "lrlr") && !holds(&graph, "r"));
        assert!(graph.join(&AccessGraph::everything()) && !graph.join(&path(&[R1])));
        graph.remove(1, spelled("l"));
        assert!(holds(&graph, "l"));
    }
}
