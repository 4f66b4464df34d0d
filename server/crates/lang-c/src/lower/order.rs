//! Operands whose order of evaluation C leaves open.
//!
//! Their calls are emitted from left to right, and what they read is read after those. Where the
//! order could matter the calls are marked as unordered, so that a fact holds under any compiler.

use flowglass_ir::{Point, StatementKind};
use smallvec::SmallVec;

use super::Lowerer;
use super::conditions::is_logical;
use super::names::Binding;
use super::value::{Lvalue, Op, Path, Value};
use crate::syntax::{Effects, Kind, Node, Sym};

/// The calls emitted so far that are not marked as unordered.
#[derive(Default)]
pub struct OrderedCalls(Vec<Point>);

/// Where the operands of one operator or call began.
#[derive(Clone, Copy)]
pub struct Operands(usize);

/// What an operand has come to.
pub enum Operand<'a> {
    Value(&'a Value),
    /// Only its address is needed.
    Place(&'a Lvalue),
}

impl OrderedCalls {
    pub fn push(&mut self, call: Point) {
        self.0.push(call);
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn begin_operands(&self) -> Operands {
        Operands(self.out.ordered_calls.0.len())
    }

    /// Marks the operands' calls, if two of the operands call or read what a call may change.
    pub(super) fn end_operands<'a>(
        &mut self,
        Operands(first): Operands,
        operands: impl IntoIterator<Item = (Node<'a>, Operand<'a>)>,
    ) {
        if self.out.ordered_calls.0.len() <= first {
            return;
        }
        let operands: SmallVec<[_; 4]> = operands.into_iter().collect();
        // An assignment or a branch has put values in temporaries, so their text decides.
        let assigns = operands.iter().any(|(node, _)| node.effects() == Effects::Writes);
        let is_involved = |(node, operand): &(Node, Operand)| match operand {
            _ if node.effects() == Effects::Calls => true,
            _ if (assigns || branches(*node))
                && self.may_touch_shared(*node, matches!(operand, Operand::Place(_))) =>
            {
                true
            }
            Operand::Value(value) => !self.is_stable(value, Effects::Calls),
            Operand::Place(place) => !self.has_stable_address(place, Effects::Calls),
        };
        if operands.into_iter().filter(is_involved).nth(1).is_none() {
            return;
        }
        self.mark_unordered(Operands(first));
    }

    /// The elements of an initialiser come in any order too: `{ g, change_g() }`.
    pub(super) fn end_elements(&mut self, elements: Operands, list: Node) {
        let mut involved = list.descendants().filter(|it| it.kind() == Kind::List).chain([list]);
        let has_two = |list: Node| {
            list.children().filter(|&it| self.may_touch_shared(it, false)).nth(1).is_some()
        };
        if self.out.ordered_calls.0.len() > elements.0 && involved.any(has_two) {
            self.mark_unordered(elements);
        }
    }

    /// Whether an operand calls, or names memory that a call may reach. Of a place, only what
    /// finds its address counts.
    fn may_touch_shared(&self, operand: Node, is_place: bool) -> bool {
        let nodes = std::iter::once(operand).chain(operand.descendants());
        nodes.skip(is_place.into()).any(|node| match node.kind() {
            Kind::Call | Kind::Subscript | Kind::Opaque => true,
            Kind::Prefix => node.first_sym() == Sym::Star,
            Kind::Identifier
                if self.syntax.sym(node.tokens().start.wrapping_sub(1)) == Sym::Arrow =>
            {
                true
            }
            Kind::Identifier => {
                let name = self.text(node);
                let binding = self.names.get(name).or_else(|| self.file_names.get(&name)?.as_ref());
                matches!(binding, Some(Binding::Variable(slot)) if !self[*slot].is_private())
            }
            _ => false,
        })
    }

    fn mark_unordered(&mut self, Operands(first): Operands) {
        let blocks = &mut self.out.builder.function.blocks;
        for Point { block, index } in self.out.ordered_calls.0.drain(first..) {
            let call = &mut blocks[block.index()].statements[index as usize];
            if let StatementKind::Call { unordered, .. } = &mut call.kind {
                *unordered = true;
            }
        }
    }

    /// Saves a value if an assignment in a later operand could change it.
    pub(super) fn protect(&mut self, value: Value, later: Effects) -> Value {
        let is_safe = later < Effects::Writes || self.is_stable(&value, later);
        if is_safe { value } else { self.save(value) }
    }

    /// The same place, whatever a later operand assigns.
    pub(super) fn protect_place(&mut self, place: Lvalue, later: Effects) -> Lvalue {
        if later < Effects::Writes || self.has_stable_address(&place, later) {
            return place;
        }
        let path = match place.path {
            Path::Deref(pointer) => Path::Deref(self.protect(pointer, later)),
            Path::Field(base, index) => Path::Field(self.protect_place(*base, later).into(), index),
            Path::Index(base, index) => {
                Path::Index(self.protect_place(*base, later).into(), self.protect(index, later))
            }
            path @ Path::Var(_) => path,
        };
        Lvalue::new(path, place.ty, place.anchor)
    }

    fn is_stable(&self, value: &Value, later: Effects) -> bool {
        match &value.op {
            Op::Load(place) => {
                let is_private = place.root().map(|slot| &self[slot]).is_some_and(|variable| {
                    variable.is_temporary() || later == Effects::Calls && variable.is_private()
                });
                is_private && self.has_stable_address(place, later)
            }
            Op::AddressOf(place) => self.has_stable_address(place, later),
            op => op.operands().iter().all(|operand| self.is_stable(operand, later)),
        }
    }

    pub(super) fn has_stable_address(&self, place: &Lvalue, later: Effects) -> bool {
        match &place.path {
            Path::Var(_) => true,
            Path::Deref(pointer) => self.is_stable(pointer, later),
            Path::Field(base, _) => self.has_stable_address(base, later),
            Path::Index(base, index) => {
                self.has_stable_address(base, later) && self.is_stable(index, later)
            }
        }
    }
}

fn branches(operand: Node) -> bool {
    let mut nodes = std::iter::once(operand).chain(operand.descendants());
    nodes.any(|node| matches!(node.kind(), Kind::Conditional | Kind::Comma) || is_logical(node))
}
