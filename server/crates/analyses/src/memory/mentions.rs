//! Which variables are mentioned later: a backward may-analysis that lets the memory analysis
//! drop the rest, so that its states stay small however long the function is.
//!
//! Blind spots: a variable whose address is taken is always kept.

use flowglass_dataflow::{Analysis, Cursor, Direction, MaySet, Solver, Stopped};
use flowglass_ir::{BlockId, Function, Node, PlaceKind, Point, StatementKind, Storage, VarId};

use super::var_number;
use super::{Object, Scope};

/// With fewer variables than this, all that have names are kept, for the user to look at.
const FEW_VARIABLES: usize = 200;

#[derive(Clone, Copy)]
enum Fate {
    Kept,
    /// A temporary of one block.
    Dropped,
    Tracked {
        bit: usize,
    },
}

pub(super) struct Mentions {
    fates: Vec<Fate>,
    at_start: Vec<MaySet>,
}

impl Mentions {
    pub fn new(scope: &Scope, solver: &Solver<'_>) -> Result<Self, Stopped> {
        let function = &*scope.function;
        let spans_blocks = spans_blocks(function);
        let named = function.vars.values().filter(|var| var.storage == Storage::Local).count();
        let mut bits = 0;
        let fates = function.vars.iter().map(|(id, var)| match var.storage {
            _ if scope.is_address_taken(id) || !var.is_automatic() => Fate::Kept,
            Storage::Temporary if !spans_blocks[var_number(id)] => Fate::Dropped,
            Storage::Parameter | Storage::Local if named < FEW_VARIABLES => Fate::Kept,
            _ => {
                bits += 1;
                Fate::Tracked { bit: bits - 1 }
            }
        });
        let fates: Vec<_> = fates.collect();
        let mut at_start = Vec::new();
        if bits > 0 {
            solver.afford_sets(bits)?;
            let analysis = MentionedLater { function, fates: &fates, bits };
            let solution = solver.solve(&analysis)?;
            let mut cursor = Cursor::new(function, &analysis, &solution);
            at_start.extend(function.block_ids().filter_map(|b| cursor.before(b.start()).cloned()));
        }
        Ok(Self { fates, at_start })
    }

    pub fn is_needed(&self, object: Object, block: BlockId) -> bool {
        let (Object::Local(var) | Object::Temporary(var)) = object else { return true };
        match self.fates[var_number(var)] {
            Fate::Kept => true,
            Fate::Dropped => false,
            Fate::Tracked { bit } => self.at_start[block.index()].0.contains(bit),
        }
    }
}

fn for_each_mention(function: &Function, point: Point, mut visit: impl FnMut(VarId)) {
    function.walk_point(point, |node| {
        if let Node::Place(place) = node
            && let PlaceKind::Var(var) = function[place].kind
        {
            visit(var);
        }
    });
}

fn spans_blocks(function: &Function) -> Vec<bool> {
    let mut first_block = vec![None; function.vars.len()];
    let mut spans = vec![false; function.vars.len()];
    for point in function.points() {
        let mut see = |var| {
            spans[var_number(var)] |=
                *first_block[var_number(var)].get_or_insert(point.block) != point.block;
        };
        if let Some(StatementKind::Call { result: Some(var), .. }) =
            function.statement(point).map(|s| &s.kind)
        {
            see(*var);
        }
        for_each_mention(function, point, see);
    }
    spans
}

struct MentionedLater<'a> {
    function: &'a Function,
    fates: &'a [Fate],
    bits: usize,
}

impl Analysis for MentionedLater<'_> {
    type State = MaySet;

    const DIRECTION: Direction = Direction::Backward;

    fn seed(&self, _: BlockId) -> Option<MaySet> {
        Some(MaySet::empty(self.bits))
    }

    fn transfer(&self, state: &mut MaySet, point: Point) {
        let function = self.function;
        let mut set = |var, mentioned| {
            if let Fate::Tracked { bit } = self.fates[var_number(var)] {
                state.0.set(bit, mentioned);
            }
        };
        let begun = match function.statement(point).map(|statement| &statement.kind) {
            Some(&StatementKind::Declare(var)) => Some(var),
            Some(&StatementKind::Call { result, .. }) => result,
            // A named variable's old value stays, for the hover that shows before and after.
            Some(&StatementKind::Assign { target, .. }) => match function[target].kind {
                PlaceKind::Var(var) if function[var].storage == Storage::Temporary => Some(var),
                _ => None,
            },
            _ => None,
        };
        let mut mentions_of_begun = 0;
        for_each_mention(function, point, |var| {
            mentions_of_begun += usize::from(Some(var) == begun);
            set(var, true);
        });
        let is_assignment = matches!(
            function.statement(point).map(|s| &s.kind),
            Some(StatementKind::Assign { .. })
        );
        if let Some(var) = begun.filter(|_| mentions_of_begun == usize::from(is_assignment)) {
            set(var, false);
        }
    }
}
