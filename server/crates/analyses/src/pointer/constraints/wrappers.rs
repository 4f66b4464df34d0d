//! Finds the functions that only hand on new memory, as `xmalloc` does.
//!
//! The solver gives each call of a wrapper a copy of its body, whose memory is named after that
//! call. A copy is sound for any function, so a wrong guess here costs only time or precision.

use flowglass_ir::{Cfg, Point, Type};

use super::{Constraint, Constraints, Operand, RESULT};
use crate::pointer::memory::is_marker;
use crate::pointer::program::FunctionId;

/// The most constraints to copy for one call, with those of the wrappers inside.
const MAX_SIZE: usize = 160;
/// The most wrappers inside one another.
const MAX_DEPTH: usize = 6;

pub(super) fn find(constraints: &mut Constraints) {
    let mut sizes = vec![None; constraints.bodies.len()];
    // Each round admits only wrappers of earlier ones, so none is recursive.
    for _ in 0..MAX_DEPTH {
        let found: Vec<_> = (constraints.program.function_ids())
            .filter(|function| sizes[function.0 as usize].is_none())
            .filter_map(|function| Some((function, wrapped_calls(constraints, function, &sizes)?)))
            .collect();
        for (function, (calls, size)) in found {
            constraints.bodies[function.0 as usize].wrapped = calls;
            sizes[function.0 as usize] = Some(size);
        }
    }
}

/// The allocating calls that the result comes from, and the size of a copy.
fn wrapped_calls(
    constraints: &Constraints,
    function: FunctionId,
    sizes: &[Option<usize>],
) -> Option<(Vec<Point>, usize)> {
    let (body, code) = (constraints.body(function), constraints.program.body(function));
    let mut size = body.constraints.len();
    if size > MAX_SIZE || !matches!(code.result, Type::Pointer(_)) {
        return None;
    }
    let (mut sources, mut calls, mut next) = (vec![RESULT], Vec::new(), 0);
    while let Some(&register) = sources.get(next) {
        next += 1;
        for (at, constraint) in body.constraints.iter().enumerate() {
            let source = match *constraint {
                Constraint::Copy { to, from } if to == register => from,
                Constraint::Shift { to, from, .. } if to == register => Operand::Register(from),
                Constraint::Load { to, .. } if to == register => return None,
                Constraint::Allocate { to } if to == register => {
                    calls.push(body.point_of(at));
                    continue;
                }
                Constraint::Call(ref call) if call.result == Some(register) => {
                    let Operand::Address(callee) = call.callee else { return None };
                    let &[callee] = constraints.routines_at(&constraints.memory, callee) else {
                        return None;
                    };
                    size += sizes[callee.0 as usize]?;
                    calls.push(body.point_of(at));
                    continue;
                }
                _ => continue,
            };
            match source {
                Operand::Register(from) if !sources.contains(&from) => sources.push(from),
                Operand::Address(location) if !is_marker(location) => return None,
                _ => {}
            }
        }
    }
    if calls.is_empty() || size > MAX_SIZE {
        return None;
    }
    // A function that allocates typed memory in a loop builds a structure.
    let is_untyped = matches!(&code.result, Type::Pointer(pointer)
        if !matches!(pointer.pointee.kind, flowglass_ir::PointeeKind::Record(_)));
    let cfg = Cfg::new(code);
    (is_untyped || !calls.iter().any(|call| cfg.is_in_loop(call.block))).then_some((calls, size))
}
