//! Where one local's releases can still come, and where the thing is lost without one.

use flowglass_ir::{BlockId, Point, TerminatorKind};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::callees::Exposure;
use super::layout::Layout;
use super::roles::{Holder, Role};

pub struct Flow<'a> {
    pub layout: &'a Layout<'a>,
    pub holder: &'a Holder<'a>,
    /// By block, a release that can come after its start, of what the variable then holds.
    releases: Vec<Option<Point>>,
}

/// The blocks up to a point at which the thing is lost.
pub struct WayOut {
    pub blocks: Vec<BlockId>,
    pub loss: Point,
}

impl<'a> Flow<'a> {
    pub fn new(layout: &'a Layout<'a>, holder: &'a Holder<'a>) -> Self {
        let mut flow = Self { layout, holder, releases: vec![None; layout.function.blocks.len()] };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &block in layout.run.cx.cfg.order().iter().rev() {
                if !flow.may_release(block) {
                    flow.releases[block.index()] = flow.release_from(block.start());
                    has_changed |= flow.may_release(block);
                }
            }
        }
        flow
    }

    pub fn may_release(&self, block: BlockId) -> bool {
        self.releases[block.index()].is_some()
    }

    /// The rest of a block, with each point's role.
    pub fn roles_from(&self, start: Point) -> impl Iterator<Item = (Point, Option<Role>)> {
        let points = self.layout.function.points_in(start.block).skip(start.index as usize);
        points.map(|point| (point, self.holder.roles.get(&point).copied()))
    }

    /// The edges on which the variable may hold something.
    pub fn edges(&self, block: BlockId) -> impl Iterator<Item = (usize, BlockId)> {
        let empty = match self.layout.function[block].terminator.kind {
            TerminatorKind::Branch { condition, .. } => self.holder.empty_edge(condition),
            _ => None,
        };
        self.layout.edges(block).filter(move |it| Some(it.0) != empty)
    }

    pub fn release_from(&self, start: Point) -> Option<Point> {
        for (point, role) in self.roles_from(start) {
            match role {
                Some(Role::Release) => return Some(point),
                Some(Role::Acquire(..) | Role::End | Role::Part) => return None,
                _ => {}
            }
        }
        self.edges(start.block).find_map(|(_, to)| self.releases[to.index()])
    }

    /// Absent if some way on from here shows the thing to code that may keep it.
    pub fn way_out(&self, start: Point) -> Option<WayOut> {
        let Layout { run, function, .. } = self.layout;
        // Each with the position of the one that it was reached from.
        let (mut reached, mut loss) = (vec![(start, 0)], None);
        let (mut seen, mut next) = (FxHashSet::default(), 0);
        'blocks: while let Some(&(first, _)) = reached.get(next) {
            let (here, block) = (next, first.block);
            next += 1;
            for (point, role) in self.roles_from(first) {
                match role {
                    None | Some(Role::Use(Exposure::Private)) => {}
                    Some(Role::End | Role::Acquire(..)) => {
                        loss = loss.or(run.finishes(block).then_some((here, point)));
                        continue 'blocks;
                    }
                    _ => return None,
                }
            }
            if matches!(function[block].terminator.kind, TerminatorKind::Return(_)) {
                loss = loss.or(run.finishes(block).then_some((here, function.end(block))));
            }
            reached.extend(
                self.edges(block).filter(|it| seen.insert(it.1)).map(|it| (it.1.start(), here)),
            );
        }
        // What `main` holds at its end goes with the process.
        let (last, loss) = loss.filter(|_| function.symbol.name != "main")?;
        let back = std::iter::successors(Some(last), |&at| (at > 0).then(|| reached[at].1));
        let mut blocks: Vec<_> = back.map(|at| reached[at].0.block).collect();
        blocks.reverse();
        Some(WayOut { blocks, loss })
    }

    /// The blocks that run if no `if` jumps away, and no body of one is entered.
    pub fn main_line(&self, first: BlockId) -> impl Iterator<Item = BlockId> {
        let mut seen = FxHashSet::default();
        std::iter::successors(Some(first), move |&block| {
            seen.insert(block);
            let mut onward: SmallVec<[BlockId; 2]> = self.edges(block).map(|it| it.1).collect();
            if onward.len() > 1 {
                onward.retain(|to| !self.layout.is_jump(*to));
            }
            onward.retain(|to| !seen.contains(to));
            // A loop is left from its head, which the walk must be able to come back to.
            let info = &self.layout.run.cx.info;
            let head = self
                .edges(block)
                .map(|it| it.1)
                .find(|&to| onward.is_empty() && info.is_in_loop(to, block));
            let exits = head.into_iter().flat_map(|head| self.edges(head).map(|it| it.1));
            let onward = onward.into_iter().chain(exits.filter(|to| !seen.contains(to)));
            onward.max_by_key(|&to| self.layout.run.cx.cfg.rank(to))
        })
    }

    /// Whether they make a release, other than in the `else` of a test.
    pub fn main_line_releases(&self, first: BlockId, test: BlockId) -> bool {
        let line = self.main_line(first).take_while(|&it| it == first || self.may_release(it));
        let mut roles = line.flat_map(|it| self.roles_from(it.start()));
        roles
            .find(|it| it.1 == Some(Role::Release))
            .is_some_and(|it| !self.layout.is_under(test, it.0))
    }
}
