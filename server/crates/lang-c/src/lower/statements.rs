//! Blocks, selections and loops.

use flowglass_ir::{Anchor, BlockId, Case, LandmarkKind, Reach, TerminatorKind};

use super::jumps::Switch;
use super::value::Value;
use super::{Fault, Lowerer};
use crate::syntax::{Kind, Node, Sym};
use crate::types::{Enumeration, Shape, Ty};

impl Lowerer<'_, '_> {
    pub(super) fn statement(&mut self, node: Node) {
        self.nested(|lowerer| lowerer.unguarded_statement(node));
    }

    fn unguarded_statement(&mut self, node: Node) {
        match node.kind() {
            Kind::Label => return self.label(node),
            Kind::Case => return self.case_label(node),
            Kind::Labeled => return node.children().for_each(|part| self.statement(part)),
            Kind::LocalLabels => return self.local_labels(node),
            Kind::StaticAssertion => return,
            Kind::ExpressionStatement if node.child(0).is_none() => return,
            Kind::Goto | Kind::Break | Kind::Continue | Kind::Return => {
                self.landmark(LandmarkKind::Jump, node.tokens());
                return self.jump_statement(node);
            }
            _ => self.landmark(LandmarkKind::Statement, node.tokens()),
        }
        match node.kind() {
            Kind::Block => self.in_block(node.tokens(), |lowerer| {
                node.children().for_each(|item| lowerer.statement(item));
            }),
            Kind::Declaration => self.declaration(node),
            Kind::Function => self.nested_function(node),
            Kind::If => self.scoped(node, Self::if_chain),
            Kind::Switch => self.scoped(node, Self::switch),
            Kind::While => self.scoped(node, Self::while_loop),
            Kind::Do => self.scoped(node, Self::do_loop),
            Kind::For => self.in_block(node.tokens(), |lowerer| lowerer.for_loop(node)),
            Kind::OpaqueLoop => self.opaque_loop(node),
            Kind::Asm => self.asm(node),
            _ => {
                node.children().for_each(|expression| self.effect(expression));
                if self.ends_case(node) {
                    self.end_branch(node);
                }
            }
        }
    }

    /// A selection or loop is a scope, and so is its body: `if (sizeof(enum { K = 2 })) {}`.
    fn scoped(&mut self, node: Node, lower: fn(&mut Self, Node)) {
        self.names.open();
        self.tags.open();
        lower(self, node);
        self.tags.close();
        self.names.close();
    }

    /// `({ … })`. Unevaluated, only its declarations and its last expression matter.
    pub(super) fn statement_expression(&mut self, node: Node, wanted: bool) -> Value {
        let [block] = node.parts();
        if !self.flow.is_in_block() && self.emits() {
            return self.unevaluated(|lowerer| lowerer.statement_expression(node, wanted));
        }
        let last = block.children().filter(|item| item.child(0).is_some()).last();
        let last = last.filter(|last| wanted && last.kind() == Kind::ExpressionStatement);
        self.in_block(block.tokens(), |lowerer| {
            let mut value = Value::void();
            for item in block.children() {
                if last.is_some_and(|last| last.tokens() == item.tokens()) {
                    lowerer.landmark(LandmarkKind::Statement, item.tokens());
                    let [expression] = item.parts();
                    let result = lowerer.rvalue(expression);
                    value = lowerer.save(result);
                } else if lowerer.emits() || item.kind() == Kind::Declaration {
                    lowerer.statement(item);
                }
            }
            value
        })
    }

    fn if_chain(&mut self, mut node: Node) {
        let mut open_ends = Vec::new();
        loop {
            let [condition, consequence] = node.parts();
            let (then, otherwise) = (self.new_block(), self.new_block());
            self.branch_on(condition, then, otherwise);
            self.switch_to(then);
            self.scoped(consequence, Self::statement);
            self.end_branch(consequence);
            open_ends.push(self.current_block());
            self.switch_to(otherwise);
            match node.child(2) {
                Some(next) if next.kind() == Kind::If => {
                    self.landmark(LandmarkKind::Statement, next.tokens());
                    node = next;
                }
                Some(alternative) => {
                    self.statement(alternative);
                    self.end_branch(alternative);
                    let join = self.new_block();
                    self.enter(join);
                    break;
                }
                None => break,
            }
        }
        let join = self.current_block();
        for block in open_ends {
            self.switch_to(block);
            self.jump(join);
        }
        self.switch_to(join);
    }

    /// Starts the block that each round of a loop begins with.
    fn loop_head(&mut self, anchor: Anchor) -> BlockId {
        let head = self.new_block();
        self.enter(head);
        self.landmark(LandmarkKind::LoopHead, anchor);
        head
    }

    fn while_loop(&mut self, node: Node) {
        let [condition, body] = node.parts();
        let head = self.loop_head(before(body, node));
        let (round, exit) = (self.new_block(), self.new_block());
        self.branch_on(condition, round, exit);
        self.switch_to(round);
        self.loop_body(body, head, exit);
        self.switch_to(exit);
    }

    fn do_loop(&mut self, node: Node) {
        let [body, condition] = node.parts();
        let head = self.loop_head(before(body, node));
        let (test, exit) = (self.new_block(), self.new_block());
        self.loop_body(body, test, exit);
        self.switch_to(test);
        self.branch_on(condition, head, exit);
        self.switch_to(exit);
    }

    fn for_loop(&mut self, node: Node) {
        let parts: Vec<_> = node.children().collect();
        let [start, clauses @ .., body] = &parts[..] else { return };
        let clause = |after| clauses.iter().find(|clause| clause.next_sym() == after);
        match start.kind() {
            Kind::Declaration => self.declaration(*start),
            _ => start.children().for_each(|expression| self.effect(expression)),
        }
        let head = self.loop_head(before(*body, node));
        let (round, next, exit) = (self.new_block(), self.new_block(), self.new_block());
        match clause(Sym::Semicolon) {
            Some(&condition) => self.branch_on(condition, round, exit),
            None => self.jump(round),
        }
        self.switch_to(round);
        self.loop_body(*body, next, exit);
        self.switch_to(next);
        if let Some(&step) = clause(Sym::CloseParen) {
            self.effect(step);
        }
        self.jump(head);
        self.switch_to(exit);
    }

    /// A statement after an unknown macro, which may run it any number of times or switch in it.
    fn opaque_loop(&mut self, node: Node) {
        let [call, body] = node.parts();
        let head = self.loop_head(call.tokens());
        self.effect(call);
        let chooser = self.current_block();
        let (round, exit) = (self.new_block(), self.new_block());
        let may_be_switch = self.flow.switch.is_none();
        if may_be_switch {
            self.flow.switch = Some(Switch::new(None, self.flow.live));
        }
        self.switch_to(round);
        self.loop_body(body, head, exit);
        let labels = self.flow.switch.take_if(|_| may_be_switch);
        let labels = labels.into_iter().flat_map(|s| s.unknown.into_iter().chain(s.default));
        self.switch_to(chooser);
        let targets = [round, exit].into_iter().chain(labels).collect();
        self.terminate(TerminatorKind::AnyOf(targets), call.tokens());
        self.switch_to(exit);
    }

    fn loop_body(&mut self, body: Node, next: BlockId, exit: BlockId) {
        let on_break = self.flow.on_break.replace(self.flow.exit_to(exit));
        let on_continue = self.flow.on_continue.replace(self.flow.exit_to(next));
        self.scoped(body, Self::statement);
        (self.flow.on_break, self.flow.on_continue) = (on_break, on_continue);
        self.jump(next);
    }

    fn switch(&mut self, node: Node) {
        let [subject, body] = node.parts();
        let value = self.rvalue(subject);
        let enumeration = match &value.ty.shape {
            Shape::Int(_, enumeration) => enumeration.clone(),
            _ => None,
        };
        let value = match value.ty.as_int() {
            Some(_) => self.promote(value),
            None => self.convert(value, &Ty::OPAQUE),
        };
        let (head, exit) = (self.current_block(), self.new_block());
        let outer = self.flow.switch.replace(Switch::new(value.ty.as_int(), self.flow.live));
        let on_break = self.flow.on_break.replace(self.flow.exit_to(exit));
        self.start_dead_code();
        self.statement(body);
        self.end_branch(body);
        self.jump(exit);
        self.flow.on_break = on_break;
        let Some(switch) = std::mem::replace(&mut self.flow.switch, outer) else { return };

        let mut default = switch.default.unwrap_or(exit);
        if !switch.unknown.is_empty() {
            let targets = switch.unknown.iter().copied().chain([default]).collect();
            default = self.new_block();
            self.switch_to(default);
            self.terminate(TerminatorKind::AnyOf(targets), subject.tokens());
        } else if switch.default.is_none() && enumeration.is_some_and(|e| covers(&switch.cases, &e))
        {
            self.out.builder.function.exhaustive_switches.push(head);
        }
        self.switch_to(head);
        self.declare_skipped(&switch, subject.tokens());
        let (value, cases) = (self.emit_value(value), switch.cases.into());
        self.terminate(TerminatorKind::Switch { value, cases, default }, subject.tokens());
        self.switch_to(exit);
    }

    fn case_label(&mut self, node: Node) {
        let (target, anchor) = (self.new_block(), node.tokens());
        self.enter(target);
        self.landmark(LandmarkKind::Case, anchor);
        let bounds: Vec<_> = node.children().map(|bound| self.constant(bound)).collect();
        self.flow.note_case_entry();
        let Some(switch) = &mut self.flow.switch else {
            self.fault.get_or_insert(Fault::Unparsed(anchor));
            return self.opaque(Vec::new(), Vec::new(), Reach::Everything, anchor);
        };
        let converted = |bound: Option<&Option<i128>>| switch.ty?.convert((*bound?)?);
        match (converted(bounds.first()), converted(bounds.last())) {
            _ if bounds.is_empty() => switch.default = Some(target),
            (Some(low), Some(high)) if low <= high => {
                switch.cases.push(Case { low, high, target, anchor });
            }
            (Some(_), Some(_)) => {}
            _ => switch.unknown.push(target),
        }
    }
}

/// The tokens of `whole` that come before `part`.
fn before(part: Node, whole: Node) -> Anchor {
    Anchor { start: whole.tokens().start, end: part.tokens().start }
}

fn covers(cases: &[Case], enumeration: &Enumeration) -> bool {
    let up_to = |bound: i128| enumeration.values.partition_point(|&value| value < bound);
    let covered = cases.iter().map(|case| up_to(case.high.saturating_add(1)) - up_to(case.low));
    covered.sum::<usize>() >= enumeration.values.len()
}
