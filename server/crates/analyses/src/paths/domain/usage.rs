//! The places in the code that need a good value.

use flowglass_ir::{Anchor, ExprId};

use super::SiteId;

/// A summary has no more preconditions than this.
pub const MOST_PRECONDITIONS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Read,
    Dereference,
    Call,
    Compute,
    Pass,
    Release,
    Return,
    /// Stores where the caller will find it.
    Store,
    Lose,
    Test,
    Lock,
}

#[derive(Clone, Copy, Debug)]
pub struct Use {
    /// What gives the value, or the argument that it is reached from.
    pub expr: Option<ExprId>,
    pub anchor: Anchor,
    pub action: Action,
    /// The value is not the argument itself.
    pub is_indirect: bool,
    /// The use may cover no bytes at all: `memcpy(to, from, count)`
    pub may_be_empty: bool,
    /// The callee does this in only some of the ways that it may end here.
    pub is_uncertain: bool,
    /// Which of a callee's preconditions this is.
    pub precondition: Option<u8>,
    /// Where in a callee the use happens.
    pub site: Option<SiteId>,
}

impl Use {
    pub fn new(expr: ExprId, anchor: Anchor, action: Action) -> Self {
        Self { expr: Some(expr), ..Self::at(anchor, action) }
    }

    pub fn at(anchor: Anchor, action: Action) -> Self {
        let (expr, precondition, site) = (None, None, None);
        Self {
            expr,
            anchor,
            action,
            is_indirect: false,
            may_be_empty: false,
            is_uncertain: false,
            precondition,
            site,
        }
    }
}

/// A set of uses, each under some of `kinds` numbered kinds. A precondition is a kind of its own.
pub struct UseSet {
    bits: fixedbitset::FixedBitSet,
    kinds: usize,
}

impl UseSet {
    pub fn new(expressions: usize, kinds: usize) -> Self {
        let bits =
            fixedbitset::FixedBitSet::with_capacity(expressions * (kinds + MOST_PRECONDITIONS));
        Self { bits, kinds }
    }

    fn position(&self, usage: Use, kind: usize) -> Option<usize> {
        let row = u32::from(usage.expr?.into_raw()) as usize * (self.kinds + MOST_PRECONDITIONS);
        Some(row + usage.precondition.map_or(kind, |number| self.kinds + usize::from(number)))
    }

    pub fn insert(&mut self, usage: Use, kind: usize) {
        if let Some(position) = self.position(usage, kind) {
            self.bits.insert(position);
        }
    }

    pub fn contains(&self, usage: Use, kind: usize) -> bool {
        self.position(usage, kind).is_some_and(|position| self.bits.contains(position))
    }
}
