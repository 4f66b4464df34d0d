//! The shape of a function's graph: edges both ways, an order to visit them in, and loops.

use smallvec::SmallVec;

use crate::{BlockId, Function};

#[derive(Clone, Debug)]
pub struct Cfg {
    successors: Vec<SmallVec<[BlockId; 2]>>,
    predecessors: Vec<SmallVec<[(BlockId, u32); 2]>>,
    order: Vec<BlockId>,
    rank: Vec<u32>,
    reachable: usize,
    cyclic: Vec<bool>,
}

impl Cfg {
    pub fn new(function: &Function) -> Self {
        let count = function.blocks.len();
        let successors: Vec<_> =
            function.blocks.iter().map(|block| block.terminator.kind.successors()).collect();
        let mut predecessors = vec![SmallVec::new(); count];
        for block in function.block_ids() {
            for (edge, target) in successors[block.index()].iter().enumerate() {
                predecessors[target.index()].push((block, edge as u32));
            }
        }
        let mut order = reverse_postorder(&successors);
        let reachable = order.len();
        let mut rank = vec![u32::MAX; count];
        order.iter().zip(0..).for_each(|(block, position)| rank[block.index()] = position);
        for block in function.block_ids() {
            if rank[block.index()] == u32::MAX {
                rank[block.index()] = order.len() as u32;
                order.push(block);
            }
        }
        let mut cfg = Self { successors, predecessors, order, rank, reachable, cyclic: Vec::new() };
        cfg.cyclic = cfg.find_cycles();
        cfg
    }

    pub fn successors(&self, block: BlockId) -> &[BlockId] {
        &self.successors[block.index()]
    }

    /// Each with the number of its edge to `block`.
    pub fn predecessors(&self, block: BlockId) -> &[(BlockId, u32)] {
        &self.predecessors[block.index()]
    }

    /// Reverse postorder, then the blocks that no path reaches.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    /// The position of `block` in [`Self::order`].
    pub fn rank(&self, block: BlockId) -> usize {
        self.rank[block.index()] as usize
    }

    pub fn is_reachable(&self, block: BlockId) -> bool {
        self.rank(block) < self.reachable
    }

    /// Every cycle has such an edge.
    pub fn is_back_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.is_reachable(from) && self.rank(to) <= self.rank(from)
    }

    /// Whether one call may run `block` twice.
    pub fn is_in_loop(&self, block: BlockId) -> bool {
        self.cyclic[block.index()]
    }

    /// Kosaraju's second pass: what reaches a block, of the blocks not yet taken, is its component.
    fn find_cycles(&self) -> Vec<bool> {
        let mut cyclic = vec![false; self.order.len()];
        let mut taken = vec![false; self.order.len()];
        let mut stack = Vec::new();
        for &root in &self.order[..self.reachable] {
            if taken[root.index()] {
                continue;
            }
            stack.push(root);
            while let Some(block) = stack.pop() {
                for &(from, _) in self.predecessors(block) {
                    if self.is_reachable(from) && !taken[from.index()] {
                        taken[from.index()] = true;
                        cyclic[from.index()] = true;
                        stack.push(from);
                    }
                }
            }
            taken[root.index()] = true;
        }
        cyclic
    }
}

/// Takes the last edge first, which puts a loop's body before the code after it.
fn reverse_postorder(successors: &[SmallVec<[BlockId; 2]>]) -> Vec<BlockId> {
    let mut seen = vec![false; successors.len()];
    let mut order = Vec::with_capacity(successors.len());
    let mut stack = vec![(BlockId::ENTRY, successors[0].iter())];
    seen[0] = true;
    while let Some((block, edges)) = stack.last_mut() {
        match edges.next_back() {
            Some(&next) if !std::mem::replace(&mut seen[next.index()], true) => {
                stack.push((next, successors[next.index()].iter()));
            }
            Some(_) => {}
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}
