//! Statements, as control flow.

use flowglass_ir::{
    self as ir, Anchor, AssignKind, BinaryOp, BlockId, CompareOp, ExprId, LandmarkKind, Reach,
    Storage, TerminatorKind, Type, VarId,
};

use super::Lowerer;
use crate::builtins::Builtin;
use crate::resolve::Meaning;
use crate::syntax::ast::{Binder, Block, Expr, ExprKind, Statement, StatementKind, descend};

impl Lowerer<'_> {
    pub(super) fn statement(&mut self, statement: &Statement) {
        let whole = statement.anchor;
        let before_semicolon = Anchor { end: whole.end.saturating_sub(1), ..whole };
        match &statement.kind {
            StatementKind::Import(_) => return,
            StatementKind::Var(binder, None) if !self.is_local(binder) => return,
            StatementKind::Return(_) => self.builder.landmark(LandmarkKind::Jump, whole),
            _ => self.builder.landmark(LandmarkKind::Statement, whole),
        }
        match &statement.kind {
            StatementKind::Import(_) => {}
            StatementKind::Block(block) => self.block(block),
            StatementKind::Var(binder, value) => {
                let declarator = Anchor { start: binder.name.token, ..before_semicolon };
                self.declaration(binder, value.as_ref(), declarator);
            }
            StatementKind::Evaluate(value) => self.discard(value),
            StatementKind::Assign { target, value } => {
                self.assignment(target, value, AssignKind::Plain, before_semicolon);
            }
            StatementKind::If { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise.as_ref());
            }
            StatementKind::While { head, condition, body } => {
                let head = self.loop_head(*head);
                let tested = self.value(condition);
                let exit = self.branch(tested, condition.anchor);
                self.block(body);
                self.builder.terminate(TerminatorKind::Goto(head), Anchor::NONE, exit);
            }
            StatementKind::For { head, binder, array, body } => {
                self.for_loop(*head, binder, array, body);
            }
            StatementKind::Return(value) => {
                let result = self.value(value);
                self.leave(result, whole, value.is_never_null());
            }
            StatementKind::Assert(condition) => {
                let tested = self.truth(condition);
                // An assertion that always holds is no fault, so its branch has no anchor.
                let failed = self.branch(tested, Anchor::NONE);
                let held = self.builder.here().block;
                self.builder.switch_to(failed);
                self.fail("assertion failed", before_semicolon);
                self.builder.enter(held);
            }
            StatementKind::Unparsed => {
                let (inputs, outputs) = Default::default();
                let opaque =
                    ir::StatementKind::Opaque { inputs, outputs, reach: Reach::Everything };
                self.builder.push(opaque, whole);
            }
        }
    }

    fn is_local(&self, binder: &Binder) -> bool {
        matches!(self.names.meaning(&binder.name), Meaning::Local(_))
    }

    fn block(&mut self, block: &Block) {
        block.statements.iter().for_each(|statement| descend(|| self.statement(statement)));
        for statement in block.statements.iter().rev() {
            if let StatementKind::Var(binder, _) = &statement.kind
                && let Some(local) = self.locals.get(&binder.name.token)
            {
                self.builder.push(ir::StatementKind::EndScope(local.var), block.close);
            }
        }
    }

    /// Goes on where `condition` holds, and gives the block where it does not.
    fn branch(&mut self, condition: ExprId, anchor: Anchor) -> BlockId {
        let (then, otherwise) = (self.builder.new_block(), self.builder.new_block());
        self.builder.terminate(TerminatorKind::Branch { condition, then, otherwise }, anchor, then);
        otherwise
    }

    fn conditional(&mut self, condition: &Expr, then: &Block, otherwise: Option<&Block>) {
        let tested = self.value(condition);
        let mut after = self.branch(tested, condition.anchor);
        self.block(then);
        if let Some(otherwise) = otherwise {
            let alternative = std::mem::replace(&mut after, self.builder.new_block());
            self.builder.terminate(TerminatorKind::Goto(after), Anchor::NONE, alternative);
            self.block(otherwise);
        }
        self.builder.enter(after);
    }

    fn loop_head(&mut self, anchor: Anchor) -> BlockId {
        let head = self.builder.new_block();
        self.builder.enter(head);
        self.builder.landmark(LandmarkKind::LoopHead, anchor);
        head
    }

    fn for_loop(&mut self, anchor: Anchor, binder: &Binder, array: &Expr, body: &Block) {
        let value = self.value(array);
        let walked = self.save(value);
        let length = self.builder.temporary(Type::Any);
        let callee = self.builtin(Builtin::ArrayLength, Anchor::NONE);
        let argument = self.read(walked, array.anchor);
        self.call(Some(length), callee, vec![argument], array.anchor);
        let zero = self.int(0);
        let position = self.save(zero);

        let head = self.loop_head(anchor);
        let (at, end) = (self.read(position, Anchor::NONE), self.read(length, Anchor::NONE));
        let more = self.any(ir::ExprKind::Compare(CompareOp::Lt, at, end), Anchor::NONE);
        let exit = self.branch(more, Anchor::NONE);
        let (base, at) = (self.read(walked, Anchor::NONE), self.read(position, Anchor::NONE));
        let element = self.element(base, at, Anchor::NONE);
        let element = self.builder.load(element);
        let var = self.bind(binder, element, AssignKind::Implicit, binder.name.anchor());
        if binder.is_nonnull() {
            self.check_nonnull(var, binder.name.anchor());
        }
        let (at, one) = (self.read(position, Anchor::NONE), self.int(1));
        let next = self.any(ir::ExprKind::Binary(BinaryOp::Add, at, one), Anchor::NONE);
        self.set(position, next, Anchor::NONE);
        self.block(body);
        self.builder.push(ir::StatementKind::EndScope(var), body.close);
        self.builder.terminate(TerminatorKind::Goto(head), Anchor::NONE, exit);
    }

    fn declaration(&mut self, binder: &Binder, value: Option<&Expr>, anchor: Anchor) {
        let (value, kind) = match value {
            Some(value) if !self.is_local(binder) => {
                let target = Expr::new(ExprKind::Name(binder.name.clone()), binder.name.anchor());
                return self.assignment(&target, value, AssignKind::Initializer, anchor);
            }
            Some(value) => {
                (self.checked_value(value, binder.is_nonnull()), AssignKind::Initializer)
            }
            None => (self.any(ir::ExprKind::Null, Anchor::NONE), AssignKind::Default),
        };
        self.bind(binder, value, kind, anchor);
    }

    /// Declares a local with its first value, and builds its qualifiers.
    fn bind(&mut self, binder: &Binder, value: ExprId, kind: AssignKind, anchor: Anchor) -> VarId {
        let var = self.local(&binder.name, Storage::Local, binder.is_nonnull());
        self.builder.push(ir::StatementKind::Declare(var), anchor);
        let target = self.builder.var_place(var, binder.name.anchor());
        self.store(target, value, kind, anchor);
        for qualifier in binder.ty.iter().flat_map(|ty| &ty.qualifiers) {
            let name = &qualifier.named.name;
            if let Meaning::Type(class) = self.names.meaning(name)
                && self.program.member(class, "check").is_some_and(|(_, check)| check.is_method)
            {
                let object = self.new_object(Some(name), &qualifier.arguments, name.anchor());
                self.locals.entry(binder.name.token).and_modify(|it| it.qualifiers.push(object));
            }
        }
        var
    }

    /// The value comes first, then the target's object and index.
    fn assignment(&mut self, target: &Expr, value: &Expr, kind: AssignKind, anchor: Anchor) {
        let local = match &target.kind {
            ExprKind::Name(name) => match self.names.meaning(name) {
                Meaning::Local(token) => self.locals.get(token).cloned(),
                _ => None,
            },
            _ => None,
        };
        let mut stored = self.checked_value(value, local.as_ref().is_some_and(|it| it.is_nonnull));
        if target.calls {
            stored = self.stabilize(stored);
        }
        match self.place(target) {
            Some(place) => self.store(place, stored, kind, anchor),
            None => self.builder.push(ir::StatementKind::Evaluate(stored), anchor),
        }
        let Some(local) = local else { return };
        for qualifier in local.qualifiers {
            let assigned = self.read(local.var, Anchor::NONE);
            let receiver = self.read(qualifier, Anchor::NONE);
            self.dispatch(None, receiver, "check", vec![assigned], Anchor::NONE, anchor);
        }
    }

    pub(super) fn leave(&mut self, mut result: ExprId, anchor: Anchor, is_never_null: bool) {
        if self.result_is_nonnull && !is_never_null {
            result = self.checked(result, anchor);
        }
        let next = self.builder.new_block();
        self.builder.terminate(TerminatorKind::Return(Some(result)), anchor, next);
    }
}
