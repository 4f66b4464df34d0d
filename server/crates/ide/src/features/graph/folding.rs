//! A function's graph as its source reads: each macro call is one node, whatever it expands to.

use flowglass_ir::{Span, Written};
use rustc_hash::FxHashMap;

use crate::FunctionView;
use crate::render::outline::Outline;
use crate::view::locate;

/// For each node of an outline, the node that stands for it.
pub(super) struct Folding {
    leaders: Vec<usize>,
    /// The call, for each leader that stands for others too.
    pub calls: FxHashMap<usize, Span>,
}

impl Folding {
    pub fn none(outline: &Outline) -> Self {
        Self { leaders: (0..outline.nodes.len()).collect(), calls: FxHashMap::default() }
    }

    pub fn of_macros(view: &FunctionView<'_>, outline: &Outline) -> Self {
        let made = outline.nodes.iter().skip(1).filter(|node| {
            let anchors = node.points().map(|point| view.function().anchor(point));
            let mut anchors = anchors.filter(|it| !it.is_none()).peekable();
            anchors.peek().is_none()
                || anchors.all(|it| locate(view.definition, it, Written::Directly).is_none())
        });
        let mut calls: Vec<_> = made.filter_map(|node| node.span).collect();
        calls.sort_by_key(|it| (it.file, it.start, std::cmp::Reverse(it.end)));
        calls.dedup_by(|inner, outer| outer.contains(*inner));

        let (mut folding, mut first_nodes) = (Self::none(outline), FxHashMap::default());
        for (number, node) in outline.nodes.iter().enumerate().skip(1) {
            let Some(span) = node.span else { continue };
            let earlier = &calls
                [..calls.partition_point(|it| (it.file, it.start) <= (span.file, span.start))];
            let Some(&call) = earlier.last().filter(|call| call.contains(span)) else { continue };
            let leader = *first_nodes.entry(call).or_insert(number);
            folding.leaders[number] = leader;
            folding.calls.extend((leader != number).then_some((leader, call)));
        }
        folding
    }

    pub fn is_shown(&self, number: usize) -> bool {
        self.leaders[number] == number
    }

    /// By the node that they leave: where the edges go, and their labels.
    pub fn edges<'a>(&self, outline: &'a Outline) -> Vec<Vec<(usize, &'a str)>> {
        let mut edges = vec![Vec::new(); outline.nodes.len()];
        for (node, &from) in outline.nodes.iter().zip(&self.leaders) {
            let is_folded = self.calls.contains_key(&from);
            for edge in &node.edges {
                // The outcome of a test inside a macro would mean nothing to the reader.
                let edge = (self.leaders[edge.to], if is_folded { "" } else { &edge.label[..] });
                if !is_folded || edge.0 != from && !edges[from].contains(&edge) {
                    edges[from].push(edge);
                }
            }
        }
        edges
    }
}
