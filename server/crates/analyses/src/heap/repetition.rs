//! Writes the walks of a graph as access paths with repetition, such as `x->right*->left`.
//!
//! The graph is read as an automaton, which is made deterministic and minimal. Each strongly
//! connected part then becomes `(a|b)*`, which may add paths and never loses one.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// Making an automaton deterministic can take exponentially many states.
const MAX_STATES: usize = 200;
const MAX_PATHS: usize = 6;

/// Some of the paths, after the variable's name.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Paths {
    pub suffixes: Vec<String>,
    pub is_cut: bool,
}

/// Which walks count.
pub enum Ends<'a, N> {
    /// Those that cannot be extended. The rest are their prefixes.
    Longest,
    At(&'a dyn Fn(N) -> bool),
}

/// `edges` gives the links out of a node, each spelled with its arrow. A label that ends in `*`
/// stands for any links, so no other edge is needed beside it or after it.
pub fn paths<N: Copy + Ord + std::hash::Hash>(
    start: BTreeSet<N>,
    edges: impl Fn(N) -> Vec<(String, N)>,
    ends: Ends<'_, N>,
) -> Paths {
    let Some(automaton) = Automaton::determinize(start, edges, &ends) else {
        return Paths { suffixes: Vec::new(), is_cut: true };
    };
    let automaton = automaton.minimize().condense();
    let mut paths = Paths::default();
    let mut waiting = vec![(0, String::new())];
    while let Some((state, prefix)) = waiting.pop() {
        let state = &automaton[state];
        let text = prefix + &state.repeated;
        let is_end = matches!(ends, Ends::Longest) && state.exits.is_empty();
        if is_end || state.accepts {
            paths.is_cut = paths.suffixes.len() == MAX_PATHS;
            if paths.is_cut {
                break;
            }
            paths.suffixes.push(text.clone());
        }
        waiting.extend(state.exits.iter().rev().map(|(label, next)| (*next, text.clone() + label)));
    }
    paths
}

/// State 0 is the start.
struct Automaton {
    states: Vec<(bool, BTreeMap<String, usize>)>,
}

/// A strongly connected part.
#[derive(Clone, Default)]
struct Part {
    repeated: String,
    accepts: bool,
    exits: BTreeSet<(String, usize)>,
}

impl Automaton {
    fn determinize<N: Copy + Ord + std::hash::Hash>(
        start: BTreeSet<N>,
        edges: impl Fn(N) -> Vec<(String, N)>,
        ends: &Ends<'_, N>,
    ) -> Option<Self> {
        let mut sets = IndexSet::from([start]);
        let mut states = Vec::new();
        while let Some(set) = sets.get_index(states.len()).cloned() {
            let mut next: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
            for (label, to) in set.iter().flat_map(|&node| edges(node)) {
                next.entry(label).or_default().insert(to);
            }
            if next.keys().any(|label| label.ends_with('*')) {
                next.retain(|label, _| label.ends_with('*'));
            }
            let next = next.into_iter().map(|(label, set)| (label, sets.insert_full(set).0));
            let accepts = matches!(ends, Ends::At(is_end) if set.iter().any(|&node| is_end(node)));
            states.push((accepts, next.collect()));
            if sets.len() > MAX_STATES {
                return None;
            }
        }
        let mut automaton = Self { states };
        if matches!(ends, Ends::At(_)) {
            automaton.trim();
        }
        Some(automaton)
    }

    /// Drops the edges after which no walk is accepted.
    fn trim(&mut self) {
        let mut useful: Vec<_> = self.states.iter().map(|state| state.0).collect();
        let leads_on = |useful: &[bool], state: usize| {
            !useful[state] && self.states[state].1.values().any(|&next| useful[next])
        };
        while let Some(state) = (0..useful.len()).rfind(|&state| leads_on(&useful, state)) {
            useful[state] = true;
        }
        self.states.iter_mut().for_each(|state| state.1.retain(|_, next| useful[*next]));
    }

    /// Moore's refinement. The start keeps its number, since it is numbered first.
    fn minimize(self) -> Self {
        let mut classes = vec![0; self.states.len()];
        loop {
            let mut signatures = IndexSet::new();
            let refined = self.states.iter().zip(&classes).map(|((accepts, edges), &class)| {
                let edges = edges.iter().map(|(label, &next)| (label.clone(), classes[next]));
                signatures.insert_full((class, *accepts, edges.collect::<BTreeMap<_, _>>())).0
            });
            let refined: Vec<_> = refined.collect();
            if refined == classes {
                let states = signatures.into_iter().map(|(_, accepts, edges)| (accepts, edges));
                return Self { states: states.collect() };
            }
            classes = refined;
        }
    }

    /// Each part stands at the number of its first state.
    fn condense(self) -> Vec<Part> {
        let mut graph = DiGraph::<(), ()>::new();
        self.states.iter().for_each(|_| _ = graph.add_node(()));
        for (from, (_, edges)) in self.states.iter().enumerate() {
            for &to in edges.values() {
                graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
            }
        }
        let mut first = vec![0; self.states.len()];
        for members in kosaraju_scc(&graph) {
            let least = members.iter().map(|member| member.index()).min().unwrap_or(0);
            members.iter().for_each(|member| first[member.index()] = least);
        }
        let mut parts = vec![Part::default(); self.states.len()];
        let mut inside = vec![BTreeSet::new(); self.states.len()];
        for ((accepts, edges), &part) in self.states.iter().zip(&first) {
            parts[part].accepts |= accepts;
            for (label, &to) in edges {
                if first[to] == part {
                    inside[part].insert(label.as_str());
                } else {
                    parts[part].exits.insert((label.clone(), first[to]));
                }
            }
        }
        parts.iter_mut().zip(&inside).for_each(|(part, labels)| part.repeated = starred(labels));
        parts
    }
}

fn starred(labels: &BTreeSet<&str>) -> String {
    let arrow = |label: &str| ["->", "."].into_iter().find(|arrow| label.starts_with(arrow));
    let bare = labels.iter().map(|label| &label[arrow(label).map_or(0, str::len)..]);
    let bare: Vec<_> = bare.collect();
    let arrow = labels.iter().find_map(|label| arrow(label)).unwrap_or_default();
    match bare[..] {
        [] => String::new(),
        [only] if !only.contains('.') => format!("{arrow}{only}*"),
        _ => format!("{arrow}({})*", bare.join("|")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spell(edges: &[(u8, &str, u8)], start: &[u8], ends: Ends<'_, u8>) -> String {
        let out_of = |node| {
            let leaving = edges.iter().filter(|edge| edge.0 == node);
            leaving.map(|edge| (edge.1.to_owned(), edge.2)).collect()
        };
        paths(start.iter().copied().collect(), out_of, ends).suffixes.join(" ")
    }

    #[test]
    fn an_unrolled_loop_is_written_as_one_repetition() {
        let edges = [(0, "->r", 1), (1, "->r", 1), (0, "->l", 2), (1, "->l", 2), (2, "->l", 3)];
        assert_eq!(spell(&edges, &[0], Ends::Longest), "->r*->l->l");
    }

    #[test]
    fn only_walks_to_the_wanted_nodes_count() {
        let edges =
            [(0, ".next", 1), (1, ".next", 1), (0, ".next", 9), (1, ".next", 9), (0, ".x", 5)];
        assert_eq!(spell(&edges, &[0, 9], Ends::At(&|node| node == 9)), ".next*");
        assert_eq!(spell(&edges, &[0], Ends::At(&|node| node == 9)), ".next.next*");
    }

    #[test]
    fn a_longer_cycle_becomes_a_choice_and_any_link_absorbs_its_neighbours() {
        let edges = [(0, ".a", 1), (1, ".b", 0), (1, ".c", 2), (2, ".d", 3), (2, ".*", 4)];
        assert_eq!(spell(&edges, &[0], Ends::Longest), ".(a|b)*.c.*");
    }
}
