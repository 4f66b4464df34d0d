//! Keeps a path small, by forgetting what cannot matter and then what matters least.

use smallvec::SmallVec;

use super::{Context, Cost, Domain, EntryKind, Path, Status, Term, TermId, WHOLE};

impl Context<'_> {
    /// Forgets the variables that nothing reads from `position` on, and what only they knew.
    pub fn tidy(&mut self, path: &mut Path, position: u32) {
        let mut cells = std::mem::take(&mut path.cells);
        cells.retain(|cell| match self.terms[cell.root] {
            Term::Frame(var) if !self.info.is_needed(var, position) => {
                // A leak is reported where the variable really lets go.
                !self.is_temporary(cell.root)
                    && path.status(self.terms.root(cell.value.term)) == Some(Status::Owned)
            }
            _ => true,
        });
        path.cells = cells;
        self.collect_garbage(path);
    }

    /// Drops the facts and objects that no cell leads to.
    pub fn collect_garbage(&mut self, path: &mut Path) {
        self.sweep += 1;
        self.marks.resize(self.terms.count(), 0);
        let (terms, marks, sweep) = (&self.terms, &mut self.marks, self.sweep);
        for term in path.cells.iter().flat_map(|cell| [cell.value.term, cell.index]) {
            terms.any_own_leaf(term, &mut |leaf| {
                marks[leaf.index()] = sweep;
                false
            });
        }
        path.sizes.retain(|size| marks[size.0.index()] == sweep);
        for &(_, size) in &path.sizes {
            terms.any_own_leaf(size, &mut |leaf| {
                marks[leaf.index()] = sweep;
                false
            });
        }
        let is_dead = |leaf: TermId| {
            marks[leaf.index()] != sweep && matches!(terms[leaf], Term::Symbol { step: 1.., .. })
        };
        path.condition.0.retain(|fact| !terms.any_own_leaf(fact.0, &mut |leaf| is_dead(leaf)));
        path.objects.retain(|object| match object.status {
            Status::Owned => true,
            Status::Expired => marks[object.root.index()] == sweep,
            Status::Escaped | Status::Freed => !is_dead(object.root),
        });
        let mut escaping: SmallVec<[TermId; 8]> = SmallVec::new();
        let mut cells = std::mem::take(&mut path.cells);
        cells.retain(|cell| {
            let is_kept = !is_dead(cell.root) || path.status(cell.root) == Some(Status::Owned);
            if !is_kept {
                escaping.push(cell.value.term);
            }
            is_kept
        });
        path.cells = cells;
        escaping.into_iter().for_each(|term| self.escape(path, term));
    }

    /// Bounds the size of a path, and with it the cost of every step.
    pub fn keep_small(&mut self, path: &mut Path, most_cells: usize) {
        let (most_facts, most_objects) = (most_cells / 3 + 8, most_cells / 2);
        let exceeds = |path: &Path, quarters: usize| {
            4 * path.cells.len() > quarters * most_cells
                || 4 * path.condition.0.len() > quarters * most_facts
                || 4 * (path.objects.len() + path.shared.len()) > quarters * most_objects
        };
        if !exceeds(path, 4) {
            return;
        }
        self.tidy(path, self.info.position(self.point) + 1);
        if !exceeds(path, 3) {
            return;
        }
        // What is known of the parameters stays longest, then the newest facts.
        let mut extra = path.condition.0.len().saturating_sub(most_facts / 2);
        path.condition.0.retain(|fact| {
            let goes = extra > 0 && !matches!(self.terms[fact.0], Term::Parameter(..));
            extra -= usize::from(goes);
            !goes
        });
        path.condition.0.truncate(most_facts / 2);
        if 2 * path.cells.len() > most_cells
            || 2 * (path.objects.len() + path.shared.len()) > most_objects
        {
            self.give_up_on_objects(path);
        }
        while 3 * path.cells.len() > 2 * most_cells {
            let root = self.fullest_object(path);
            let held: Vec<_> = path.cells.drain(path.cells_of(root)).collect();
            held.into_iter().for_each(|cell| self.escape(path, cell.value.term));
        }
        path.cost = path.cost.max(Cost::StateDependent);
        self.record(path, EntryKind::Merged);
    }

    /// The object with the most cells.
    pub fn fullest_object(&self, path: &Path) -> TermId {
        let objects = path.cells.chunk_by(|a, b| a.root == b.root);
        objects.rev().max_by_key(|cells| cells.len()).map_or(TermId::ZERO, |cells| cells[0].root)
    }

    /// Lets all that came from the caller escape, which then needs no listing.
    pub fn give_up_on_objects(&mut self, path: &mut Path) {
        for (number, &var) in (0..).zip(&self.function.parameters) {
            let domain = Domain::of(&self.function[var].ty).unwrap_or(Domain::Pointer(64));
            let parameter = self.terms.intern(Term::Parameter(number, domain));
            self.escape(path, parameter);
        }
        self.run_unknown_code(path);
        let is_parameter = |root: TermId| matches!(self.terms[root], Term::Parameter(..));
        path.objects.retain(|object| is_parameter(object.root) || !self.is_foreign(object.root));
        // Whatever is left in great number is given up too.
        const MOST: usize = 12;
        let extra = path.objects.len().saturating_sub(MOST);
        let oldest =
            path.objects.iter().map(|object| object.root).filter(|&root| !is_parameter(root));
        for root in oldest.take(extra).collect::<Vec<_>>() {
            path.frame_escaped |= matches!(self.terms[root], Term::Frame(_));
            path.clear_status(root);
            self.share(path, root, WHOLE);
            self.discard(path, root);
        }
        let is_parameter = |root: TermId| matches!(self.terms[root], Term::Parameter(..));
        path.shared.retain(|root| is_parameter(*root));
    }
}
