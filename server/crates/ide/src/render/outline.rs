//! A function's graph as the lectures draw it: one node for each statement that the user wrote.
//!
//! Lowering splits a statement into several points and adds points of its own. The first are put
//! together again, and the rest are hung on the edges, so a walk over this graph still runs every
//! point in its order. A literal test, as in `while (0)`, is no choice and no node, and code that no
//! path reaches is left out.

use std::ops::Range;

use flowglass_ir::{
    Anchor, AssignKind, BlockId, ExprKind, Function, LandmarkKind, Point, Span, StatementKind,
    TerminatorKind,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::FunctionView;
use crate::render::text::one_line;

/// An edge carries at most this many blocks, or many jumps into one long run would each copy it.
const MAX_FOLDED_BLOCKS: usize = 64;

pub(crate) struct Outline {
    /// In reverse postorder, from the entry.
    pub nodes: Vec<Node>,
    numbers: FxHashMap<Point, usize>,
}

pub(crate) struct Node {
    pub block: BlockId,
    indices: Range<u32>,
    pub text: String,
    /// Which of how many nodes with this one text it is: a macro may hold branches.
    part: Option<(usize, usize)>,
    pub span: Option<Span>,
    pub edges: Vec<Edge>,
}

pub(crate) struct Edge {
    pub to: usize,
    /// `true`, `case 1` and the like. Empty where there is no choice.
    pub label: String,
    pub hops: Vec<Hop>,
}

/// What execution passes between two nodes.
#[derive(Clone, Copy)]
pub(crate) enum Hop {
    Point(Point),
    /// Edge number `.1` out of a block.
    Edge(BlockId, usize),
}

impl Node {
    fn new(block: BlockId, indices: Range<u32>, span: Option<Span>) -> Self {
        Self { block, indices, text: String::new(), part: None, span, edges: Vec::new() }
    }

    pub fn label(&self) -> String {
        match self.part {
            Some((part, parts)) => format!("{} [{part}/{parts}]", self.text),
            None => self.text.clone(),
        }
    }

    pub fn points(&self) -> impl DoubleEndedIterator<Item = Point> + use<> {
        let block = self.block;
        self.indices.clone().map(move |index| Point { block, index })
    }
}

impl Outline {
    pub fn new(view: &FunctionView<'_>) -> Self {
        let (function, cfg) = (view.function(), &view.solved.flow.scope().cfg);
        let (mut reached, mut loop_heads) = (FxHashSet::default(), FxHashSet::default());
        let mut waiting = vec![BlockId::ENTRY];
        while let Some(block) = waiting.pop() {
            if reached.insert(block) {
                let targets = ways_out(function, block).into_iter().map(|way| way.1);
                loop_heads.extend(targets.clone().filter(|&to| cfg.is_back_edge(block, to)));
                waiting.extend(targets);
            }
        }
        let blocks: Vec<_> =
            cfg.order().iter().copied().filter(|block| reached.contains(block)).collect();
        let mut by_block: Vec<_> = blocks.iter().map(|&block| view.statements_in(block)).collect();
        let first_statement = by_block[0].first().map(|node| node.indices.start);
        let prologue = 0..first_statement.unwrap_or(view.function().end(BlockId::ENTRY).index);
        by_block[0].insert(0, Node::new(BlockId::ENTRY, prologue, Some(view.definition.name_span)));

        let mut folded = vec![0; function.blocks.len()];
        for (&block, nodes) in blocks.iter().zip(&mut by_block).rev().filter(|it| it.1.is_empty()) {
            let length =
                1 + ways_out(function, block).first().map_or(0, |way| folded[way.1.index()]);
            if length > MAX_FOLDED_BLOCKS || loop_heads.contains(&block) {
                nodes.push(Node::new(block, 0..0, None));
            } else {
                folded[block.index()] = length;
            }
        }

        let mut nodes: Vec<_> = by_block.into_iter().flatten().collect();
        let mut first_nodes = FxHashMap::default();
        let mut numbers = FxHashMap::default();
        for (number, node) in nodes.iter().enumerate() {
            first_nodes.entry(node.block).or_insert(number);
            numbers.extend(node.points().map(|point| (point, number)));
        }
        for number in 0..nodes.len() {
            nodes[number].edges = view.edges_from(&nodes, &first_nodes, number);
        }
        view.label(&mut nodes);
        Self { nodes, numbers }
    }

    /// Absent for a point that lies on an edge or is never reached.
    pub fn number_of(&self, point: Point) -> Option<usize> {
        self.numbers.get(&point).copied()
    }

    /// What graphs and traces both call a node.
    pub fn id(number: usize) -> String {
        format!("n{number}")
    }
}

/// The edge that a branch on a literal always takes.
fn only_edge(function: &Function, block: BlockId) -> Option<usize> {
    let TerminatorKind::Branch { condition, .. } = function[block].terminator.kind else {
        return None;
    };
    let ExprKind::Int(value) = function[condition].kind else { return None };
    Some(usize::from(value == 0))
}

/// Each edge's number and target.
fn ways_out(function: &Function, block: BlockId) -> Vec<(usize, BlockId)> {
    let (all, only) = (function[block].terminator.kind.successors(), only_edge(function, block));
    all.into_iter().enumerate().filter(|way| only.is_none_or(|only| way.0 == only)).collect()
}

impl FunctionView<'_> {
    /// Points whose texts nest are one statement. A block that branches or ends always has a node.
    fn statements_in(&self, block: BlockId) -> Vec<Node> {
        let function = self.function();
        let end = function.end(block);
        let mut nodes: Vec<Node> = Vec::new();
        let mut last_anchor = Anchor::NONE;
        for point in function.points_in(block).rev().skip(only_edge(function, block).iter().count())
        {
            let anchor = function.anchor(point);
            let kind = function.statement(point).map(|statement| &statement.kind);
            let Some(span) = self.span(anchor) else { continue };
            let is_part = |whole: Span| match kind {
                Some(StatementKind::Declare(_)) => anchor == last_anchor,
                _ => whole.contains(span) || span.contains(whole),
            };
            match (kind, nodes.last_mut()) {
                (Some(StatementKind::EndScope(_)), _) => continue,
                (_, Some(node)) if node.span.is_some_and(is_part) => {
                    node.indices.start = point.index;
                    node.span = node.span.filter(|whole| whole.contains(span)).or(Some(span));
                }
                (Some(StatementKind::Declare(_)), _) => continue,
                _ => nodes.push(Node::new(block, point.index..point.index + 1, Some(span))),
            }
            last_anchor = anchor;
            // The parts of an initialiser do not nest in each other, but all do in the whole.
            while let [.., part, whole] = &mut nodes[..]
                && whole.span.zip(part.span).is_some_and(|(whole, part)| whole.contains(part))
            {
                whole.indices.end = part.indices.end;
                nodes.swap_remove(nodes.len() - 2);
            }
        }
        nodes.reverse();
        let terminator = &function[block].terminator.kind;
        match nodes.last_mut() {
            Some(node) if node.indices.end > end.index => {}
            Some(node) if *terminator == TerminatorKind::Unreachable => {
                node.indices.end = end.index + 1;
            }
            _ if ways_out(function, block).len() == 1 => {}
            _ => nodes.push(Node::new(block, end.index..end.index + 1, None)),
        }
        nodes
    }

    fn edges_from(
        &self,
        nodes: &[Node],
        first_nodes: &FxHashMap<BlockId, usize>,
        number: usize,
    ) -> Vec<Edge> {
        let function = self.function();
        let between = |block, indices: Range<u32>| {
            indices.map(move |index| Hop::Point(Point { block, index }))
        };
        let rest = |block, from| between(block, from..function.end(block).index + 1);
        let Node { block, ref indices, .. } = nodes[number];
        if let Some(next) = nodes.get(number + 1).filter(|next| next.block == block) {
            let hops = between(block, indices.end..next.indices.start).collect();
            return vec![Edge { to: number + 1, label: String::new(), hops }];
        }
        let edges = ways_out(function, block).into_iter().map(|(edge, mut target)| {
            let mut hops: Vec<_> =
                rest(block, indices.end).chain([Hop::Edge(block, edge)]).collect();
            while !first_nodes.contains_key(&target) {
                let (edge, next) = ways_out(function, target)[0];
                hops.extend(rest(target, 0).chain([Hop::Edge(target, edge)]));
                target = next;
            }
            let to = first_nodes[&target];
            hops.extend(between(target, 0..nodes[to].indices.start));
            Edge { to, label: self.edge_label(block, edge), hops }
        });
        edges.collect()
    }

    fn edge_label(&self, block: BlockId, edge: usize) -> String {
        match &self.function()[block].terminator.kind {
            TerminatorKind::Branch { .. } if only_edge(self.function(), block).is_none() => {
                (edge == 0).to_string()
            }
            TerminatorKind::Switch { cases, .. } => match cases.get(edge) {
                Some(case) => match self.typed_span(case.anchor) {
                    Some(span) => self.excerpt(span).trim_end_matches([':', ' ']).to_owned(),
                    None => format!("case {}", case.low),
                },
                None => "default".to_owned(),
            },
            _ => String::new(),
        }
    }

    fn excerpt(&self, span: Span) -> String {
        one_line(self.analysis.text(span))
    }

    fn label(&self, nodes: &mut [Node]) {
        let mut alike: FxHashMap<Span, Vec<usize>> = FxHashMap::default();
        for (number, node) in nodes.iter_mut().enumerate().skip(1) {
            node.span.inspect(|&span| alike.entry(span).or_default().push(number));
            node.text = match node.span {
                Some(span) => self.written_label(node, span),
                None => self.implied_label(node),
            };
        }
        nodes[0].text = "entry".to_owned();
        for numbers in alike.values().filter(|numbers| numbers.len() > 1) {
            for (part, &number) in (1..).zip(numbers) {
                nodes[number].part = Some((part, numbers.len()));
            }
        }
    }

    fn written_label(&self, node: &Node, span: Span) -> String {
        let function = self.function();
        let text = self.excerpt(span).trim_end_matches([';', ' ']).to_owned();
        let Some(last) = node.points().next_back() else { return text };
        let prefix = match function.statement(last).map(|statement| &statement.kind) {
            Some(StatementKind::Assign { kind: AssignKind::Default, .. }) => "declare ",
            Some(_) => return self.without_declarator(node, span).unwrap_or(text),
            None => match function[node.block].terminator.kind {
                TerminatorKind::Branch { .. } if self.is_loop_test(last) => "while ",
                TerminatorKind::Branch { .. } => "if ",
                TerminatorKind::Switch { .. } => "switch ",
                TerminatorKind::Return(_) if text.is_empty() || text == "}" => {
                    return "exit".into();
                }
                _ => "",
            },
        };
        format!("{prefix}{text}")
    }

    fn is_loop_test(&self, test: Point) -> bool {
        let function = self.function();
        let mut heads = function.landmarks.iter().filter(|it| it.kind == LandmarkKind::LoopHead);
        heads.any(|head| {
            head.point.block == test.block && head.anchor.contains(function.anchor(test))
        })
    }

    /// `p = q` for the declarator `*p = q`, which would read as a store through `p`.
    fn without_declarator(&self, node: &Node, span: Span) -> Option<String> {
        let function = self.function();
        let declared = node.points().find_map(|point| match function.statement(point)?.kind {
            StatementKind::Assign { target, kind: AssignKind::Initializer, .. } => {
                function.root_var(target)
            }
            _ => None,
        });
        let var = &function[declared?];
        let name = self
            .typed_span(var.anchor)
            .filter(|&name| span.contains(name) && name.start > span.start)?;
        let (_, value) = self.analysis.text(Span { start: name.end, ..span }).split_once('=')?;
        let is_declarator = self.analysis.text(span).starts_with(['*', '(']);
        is_declarator.then(|| one_line(&format!("{} = {value}", var.name)))
    }

    /// For a node with no text of its own, which takes the place of the statement that it serves.
    fn implied_label(&self, node: &mut Node) -> String {
        let function = self.function();
        let kind = &function[node.block].terminator.kind;
        match kind {
            _ if node.indices.is_empty() => {}
            TerminatorKind::Return(_) => return "exit".to_owned(),
            TerminatorKind::Unreachable => return "unreachable".to_owned(),
            _ => {}
        }
        let here = function.landmarks.iter().filter(|landmark| landmark.point.block == node.block);
        let is_head = |kind| matches!(kind, LandmarkKind::LoopHead | LandmarkKind::Label);
        let landmark = match node.indices.is_empty() {
            true => here.filter(|it| is_head(it.kind)).min_by_key(|it| it.point),
            false => here.max_by_key(|it| it.point),
        };
        node.span = landmark.and_then(|landmark| self.span(landmark.anchor));
        let is_test = kind.operand().is_some();
        match node.span {
            Some(span) => self.excerpt(span).trim_end_matches([';', ' ']).to_owned(),
            None if is_test => "(test)".to_owned(),
            None => "(join)".to_owned(),
        }
    }
}
