//! Jumps and labels, and the lifetimes that end on each way out of a block.

use flowglass_ir::{Anchor, BlockId, Case, LandmarkKind, Reach, StatementKind, TerminatorKind};
use rustc_hash::FxHashMap;

use super::names::Slot;
use super::value::Value;
use super::{Fault, Lowerer};
use crate::preprocess::Atom;
use crate::scoped::Scoped;
use crate::syntax::{Kind, Node, Sym};
use crate::types::{Int, Ty};

/// The innermost of the lifetimes that have begun at some point. Each links to the one before.
type Live = Option<usize>;

#[derive(Default)]
pub struct Flow {
    /// The tokens of the innermost block. None outside a function.
    pub block: Anchor,
    pub live: Live,
    pub on_break: Option<Exit>,
    pub on_continue: Option<Exit>,
    pub switch: Option<Switch>,
    lifetimes: Vec<Lifetime>,
    has_cleanups: bool,
    /// Those declared with `__label__`, each by its token.
    local_labels: Scoped<u32>,
    labels: FxHashMap<LabelName, Label>,
    /// The labels whose address is taken.
    addressed: Vec<LabelName>,
    gotos: Vec<Goto>,
    /// Where every computed `goto` goes first.
    dispatch: Option<BlockId>,
}

#[derive(Clone, Copy)]
struct Lifetime {
    slot: Slot,
    outer: Live,
    /// From the declaration to the end of its block.
    scope: Anchor,
    block: Anchor,
    /// With this, the entry stands for the call of a `cleanup` function, not for the variable.
    cleanup: Option<Atom>,
}

#[derive(Clone, Copy)]
pub struct Exit {
    target: BlockId,
    live: Live,
}

pub struct Switch {
    /// Absent if the type of the value is not known.
    pub ty: Option<Int>,
    pub cases: Vec<Case>,
    pub default: Option<BlockId>,
    /// The cases whose values we cannot compute.
    pub unknown: Vec<BlockId>,
    live: Live,
    /// The lifetimes that a jump to some case enters.
    entered: Vec<usize>,
}

type LabelName = (Atom, Option<u32>);

#[derive(Clone, Copy)]
struct Label {
    block: BlockId,
    anchor: Anchor,
    live: Live,
}

/// A block that still has to be ended with a jump to a label.
struct Goto {
    from: BlockId,
    to: LabelName,
    live: Live,
    anchor: Anchor,
}

impl Switch {
    pub fn new(ty: Option<Int>, live: Live) -> Self {
        Self {
            ty,
            cases: Vec::new(),
            default: None,
            unknown: Vec::new(),
            live,
            entered: Vec::new(),
        }
    }
}

impl Flow {
    pub fn is_in_block(&self) -> bool {
        !self.block.is_none()
    }

    pub fn exit_to(&self, target: BlockId) -> Exit {
        Exit { target, live: self.live }
    }

    pub fn is_local_label(&self, name: Atom) -> bool {
        self.local_labels.get(name).is_some()
    }

    fn label_name(&self, name: Atom) -> LabelName {
        (name, self.local_labels.get(name).copied())
    }

    /// Adopts the labels that the initialiser of a static object has named.
    pub fn take_label_addresses(&mut self, inner: Flow) {
        for (name, _) in inner.addressed {
            self.addressed.push(self.label_name(name));
        }
    }

    pub fn note_case_entry(&mut self) {
        let Some(switch) = &mut self.switch else { return };
        // An outer lifetime has a lower number, and was noted at an earlier case.
        let noted = switch.entered.last().copied().max(switch.live);
        let chain = std::iter::successors(self.live, |&index| self.lifetimes[index].outer);
        let first_new = switch.entered.len();
        switch.entered.extend(chain.take_while(|&index| Some(index) > noted));
        switch.entered[first_new..].reverse();
    }
}

impl Lowerer<'_, '_> {
    /// Lowers code that has a scope of its own, and ends the lifetimes that begin in it.
    pub(super) fn in_block<T>(&mut self, block: Anchor, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, live) = (std::mem::replace(&mut self.flow.block, block), self.flow.live);
        self.names.open();
        self.tags.open();
        self.flow.local_labels.open();
        let result = lower(self);
        self.leave(live, Anchor { start: block.end.saturating_sub(1), end: block.end });
        self.flow.local_labels.close();
        self.tags.close();
        self.names.close();
        (self.flow.block, self.flow.live) = (outer, live);
        result
    }

    pub(super) fn begin_lifetime(&mut self, slot: Slot, declared: Anchor) {
        self.push_lifetime(slot, None, declared);
    }

    pub(super) fn add_cleanup(&mut self, slot: Slot, function: Atom, declared: Anchor) {
        self.flow.has_cleanups = true;
        self.push_lifetime(slot, Some(function), declared);
    }

    fn push_lifetime(&mut self, slot: Slot, cleanup: Option<Atom>, declared: Anchor) {
        if self.emits() {
            let flow = &mut self.flow;
            let (block, outer) = (flow.block, flow.live.replace(flow.lifetimes.len()));
            let scope = Anchor { start: declared.start, end: block.end };
            flow.lifetimes.push(Lifetime { slot, outer, scope, block, cleanup });
        }
    }

    /// Visits lifetimes from the inside out, for as long as `visit` says so.
    fn unwind(
        &mut self,
        mut live: Live,
        mut visit: impl FnMut(&mut Self, usize, Lifetime) -> bool,
    ) {
        while let Some(index) = live {
            let lifetime = self.flow.lifetimes[index];
            if !self.step() || !visit(self, index, lifetime) {
                return;
            }
            live = lifetime.outer;
        }
    }

    fn end(&mut self, lifetime: Lifetime, anchor: Anchor) {
        match lifetime.cleanup {
            Some(function) => self.call_cleanup(function, lifetime.slot, anchor),
            None => self.lifetime(StatementKind::EndScope, lifetime.slot, anchor),
        }
    }

    /// Ends the lifetimes that began after `kept`.
    fn leave(&mut self, kept: Live, anchor: Anchor) {
        self.unwind(self.flow.live, |lowerer, index, lifetime| {
            let ends = Some(index) > kept;
            if ends {
                lowerer.end(lifetime, anchor);
            }
            ends
        });
    }

    pub(super) fn clean_up_all(&mut self, anchor: Anchor) {
        if self.flow.has_cleanups {
            self.unwind(self.flow.live, |lowerer, _, lifetime| {
                if lifetime.cleanup.is_some() {
                    lowerer.end(lifetime, anchor);
                }
                true
            });
        }
    }

    /// Begins the lifetimes whose declarations a `switch` jumps over.
    pub(super) fn declare_skipped(&mut self, switch: &Switch, anchor: Anchor) {
        for &index in &switch.entered {
            if let Lifetime { slot, cleanup: None, .. } = self.flow.lifetimes[index] {
                self.lifetime(StatementKind::Declare, slot, anchor);
            }
        }
    }

    pub(super) fn jump_statement(&mut self, node: Node) {
        let anchor = node.tokens();
        match (node.kind(), node.child(0)) {
            (Kind::Return, value) => self.return_statement(value, anchor),
            (Kind::Goto, Some(label)) if self.syntax.sym(anchor.start + 1) != Sym::Star => {
                self.goto(label, anchor);
            }
            (Kind::Goto, Some(address)) => {
                self.effect(address);
                let dispatch = self.flow.dispatch.unwrap_or_else(|| self.out.builder.new_block());
                self.flow.dispatch = Some(dispatch);
                self.terminate(TerminatorKind::Goto(dispatch), anchor);
            }
            (kind, _) => {
                let is_break = kind == Kind::Break;
                match if is_break { self.flow.on_break } else { self.flow.on_continue } {
                    Some(Exit { target, live }) => {
                        self.leave(live, anchor);
                        self.terminate(TerminatorKind::Goto(target), anchor);
                    }
                    None => return self.jump_to_nowhere(Fault::Unparsed(anchor), anchor),
                }
            }
        }
        self.start_dead_code();
    }

    /// The target has not been typed yet, so nothing is known after the jump.
    fn jump_to_nowhere(&mut self, fault: Fault, anchor: Anchor) {
        self.fault.get_or_insert(fault);
        self.opaque(Vec::new(), Vec::new(), Reach::Everything, anchor);
    }

    fn return_statement(&mut self, value: Option<Node>, anchor: Anchor) {
        let value = match value {
            Some(node) if self.result.is_void() => {
                self.effect(node);
                None
            }
            Some(node) => {
                let value = self.rvalue(node);
                let value = self.convert(value, &self.result.clone());
                Some(if self.flow.has_cleanups { self.save(value) } else { value })
            }
            None => None,
        };
        self.clean_up_all(anchor);
        let value = value.map(|value| self.emit_value(value));
        self.terminate(TerminatorKind::Return(value), anchor);
    }

    /// Leaves the current block open, to be ended when the labels are known.
    pub(super) fn goto(&mut self, label: Node, anchor: Anchor) {
        let (from, to) = (self.current_block(), self.flow.label_name(self.text(label)));
        self.flow.gotos.push(Goto { from, to, live: self.flow.live, anchor });
    }

    pub(super) fn label(&mut self, node: Node) {
        let (block, anchor) = (self.new_block(), node.tokens());
        self.enter(block);
        self.landmark(LandmarkKind::Label, anchor);
        let name = self.flow.label_name(self.text(node));
        if self.flow.labels.insert(name, Label { block, anchor, live: self.flow.live }).is_some() {
            self.fault.get_or_insert(Fault::Unparsed(anchor));
        }
    }

    pub(super) fn local_labels(&mut self, node: Node) {
        for name in node.children() {
            self.flow.local_labels.declare(self.text(name), name.tokens().start);
        }
    }

    pub(super) fn label_address(&mut self, node: Node) -> Value {
        let [name] = node.parts();
        self.flow.addressed.push(self.flow.label_name(self.text(name)));
        Value::unknown(Ty::VOID.pointer(), node.tokens())
    }

    pub(super) fn resolve_gotos(&mut self) {
        for goto in std::mem::take(&mut self.flow.gotos) {
            self.switch_to(goto.from);
            match self.flow.labels.get(&goto.to) {
                Some(&label) => self.finish_goto(&goto, label),
                None => {
                    self.jump_to_nowhere(Fault::UndefinedLabel(goto.anchor), goto.anchor);
                    self.terminate(TerminatorKind::Return(None), goto.anchor);
                }
            }
        }
        if let Some(dispatch) = self.flow.dispatch {
            let labels = self.flow.addressed.iter().filter_map(|name| self.flow.labels.get(name));
            let mut targets: Vec<_> = labels.map(|label| label.block).collect();
            if targets.is_empty() {
                // A table from a missing header must hold the addresses.
                targets.extend(self.flow.labels.values().map(|label| label.block));
            }
            targets.sort_unstable();
            targets.dedup();
            self.switch_to(dispatch);
            self.terminate(TerminatorKind::AnyOf(targets.into()), Anchor::NONE);
        }
    }

    /// A jump back over a declaration cleans its variable up, but the variable lives on.
    fn finish_goto(&mut self, goto: &Goto, label: Label) {
        self.unwind(goto.live, |lowerer, _, lifetime| {
            let extent = if lifetime.cleanup.is_some() { lifetime.scope } else { lifetime.block };
            if !extent.contains(label.anchor) {
                lowerer.end(lifetime, goto.anchor);
            }
            !lifetime.scope.contains(label.anchor)
        });
        self.unwind(label.live, |lowerer, _, lifetime| {
            let is_entered = !lifetime.block.contains(goto.anchor);
            if is_entered && lifetime.cleanup.is_none() {
                lowerer.lifetime(StatementKind::Declare, lifetime.slot, goto.anchor);
            }
            is_entered
        });
        self.terminate(TerminatorKind::Goto(label.block), goto.anchor);
    }
}
