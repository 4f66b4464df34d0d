//! `constant-condition`: a test whose outcome the statements before it have decided.

use flowglass_dataflow::Stopped;
use flowglass_ir::{
    BlockId, Cancel, CompareOp, ExprId, ExprKind, Function, Name, Node, Point, StatementKind,
    TerminatorKind,
};
use rustc_hash::FxHashSet;

use super::variables_in;
use crate::finding::{Code, Finding, Note, Proviso, SUBJECT};
use crate::memory::{Machine, Memory};
use crate::scalar::Numbers;
use crate::solved::Solved;

/// How many statements back the reasons for a value are followed.
const ORIGINS: usize = 12;
/// A function with more decided branches than this is generated, and not worth the reasons.
const DECISIONS: usize = 64;

/// A branch of which only some edges can be taken.
pub struct Decision {
    pub block: BlockId,
    pub condition: ExprId,
    /// Constants and types decide it, whatever the variables hold.
    pub is_fixed: bool,
    /// What must hold for it to be decided in every configuration.
    pub provisos: Vec<Proviso>,
    pub rests_on: Vec<Name>,
    pub notes: Vec<Note>,
}

pub fn decisions(solved: &Solved, cancel: &Cancel) -> Result<Vec<Decision>, Stopped> {
    let (function, flow) = (solved.function(), &solved.flow);
    let mut decisions = Vec::new();
    let mut explained = 0;
    for block in function.block_ids().filter(|&block| flow.is_reached(function.end(block))) {
        let edges = flow.scope().cfg.successors(block).len();
        let taken = (0..edges).filter(|&edge| flow.is_taken(block, edge)).count();
        let Some(condition) =
            function[block].terminator.kind.operand().filter(|_| 0 < taken && taken < edges)
        else {
            continue;
        };
        let mut blind =
            Machine::<Numbers>::new(flow.scope(), Memory::unknown([]), function.end(block));
        let is_fixed = blind.truth(condition).is_some();
        let (provisos, rests_on, notes) = Default::default();
        let mut decision = Decision { block, condition, is_fixed, provisos, rests_on, notes };
        if is_fixed {
            decision.rests_on = variables_in(function, Node::Expr(condition));
            decision.provisos.push(Proviso::Literal(function[block].terminator.anchor));
        } else if explained < DECISIONS {
            explained += 1;
            decision.explain(solved, cancel)?;
        } else {
            continue;
        }
        decisions.push(decision);
    }
    Ok(decisions)
}

impl Decision {
    /// Follows the condition back through the statements that its operands come from.
    fn explain(&mut self, solved: &Solved, cancel: &Cancel) -> Result<(), Stopped> {
        let function = solved.function();
        let test = function.end(self.block);
        self.provisos.extend([Proviso::Typed(function.anchor(test)), Proviso::NoConditionalCode]);
        let (mut pending, mut seen) = (vec![test], FxHashSet::from_iter([test]));
        while let Some(point) = pending.pop() {
            let statement = function.statement(point).map(|statement| &statement.kind);
            function
                .for_each_operand(point, |node| self.rests_on.extend(variables_in(function, node)));
            match statement {
                Some(&StatementKind::Call { callee, ref arguments, .. }) => {
                    let known = function
                        .direct_callee(callee)
                        .and_then(|it| solved.flow.scope().callee(it));
                    if known.is_some_and(|it| it.summary.has_formula()) {
                        arguments.iter().for_each(|&it| self.note_literals(function, it));
                    }
                    let symbol =
                        function.direct_callee(callee).and_then(|var| function[var].symbol());
                    self.provisos.extend(symbol.cloned().map(Proviso::Callee));
                    continue;
                }
                Some(&StatementKind::Assign { value, .. }) => self.note_literals(function, value),
                Some(_) => continue,
                None => {
                    let kind = &function[self.condition].kind;
                    let is_limit = matches!(kind, ExprKind::Compare(op, ..) if !matches!(op, CompareOp::Eq | CompareOp::Ne));
                    if is_limit {
                        self.note_literals(function, self.condition);
                    }
                }
            }
            let reads = solved.flow.effects(point).reads.iter().filter_map(|read| read.region);
            let slots: Vec<_> = reads.map(|region| solved.slots.of(region)).collect();
            for origin in solved.definitions(&slots, point, cancel)?.into_iter().flatten() {
                if seen.len() < ORIGINS && seen.insert(origin) {
                    pending.push(origin);
                    self.notes.extend(origin_note(function, origin).filter(|_| point == test));
                }
            }
        }
        self.notes.extend(earlier_test(solved, self));
        self.notes.sort_by_key(|note| note.anchor);
        Ok(())
    }

    /// A number from a macro is configuration where it is stored or is a limit. Where it is tested
    /// for equality, it is only a name.
    fn note_literals(&mut self, function: &Function, value: ExprId) {
        function.walk(Node::Expr(value), &mut |node| match node {
            Node::Expr(expr) if matches!(function[expr].kind, ExprKind::Int(_)) => {
                self.provisos.push(Proviso::Literal(function[expr].anchor));
            }
            Node::Expr(expr) if function[expr].kind == ExprKind::Null => {
                self.provisos.push(Proviso::Null(function[expr].anchor));
            }
            _ => {}
        });
    }
}

fn origin_note(function: &Function, origin: Point) -> Option<Note> {
    let StatementKind::Assign { target, .. } = function.statement(origin)?.kind else {
        return None;
    };
    let anchor = function[target].anchor;
    (!anchor.is_none()).then(|| Note::new(anchor, "set here"))
}

/// The nearest branch or dereference before the decided one that involves the same variable.
fn earlier_test(solved: &Solved, decision: &Decision) -> Option<Note> {
    let (function, cfg) = (solved.function(), &solved.flow.scope().cfg);
    let names = variables_in(function, Node::Expr(decision.condition));
    let involves =
        |expr| variables_in(function, Node::Expr(expr)).iter().any(|name| names.contains(name));
    let mut block = decision.block;
    // The earliest predecessor leads toward the entry, and through every dominator.
    while let Some(&(from, _)) =
        cfg.predecessors(block).iter().min_by_key(|(from, _)| cfg.rank(*from))
    {
        if cfg.rank(from) >= cfg.rank(block) {
            break;
        }
        let terminator = &function[from].terminator;
        if terminator.kind.operand().is_some_and(involves) {
            return Some(Note::new(terminator.anchor, "tested here"));
        }
        block = from;
    }
    None
}

pub fn check(solved: &Solved, decisions: &[Decision]) -> Vec<Finding> {
    let function = solved.function();
    let findings = decisions.iter().filter_map(|decision| {
        let terminator = &function[decision.block].terminator;
        let TerminatorKind::Branch { condition, .. } = terminator.kind else { return None };
        // `while (1)`, `if (0)` and `assert(x && "why")` say what they mean.
        let mut names = variables_in(function, Node::Expr(condition)).into_iter();
        let is_literal = names.all(|name| name.ends_with('"')) && decision.is_fixed;
        if is_literal || terminator.anchor.is_none() {
            return None;
        }
        let outcome = solved.flow.is_taken(decision.block, 0);
        let message = format!("{SUBJECT} is always {outcome}");
        Some(Finding {
            notes: decision.notes.clone(),
            rests_on: decision.rests_on.clone(),
            provisos: decision.provisos.clone(),
            ..Finding::new(Code::ConstantCondition, terminator.anchor, message)
        })
    });
    findings.collect()
}
