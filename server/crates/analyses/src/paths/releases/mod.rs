//! Finds a way out that skips a release which the others make, and a use after such a release.
//!
//! After Saha, Lawall and Muller, "Finding resource-release omission faults in Linux". The executor
//! reports a leak only where it has followed a block from its allocator. This takes the function's
//! word instead: what it releases on one path is its own. So it sees through pools, reference
//! counts, buffers that a helper grows, and libraries.
//!
//! It follows one local through the edges that the executor took, and knows no values. It is blind
//! to what no path releases, to a release under a test of its own, and to the caller's memory.

mod callees;
mod flow;
mod layout;
mod policy;
mod reuse;
mod roles;
mod search;

use flowglass_ir::{LandmarkKind, Resource, TerminatorKind};

use super::executor::{Run, Summaries};
use super::report::{MOST_EXITS, names};
use crate::finding::{Code, Finding, Note, Proviso};
use flow::Flow;
use layout::Layout;
use reuse::Reuse;
use roles::Holder;
use search::Omission;

/// Adds to what the executor has found. False if the function was too large to search in full.
pub fn find(run: &Run, summaries: Summaries, findings: &mut Vec<Finding>) -> bool {
    let (function, layout) = (run.cx.function, Layout::new(run));
    for var in roles::holders(function, summaries) {
        let holder = Holder::new(function, summaries, var);
        let flow = Flow::new(&layout, &holder);
        let (omissions, reuses) = (search::omissions(&flow), reuse::reuses(&flow));
        if !layout.spend(function.exprs.len()) {
            return false;
        }
        if let Some(reuse) = reuses.first() {
            let is_known = findings.iter().any(|old| {
                matches!(
                    old.code,
                    Code::UseAfterFree | Code::DoubleFree | Code::UseAfterClose | Code::DoubleClose
                ) && (function.anchor(reuse.next).contains(old.anchor)
                    || old.notes.iter().any(|it| it.anchor == function.anchor(reuse.release)))
            });
            findings.extend((!is_known).then(|| describe_reuse(&holder, &layout, reuse)));
        }
        for omission in omissions.iter().take(MOST_EXITS) {
            let finding = describe(&holder, &layout, omission);
            let (source, loss) = (finding.notes[0].anchor, function.anchor(omission.way_out.loss));
            let is_known = findings.iter().any(|old| {
                let is_here =
                    omission.parting.is_none() || [finding.anchor, loss].contains(&old.anchor);
                matches!(old.code, Code::MemoryLeak | Code::ResourceLeak)
                    && is_here
                    && old.notes.iter().any(|it| it.anchor.contains(source))
            });
            findings.extend((!is_known).then_some(finding));
        }
    }
    true
}

fn describe(holder: &Holder, layout: &Layout, omission: &Omission) -> Finding {
    let (function, way) = (layout.function, &omission.way_out);
    let name = &function[holder.var].name;
    let source = omission.source.map_or("the caller".into(), |it| names::of_callee(function, it));
    let start = omission.source.map_or(function[holder.var].anchor, |it| function.anchor(it));
    let jumps = || function.landmarks.iter().filter(|it| it.kind == LandmarkKind::Jump);
    let jump = omission.parting.and_then(|_| {
        way.blocks.iter().find_map(|&block| jumps().find(|it| it.point.block == block))
    });
    let goto = jump
        .filter(|it| matches!(function[it.point.block].terminator.kind, TerminatorKind::Goto(_)));
    let anchor = goto.map_or(function.anchor(way.loss), |it| it.anchor);

    let mut notes = vec![Note::new(start, format!("`{name}` gets it from {source} here"))];
    let mut provisos = Vec::new();
    if let Some((block, edge)) = omission.parting {
        let (test, taken) = names::of_edge(function, block, edge);
        notes.push(Note::new(test, taken));
        provisos.extend(jump.map(|_| Proviso::Apart(test, anchor)));
    }
    notes.push(Note::new(function.anchor(omission.release), "another path releases it here"));
    notes.push(Note::new(anchor, "this path goes on without releasing it"));
    let release = names::of_callee(function, omission.release);
    let message =
        format!("`{name}`, from {source}, is not released here, as it is elsewhere by {release}");
    let code =
        if holder.resource == Resource::Memory { Code::MemoryLeak } else { Code::ResourceLeak };
    Finding { notes, provisos, ..Finding::new(code, anchor, message) }
}

fn describe_reuse(holder: &Holder, layout: &Layout, reuse: &Reuse) -> Finding {
    let (function, name) = (layout.function, &layout.function[holder.var].name);
    let (release, anchor) =
        (names::of_callee(function, reuse.release), function.anchor(reuse.next));
    let (code, fault, last) = match reuse.is_release {
        true => (Code::DoubleFree, "freed again", "freed again here"),
        false => (Code::UseAfterFree, "used", "used here"),
    };
    let notes =
        vec![Note::new(function.anchor(reuse.release), "freed here"), Note::new(anchor, last)];
    let message = format!("`{name}` may be {fault} after {release} has freed it");
    Finding { notes, rests_on: vec![name.clone()], ..Finding::new(code, anchor, message) }
}
