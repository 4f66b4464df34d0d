//! `check --fix`: applies the fixes that leave what the program does as it is.

use std::fs;
use std::ops::ControlFlow;
use std::sync::Arc;

use anyhow::{Context, ensure};
use flowglass_ide::Edit;
use flowglass_ide::workspace::Analysis;
use flowglass_ir::SourceFile;

use super::inputs::{Inputs, Needs};
use super::output::{self, count};

/// One removal may leave the assignment before it dead, so fixes are looked for again.
const MAX_ROUNDS: usize = 8;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

struct Fixed {
    before: Arc<SourceFile>,
    after: String,
    fixes: usize,
}

/// Only the files that were asked for change, and not the headers that they include.
pub fn apply(inputs: &Inputs) -> anyhow::Result<()> {
    let (mut fixes, mut changed, mut refused) = (0, Vec::new(), Vec::new());
    for _ in 0..MAX_ROUNDS {
        let mut round = Vec::new();
        inputs.analyze_each(
            Needs::Findings,
            |analysis| fixed(analysis, inputs),
            |file| {
                round.extend(file);
                ControlFlow::Continue(())
            },
        )?;
        round.retain(|file| !refused.contains(&file.before.path));
        if round.is_empty() {
            break;
        }
        for file in round {
            let path = file.before.path.clone();
            if let Err(error) = write(&file) {
                output::warning(format_args!("{} is not fixed: {error:#}", inputs.name(&path)));
                refused.push(path);
                continue;
            }
            inputs.workspace.files().distrust(&path);
            inputs.workspace.files().refresh(&path);
            fixes += file.fixes;
            changed.push(path);
        }
    }
    changed.sort();
    changed.dedup();
    output::note(format_args!(
        "Fixed {} in {}.",
        count(fixes, "finding"),
        count(changed.len(), "file")
    ));
    Ok(())
}

fn fixed(analysis: &Analysis, inputs: &Inputs) -> Option<Fixed> {
    let before = analysis.module().file.clone();
    let own =
        inputs.workspace.new_findings(analysis).into_iter().filter(|it| it.span.file == before.id);
    let (mut edits, mut fixes) = (Vec::<Edit>::new(), 0);
    for fix in own.filter_map(|finding| analysis.file.safe_fix(finding)) {
        // What touches an earlier fix waits for the next round.
        let touches = |new: &Edit| {
            edits.iter().any(|old| old.span.start < new.span.end && new.span.start < old.span.end)
        };
        if !fix.edits.iter().any(touches) {
            edits.extend(fix.edits);
            fixes += 1;
        }
    }
    edits.sort_by_key(|edit| edit.span);
    let mut after = before.text.clone();
    edits.iter().rev().for_each(|edit| after.replace_range(edit.span.range(), &edit.text));
    (fixes > 0).then_some(Fixed { before, after, fixes })
}

fn write(Fixed { before, after, .. }: &Fixed) -> anyhow::Result<()> {
    let bytes = fs::read(&before.path)?;
    let mark = if bytes.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { &[] };
    let is_as_read = bytes[mark.len()..] == *before.text.as_bytes();
    ensure!(is_as_read, "it is not in UTF-8, or has just changed");
    fs::write(&before.path, [mark, after.as_bytes()].concat()).context("cannot write it")
}
