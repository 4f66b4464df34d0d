//! Liveness by source line: what is live where execution leaves each line.

use std::collections::BTreeMap;

use flowglass_ir::{BlockId, Point, StatementKind, VarId};

use crate::FunctionView;

/// How many empty blocks are looked through for the next line.
const EMPTY_BLOCKS: usize = 8;

/// The live and the strongly live variables.
pub(crate) type LiveOut = [Vec<VarId>; 2];

impl FunctionView<'_> {
    /// By line, counted from 1.
    pub(crate) fn live_out_by_line(&self) -> BTreeMap<u32, LiveOut> {
        let (function, slots) = (self.function(), &self.solved.slots);
        let mut exits: Vec<(Option<Point>, u32)> = Vec::new();
        for block in function.block_ids() {
            let mut lines = function
                .points_in(block)
                .filter_map(|at| Some((at, self.line_of_point(at)?)))
                .peekable();
            while let Some((_, line)) = lines.next() {
                match lines.peek() {
                    Some(&(next, next_line)) => {
                        exits.extend((next_line != line).then_some((Some(next), line)))
                    }
                    None => {
                        let successors = self.solved.flow.scope().cfg.successors(block).iter();
                        let leaving = successors.filter(|&&to| self.first_line(to) != Some(line));
                        exits.extend(
                            leaving.map(|to| (Some(to.start()), line)).chain([(None, line)]),
                        );
                    }
                }
            }
        }
        // Cursors over a backward analysis are cheapest moving backward.
        exits.sort_unstable_by(|a, b| b.cmp(a));
        let mut by_line: BTreeMap<u32, LiveOut> = BTreeMap::new();
        self.solved.with_liveness(|mut cursors| {
            for (point, line) in exits {
                for (vars, cursor) in by_line.entry(line).or_default().iter_mut().zip(&mut cursors)
                {
                    vars.extend(
                        point
                            .and_then(|at| cursor.before(at))
                            .into_iter()
                            .flat_map(|live| slots.locals_in(&live.0)),
                    );
                }
            }
        });
        by_line
    }

    fn line_of_point(&self, point: Point) -> Option<u32> {
        let function = self.function();
        let ends_scope = matches!(
            function.statement(point).map(|it| &it.kind),
            Some(StatementKind::EndScope(_))
        );
        let span = self.span(function.anchor(point)).filter(|_| !ends_scope)?;
        let file = &self.analysis.module().file;
        (span.file == file.id).then(|| file.line_of(span.start) + 1)
    }

    fn first_line(&self, mut block: BlockId) -> Option<u32> {
        for _ in 0..EMPTY_BLOCKS {
            if let Some(line) =
                self.function().points_in(block).find_map(|point| self.line_of_point(point))
            {
                return Some(line);
            }
            block = *self.solved.flow.scope().cfg.successors(block).first()?;
        }
        None
    }

    /// Sorted, each once, and only those that the user named.
    pub(crate) fn variable_names(&self, vars: &[VarId]) -> Vec<String> {
        let named =
            vars.iter().map(|&var| &self.function()[var]).filter(|var| !var.anchor.is_none());
        let visible = named.filter(|var| {
            self.typed_span(var.anchor).is_some_and(|span| self.analysis.text(span) == var.name)
        });
        let mut names: Vec<_> = visible.map(|var| var.name.to_string()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}
