//! One file for each kind of finding that rests on sound facts. `paths::checks` has the others.

mod constant_condition;
mod dead_assignment;
pub mod dead_link;
mod repeated_expression;
mod unreachable_code;

use flowglass_dataflow::Stopped;
use flowglass_ir::{Anchor, Cancel, Function, Name, Node, PlaceKind, Point, StatementKind};

use crate::finding::{Code, Finding};
use crate::solved::Solved;

/// `extra` lists the checks that are off by default and wanted.
pub fn check(solved: &Solved, extra: &[Code], cancel: &Cancel) -> Result<Vec<Finding>, Stopped> {
    let decisions = constant_condition::decisions(solved, cancel)?;
    let mut findings = dead_assignment::check(solved);
    findings.extend(constant_condition::check(solved, &decisions));
    findings.extend(unreachable_code::check(solved, &decisions));
    if extra.contains(&Code::RedundantExpression) || extra.contains(&Code::HoistableExpression) {
        let repeated = repeated_expression::check(solved, cancel)?;
        findings.extend(repeated.into_iter().filter(|finding| extra.contains(&finding.code)));
    }
    Ok(findings)
}

/// The named variables under a node.
fn variables_in(function: &Function, root: Node) -> Vec<Name> {
    let mut names = Vec::new();
    function.walk(root, &mut |node| {
        if let Node::Place(place) = node
            && let PlaceKind::Var(var) = function[place].kind
            && !function[var].name.is_empty()
        {
            names.push(function[var].name.clone());
        }
    });
    names
}

/// An assignment's target, or else the whole statement.
fn written_anchor(function: &Function, point: Point) -> Anchor {
    match function.statement(point).map(|statement| &statement.kind) {
        Some(&StatementKind::Assign { target, .. }) if !function[target].anchor.is_none() => {
            function[target].anchor
        }
        _ => function.anchor(point),
    }
}
