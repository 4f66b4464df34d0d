//! Control dependence (Ferrante, Ottenstein and Warren 1987): a block depends on a branch if one
//! of the branch's edges is sure to lead to it, and another need not.

use flowglass_ir::{BlockId, Cfg};
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};

/// Each branch, with each block that it decides on.
pub(super) fn dependences(cfg: &Cfg) -> Vec<(BlockId, BlockId)> {
    let node = |block: BlockId| NodeIndex::new(block.index());
    let exit = NodeIndex::new(cfg.order().len());
    let blocks = || cfg.order().iter().copied().filter(|&block| cfg.is_reachable(block));
    let mut reversed = DiGraph::<(), ()>::from_edges(
        blocks()
            .flat_map(|from| cfg.successors(from).iter().map(move |&to| (node(to), node(from)))),
    );
    reversed.extend_with_edges(ends(cfg).into_iter().map(|end| (exit, node(end))));
    let post_dominators = simple_fast(&reversed, exit);

    let mut pairs = Vec::new();
    for branch in blocks().filter(|&block| cfg.successors(block).len() > 1) {
        let rejoin = post_dominators.immediate_dominator(node(branch));
        for &target in cfg.successors(branch) {
            let sure = post_dominators.dominators(node(target)).into_iter().flatten();
            let decided = sure.take_while(|&at| Some(at) != rejoin && at != exit);
            pairs.extend(decided.map(|at| (branch, BlockId(at.index() as u32))));
        }
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

/// The blocks that leave the function, and the last block of each loop that never does.
fn ends(cfg: &Cfg) -> Vec<BlockId> {
    let blocks = || cfg.order().iter().copied().filter(|&block| cfg.is_reachable(block));
    let exits = blocks().filter(|&block| cfg.successors(block).is_empty());
    let mut leads_to_end = vec![false; cfg.order().len()];
    let mut ends = Vec::new();
    for end in exits.chain(blocks().rev()) {
        let mut waiting = vec![end];
        ends.extend((!leads_to_end[end.index()]).then_some(end));
        while let Some(block) = waiting.pop() {
            if !std::mem::replace(&mut leads_to_end[block.index()], true) {
                waiting.extend(cfg.predecessors(block).iter().map(|edge| edge.0));
            }
        }
    }
    ends
}
