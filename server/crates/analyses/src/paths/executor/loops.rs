//! Bounds the paths that enter a block. A loop runs exactly for a few rounds, and is then widened.

use flowglass_ir::{BlockId, Point};
use std::rc::Rc;

use super::Executor;
use crate::paths::domain::{Cost, EntryKind, Iteration, Path};

/// A path remembers no more of the loops around it.
const DEEPEST_NEST: usize = 12;

impl Executor<'_, '_> {
    /// Chooses which of the paths that wait at a block go through it.
    pub(super) fn admit(&mut self, paths: &mut Vec<Rc<Path>>, block: BlockId) {
        self.cx.begin_step(block.start());
        if self.budget().is_exhausted() && self.visits[block.index()] > 0 {
            self.is_cut_short |= !paths.is_empty();
            return paths.clear();
        }

        let bound = self.budget().limits().paths;
        self.is_cut_short |= bound == 1 && paths.len() > 1;
        if paths.len() > bound || paths.len() > 1 && self.cx.cfg.predecessors(block).len() > 1 {
            self.reduce(paths, bound, block.start());
        }
        if self.cx.info.is_loop_head(block) {
            self.go_round(paths, block);
        }
        if self.visits[block.index()] == 0 {
            self.budget_mut().points_reached += self.cx.function[block].statements.len() + 1;
        }
        self.visits[block.index()] += 1;
    }

    pub(super) fn reduce(&mut self, paths: &mut Vec<Rc<Path>>, bound: usize, next: Point) {
        self.budget_mut().spent += paths.len();
        let position = self.cx.info.position(next);
        paths.iter_mut().for_each(|path| self.cx.tidy(Rc::make_mut(path), position));
        self.cx.reduce_tidy(paths, bound);
    }

    /// Notes that paths go along an edge, which may leave, enter or repeat a loop.
    pub(super) fn arrive(&mut self, paths: &mut Vec<Rc<Path>>, from: BlockId, to: BlockId) {
        let repeats = self.cx.cfg.is_back_edge(from, to);
        if repeats {
            paths.iter().for_each(|path| self.observer.survives(path));
            if self.visits[to.index()] >= self.budget().limits().visits {
                // One that has not been widened yet may have no other way out of the loop.
                paths.retain(|path| {
                    path.iterations
                        .iter()
                        .any(|iteration| iteration.head == to && iteration.widened == 0)
                });
            }
        }
        let stays = |iteration: &Iteration| {
            self.cx.info.is_in_loop(iteration.head, to) && (iteration.head != to || repeats)
        };
        for path in paths.iter_mut().filter(|path| !path.iterations.iter().all(stays)) {
            Rc::make_mut(path).iterations.retain(|iteration| stays(iteration));
        }
    }

    /// Starts another round for each path at a loop's head, unless it can learn nothing more.
    pub(super) fn go_round(&mut self, paths: &mut Vec<Rc<Path>>, head: BlockId) {
        let limits = self.budget().limits();
        paths.retain_mut(|path| {
            let path = Rc::make_mut(path);
            self.cx.tidy(path, self.cx.info.position(head.start()));
            let (mut straight, mut forked, mut widened) = (0, 0, 0);
            if path.iterations.last().is_some_and(|iteration| iteration.head == head)
                && let Some(iteration) = path.iterations.pop()
            {
                (straight, forked, widened) =
                    (iteration.straight, iteration.forked, iteration.widened);
                let may_unroll = widened == 0;
                if path.same_memory(&iteration.before) {
                    return false;
                } else if may_unroll
                    && path.forks == iteration.before.forks
                    && straight < limits.straight_rounds
                {
                    straight += 1;
                } else if may_unroll && forked < limits.forked_rounds {
                    forked += 1;
                } else if widened < limits.widened_rounds
                    && (self.cx.widen(path, &iteration.before) || widened == 0)
                {
                    widened += 1;
                    (path.cost, path.forks) = (Cost::LostPrecision, path.forks + 1);
                } else {
                    return false;
                }
                self.cx.record(path, EntryKind::Iteration { head, widened: widened > 0 });
            }
            let iterations = std::mem::take(&mut path.iterations);
            let before = Rc::new(path.clone());
            path.iterations = iterations;
            if path.iterations.len() == DEEPEST_NEST {
                path.iterations.remove(0);
            }
            path.iterations.push(Iteration { head, straight, forked, widened, before });
            true
        });
    }
}
