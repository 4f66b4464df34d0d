//! Turns a graph into layers in which every edge joins neighbours.

use super::{CLEARANCE, Link, Vector};

/// Bounds the time and memory of a layout. No one could read a picture of this size.
const MAX_VERTICES: usize = 200_000;

/// A box, or an edge on its way through a layer. Boxes have the first numbers.
#[derive(Default)]
pub(super) struct Vertex {
    pub layer: usize,
    /// How far it reaches to either side of its centre line.
    pub before: f32,
    pub after: f32,
    pub depth: f32,
    pub is_box: bool,
    /// Its neighbours in the layer before, and in the layer after.
    pub neighbours: [Vec<usize>; 2],
}

/// The vertices of one edge, by rising layer. An edge from a box to itself has none.
pub(super) struct Chain {
    pub vertices: Vec<usize>,
    pub is_back: bool,
}

pub(super) struct Layers {
    pub vertices: Vec<Vertex>,
    pub chains: Vec<Chain>,
    /// The vertices of each layer, side by side.
    pub order: Vec<Vec<usize>>,
}

impl Chain {
    /// The vertex next to the edge's source.
    pub fn label_holder(&self) -> usize {
        self.vertices[if self.is_back { self.vertices.len() - 2 } else { 1 }]
    }
}

impl Layers {
    pub fn new(sizes: &[Vector], links: &[Link]) -> Option<Self> {
        let ranks = ranks(sizes.len(), links);
        let length = |link: &Link| 2 * ranks[link.from].abs_diff(ranks[link.to]);
        if sizes.len() + links.iter().map(length).sum::<usize>() > MAX_VERTICES {
            return None;
        }
        let boxes = sizes.iter().zip(&ranks).map(|(size, rank)| Vertex {
            layer: 2 * rank,
            before: size.across / 2.0,
            after: size.across / 2.0,
            depth: size.along,
            is_box: true,
            ..Vertex::default()
        });
        let mut layers = Self { vertices: boxes.collect(), chains: Vec::new(), order: Vec::new() };
        links.iter().for_each(|link| layers.add_chain(link));
        layers.order_by_search(sizes.len());
        Some(layers)
    }

    fn add_chain(&mut self, link: &Link) {
        let is_back = self.vertices[link.from].layer > self.vertices[link.to].layer;
        let (first, last) = if is_back { (link.to, link.from) } else { (link.from, link.to) };
        let mut chain = Chain { vertices: Vec::new(), is_back };
        if first != last {
            chain.vertices.push(first);
            for layer in self.vertices[first].layer + 1..self.vertices[last].layer {
                chain.vertices.push(self.vertices.len());
                self.vertices.push(Vertex { layer, ..Vertex::default() });
            }
            chain.vertices.push(last);
            let holder = &mut self.vertices[chain.label_holder()];
            (holder.after, holder.depth) = (link.label.across + CLEARANCE, link.label.along);
        }
        for pair in chain.vertices.windows(2) {
            self.vertices[pair[0]].neighbours[1].push(pair[1]);
            self.vertices[pair[1]].neighbours[0].push(pair[0]);
        }
        self.chains.push(chain);
    }

    /// Depth-first order has no crossings in a tree, and puts a first edge before a second.
    fn order_by_search(&mut self, boxes: usize) {
        let count = self.vertices.iter().map(|vertex| vertex.layer + 1).max().unwrap_or(0);
        self.order = vec![Vec::new(); count];
        let mut seen = vec![false; self.vertices.len()];
        let is_source = |&vertex: &usize| self.vertices[vertex].neighbours[0].is_empty();
        let mut waiting: Vec<_> = (0..boxes).rev().filter(is_source).collect();
        while let Some(number) = waiting.pop() {
            if !std::mem::replace(&mut seen[number], true) {
                let vertex = &self.vertices[number];
                self.order[vertex.layer].push(number);
                waiting.extend(vertex.neighbours[1].iter().rev());
            }
        }
    }

    /// The place of each vertex in its layer.
    pub fn positions(&self) -> Vec<usize> {
        let mut positions = vec![0; self.vertices.len()];
        for layer in &self.order {
            layer.iter().enumerate().for_each(|(position, &vertex)| positions[vertex] = position);
        }
        positions
    }
}

/// The longest way to each box, with the edges that close a cycle turned round. A box that nothing
/// leads to then moves up to its successors.
fn ranks(count: usize, links: &[Link]) -> Vec<usize> {
    let mut successors = vec![Vec::new(); count];
    let mut is_source = vec![true; count];
    for link in links.iter().filter(|link| link.from != link.to) {
        successors[link.from].push(link.to);
        is_source[link.to] = false;
    }
    let roots = (0..count).filter(|&node| is_source[node]).chain(0..count);
    let order = reverse_postorder(&successors, roots);
    let mut places = vec![0; count];
    order.iter().enumerate().for_each(|(place, &node)| places[node] = place);

    let mut onward = vec![Vec::new(); count];
    for link in links.iter().filter(|link| link.from != link.to) {
        let is_back = places[link.to] < places[link.from];
        let (from, to) = if is_back { (link.to, link.from) } else { (link.from, link.to) };
        onward[from].push(to);
    }
    let mut ranks = vec![0; count];
    for &node in &order {
        onward[node].iter().for_each(|&next| ranks[next] = ranks[next].max(ranks[node] + 1));
    }
    for node in (0..count).filter(|&node| is_source[node]) {
        ranks[node] = onward[node].iter().map(|&next| ranks[next] - 1).min().unwrap_or(0);
    }
    ranks
}

fn reverse_postorder(successors: &[Vec<usize>], roots: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut seen = vec![false; successors.len()];
    let (mut order, mut stack) = (Vec::new(), Vec::new());
    for root in roots {
        if !std::mem::replace(&mut seen[root], true) {
            stack.push((root, successors[root].iter()));
        }
        while let Some((node, edges)) = stack.last_mut() {
            match edges.next() {
                Some(&next) if !std::mem::replace(&mut seen[next], true) => {
                    stack.push((next, successors[next].iter()));
                }
                Some(_) => {}
                None => {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
    }
    order.reverse();
    order
}
