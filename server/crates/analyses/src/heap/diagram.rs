//! A heap or an access graph as plain nodes and edges, for whatever draws or prints it.

use std::fmt::{self, Display, Formatter};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagram {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    pub label: String,
    pub kind: NodeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Variable,
    /// One object.
    Single,
    /// Any number of objects.
    Summary,
    /// Memory that the function did not make: the caller's, or unknown.
    Outside,
    /// In an access graph, a link at the statement that follows it.
    Link,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// The field or index. Empty out of a pointer variable, and in an access graph.
    pub label: String,
    /// It is there in every execution, rather than in some.
    pub is_certain: bool,
}

impl Diagram {
    pub fn add(&mut self, label: impl Into<String>, kind: NodeKind) -> usize {
        self.nodes.push(Node { label: label.into(), kind });
        self.nodes.len() - 1
    }

    pub fn connect(&mut self, from: usize, to: usize, label: impl Into<String>, is_certain: bool) {
        self.edges.push(Edge { from, to, label: label.into(), is_certain });
    }
}

/// One line for each edge, `→` if it is certain and `⇢` if not, then the nodes that have none.
impl Display for Diagram {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let name = |index: usize| match &self.nodes[index] {
            Node { label, kind: NodeKind::Summary } => format!("{label} (summary)"),
            Node { label, .. } => label.clone(),
        };
        let mut is_shown = vec![false; self.nodes.len()];
        for edge in &self.edges {
            let gap = if edge.label.is_empty() { "" } else { " " };
            let arrow = if edge.is_certain { '→' } else { '⇢' };
            writeln!(f, "{}{gap}{} {arrow} {}", name(edge.from), edge.label, name(edge.to))?;
            (is_shown[edge.from], is_shown[edge.to]) = (true, true);
        }
        let mut alone = (0..self.nodes.len()).filter(|&index| !is_shown[index]);
        alone.try_for_each(|index| writeln!(f, "{}", name(index)))
    }
}
