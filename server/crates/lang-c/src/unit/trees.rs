//! The parse trees of the functions that were parsed last, for incremental parsing.

use std::collections::VecDeque;

use parking_lot::Mutex;

use crate::preprocess::Atom;
use crate::syntax::OpenTree;

/// In bytes of the parser's text: some 100,000 tokens, whose trees take about 12 MB.
const BUDGET: usize = 256 << 10;

/// Bounds the search for a name.
const MAX_TREES: usize = 256;

#[derive(Default)]
pub struct OpenTrees(Mutex<VecDeque<(Atom, OpenTree)>>);

impl OpenTrees {
    pub fn take(&self, function: Atom) -> Option<OpenTree> {
        let mut trees = self.0.lock();
        let position = trees.iter().position(|&(name, _)| name == function)?;
        trees.remove(position).map(|(_, tree)| tree)
    }

    /// The newest tree stays, however large it is.
    pub fn keep(&self, function: Atom, tree: OpenTree) {
        let mut trees = self.0.lock();
        let mut weight = tree.weight();
        let fits = |(_, older): &&(Atom, OpenTree)| {
            weight += older.weight();
            weight <= BUDGET
        };
        let kept = trees.iter().take(MAX_TREES).take_while(fits).count();
        let dropped = trees.split_off(kept);
        trees.push_front((function, tree));
        drop(trees);
        drop(dropped);
    }
}
