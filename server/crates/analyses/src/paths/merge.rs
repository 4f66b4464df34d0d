//! Keeps the paths few and small: forgets what cannot matter, then merges those most alike.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use flowglass_ir::{BlockId, Point};
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::Explorer;
use super::path::{Address, Cell, Path, Status, Value, WHOLE};
use super::term::{Domain, Doubt, Source, Term, TermId};
use super::trail::EventKind;

/// What paths must agree on to be merged, from most to least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Memory,
    Constants,
    Hazards,
    Result,
}

impl Explorer<'_> {
    /// Chooses which of the paths that wait at a block go through it.
    pub fn admit(&mut self, paths: &mut Vec<Rc<Path>>, block: BlockId) {
        self.begin_step(block.start());
        if self.budget().is_exhausted() && self.visits[block.index()] > 0 {
            return paths.clear();
        }

        let bound = self.budget().limits().paths;
        if paths.len() > bound || paths.len() > 1 && self.cfg.predecessors(block).len() > 1 {
            self.reduce(paths, bound, block.start());
        }
        if self.shape.is_loop_head(block) {
            self.go_round(paths, block);
        }
        if self.visits[block.index()] == 0 {
            self.budget_mut().points_reached += self.function[block].statements.len() + 1;
        }
        self.visits[block.index()] += 1;
    }

    pub fn reduce(&mut self, paths: &mut Vec<Rc<Path>>, bound: usize, next: Point) {
        self.budget_mut().spent += paths.len();
        let position = self.shape.position(next);
        paths.iter_mut().for_each(|path| self.tidy(Rc::make_mut(path), position));
        self.reduce_tidy(paths, bound);
    }

    pub fn reduce_tidy(&mut self, paths: &mut Vec<Rc<Path>>, bound: usize) {
        // With room for one there is nothing to choose.
        if bound > 1 {
            self.merge_alike(paths, Likeness::Memory, |a, b| {
                a.facts == b.facts && a.same_memory(b)
            });
        }
        for likeness in [Likeness::Memory, Likeness::Constants, Likeness::Hazards, Likeness::Result]
        {
            if paths.len() > bound && bound > 1 {
                self.merge_alike(paths, likeness, |_, _| true);
            }
        }
        while paths.len() > bound.max(1) {
            let (Some(extra), Some(last)) = (paths.pop(), paths.last_mut()) else { break };
            self.merge(Rc::make_mut(last), extra);
        }
    }

    fn merge_alike(
        &mut self,
        paths: &mut Vec<Rc<Path>>,
        likeness: Likeness,
        agree: impl Fn(&Path, &Path) -> bool,
    ) {
        /// Keeps the search linear where a great many edges meet.
        const FARTHEST: usize = 64;
        let mut keys: SmallVec<[u64; 32]> = SmallVec::new();
        for path in std::mem::replace(paths, Vec::with_capacity(paths.len())) {
            let key = self.key(&path, likeness);
            let mut earlier = (0..keys.len()).take(FARTHEST);
            match earlier.find(|&at| keys[at] == key && agree(&paths[at], &path)) {
                Some(at) => self.merge(Rc::make_mut(&mut paths[at]), path),
                None => {
                    keys.push(key);
                    paths.push(path);
                }
            }
        }
    }

    fn key(&self, path: &Path, likeness: Likeness) -> u64 {
        let mut hasher = FxHasher::default();
        for cell in &path.cells {
            let term = cell.value.term;
            if cell.root == TermId::RESULT && !term.is_fill() {
                let values = path.facts.range(&self.terms, term);
                let null = self.terms.traits(term).domain.null();
                (values.contains(null), values.single() == Some(null), values.max() < 0)
                    .hash(&mut hasher);
            }
            let is_hazard = term == TermId::UNINIT
                || term == TermId::ANY_NULL
                || term == TermId::ZERO && cell.end - cell.start == 64;
            let matters = match likeness {
                Likeness::Memory => true,
                Likeness::Constants => is_hazard || self.terms.as_int(term).is_some(),
                Likeness::Hazards => is_hazard && !self.is_foreign(cell.root),
                Likeness::Result => false,
            };
            if matters {
                (cell.root, cell.start, term).hash(&mut hasher);
            }
        }
        if likeness < Likeness::Result {
            let blocks = path.objects.iter().filter(|object| object.status != Status::Escaped);
            blocks.for_each(|object| (object.root, object.status).hash(&mut hasher));
        }
        if likeness < Likeness::Hazards {
            for &(term, set) in &path.facts.0 {
                let domain = self.terms.traits(term).domain;
                if domain.holds_addresses() && self.terms[set].single() == Some(domain.null()) {
                    term.hash(&mut hasher);
                }
            }
        }
        hasher.finish()
    }

    /// Makes `path` stand for `other` too.
    pub fn merge(&mut self, path: &mut Path, other: Rc<Path>) {
        path.leaks.extend(other.leaks.iter().copied());
        path.leaks.sort_unstable();
        path.leaks.dedup();
        path.last_call = path.last_call.max(other.last_call);
        path.epoch = path.epoch.max(other.epoch);
        path.indirect_write = path.indirect_write.max(other.indirect_write);
        let same_memory = path.same_memory(&other);
        let mut is_exact = same_memory;
        let mut facts = Vec::with_capacity(path.facts.0.len());
        let mut differences = 0;
        for &(term, ours) in &path.facts.0 {
            let theirs = other.facts.get(term);
            differences += usize::from(theirs != Some(ours));
            match theirs {
                Some(theirs) if theirs != ours => {
                    let either = self.terms[ours].union(&self.terms[theirs]);
                    if either != self.terms.traits(term).domain.all() {
                        facts.push((term, self.terms.intern_set(either)));
                    }
                }
                Some(_) => facts.push((term, ours)),
                None => {}
            }
        }
        differences += other.facts.0.iter().filter(|fact| path.facts.get(fact.0).is_none()).count();
        is_exact &= differences <= 1;
        let mut lost = SmallVec::new();
        if !same_memory {
            self.merge_cells(path, &other, &mut facts, &mut lost);
        }
        facts.sort_unstable_by_key(|fact| fact.0);
        path.facts.0 = facts;
        if !same_memory {
            self.merge_objects(path, &other);
            lost.into_iter().for_each(|term| self.escape(path, term));
        }
        path.doubt = match differences {
            0 if same_memory => path.doubt.min(other.doubt),
            _ if is_exact => path.doubt.max(other.doubt),
            _ => path.doubt.min(other.doubt).max(Doubt::Opaque),
        };
        if !is_exact {
            self.record(path, EventKind::Merged);
        }
    }

    fn merge_cells(
        &mut self,
        path: &mut Path,
        other: &Path,
        facts: &mut Vec<(TermId, super::term::SetId)>,
        lost: &mut SmallVec<[TermId; 8]>,
    ) {
        let ours = std::mem::replace(&mut path.cells, Vec::with_capacity(other.cells.len()));
        let (mut a, mut b) = (&ours[..], &other.cells[..]);
        let mut unmatched: SmallVec<[Cell; 8]> = SmallVec::new();
        while let (Some(&x), Some(&y)) = (a.first(), b.first()) {
            let (u, v) = (x.value.term, y.value.term);
            if x.same_place(&y) && (u == v || !u.is_fill() && !v.is_fill()) {
                let mut cell = x;
                if u != v {
                    let values =
                        path.facts.range(&self.terms, u).union(&other.facts.range(&self.terms, v));
                    let (term, symbol) = self.blur(&x, v, lost);
                    facts.extend(symbol.map(|symbol| (symbol, self.terms.intern_set(values))));
                    cell.value = Value::from(term);
                }
                path.cells.push(cell);
                (a, b) = (&a[1..], &b[1..]);
                continue;
            }
            let (start, end) = (x.start.max(y.start), x.end.min(y.end));
            if u == v
                && u == TermId::UNINIT
                && (x.root, x.index) == (y.root, y.index)
                && start < end
            {
                path.cells.push(Cell { start, end, ..x });
            }
            let ours_ends_first = (x.root, x.index, x.end) <= (y.root, y.index, y.end);
            let (passed, rest) = if ours_ends_first { (x, &mut a) } else { (y, &mut b) };
            *rest = &rest[1..];
            unmatched.push(passed);
        }
        unmatched.extend(a.iter().chain(b).copied());
        for cell in unmatched {
            lost.push(cell.value.term);
            if self.is_foreign(cell.root) && cell.index == TermId::ZERO {
                self.put(
                    path,
                    Address::of(cell.root),
                    (cell.start, cell.end),
                    TermId::FORGOTTEN.into(),
                );
            }
        }
    }

    /// A value that stands for a cell's and another, and the new symbol if it is nothing more.
    pub fn blur(
        &mut self,
        cell: &Cell,
        other: TermId,
        lost: &mut SmallVec<[TermId; 8]>,
    ) -> (TermId, Option<TermId>) {
        let ours = cell.value.term;
        let root = self.terms.root(ours);
        if root == self.terms.root(other) {
            let index = self.fresh(Source::Blurred, Domain::Unbounded);
            return (self.terms.pointer(root, index, 0), None);
        }
        lost.extend([ours, other]);
        let declared = match self.terms[cell.root] {
            Term::Frame(var) => Domain::of(&self.function[var].ty),
            Term::Result => Domain::of(&self.function.result),
            _ => None,
        };
        let bits = cell.end - cell.start;
        let mut seen = [ours, other].into_iter().map(|term| self.terms.traits(term).domain);
        let seen = seen.find(|&domain| domain != Domain::Unbounded && domain.bits() == bits);
        let symbol = self.fresh(Source::Blurred, declared.or(seen).unwrap_or(Domain::Unbounded));
        (symbol, Some(symbol))
    }

    fn merge_objects(&mut self, path: &mut Path, other: &Path) {
        path.called_unknown |= other.called_unknown;
        path.frame_escaped |= other.frame_escaped;
        path.wrote_unknown |= other.wrote_unknown;
        other.shared.iter().for_each(|&root| path.mark_shared(root));
        let roots = path.objects.iter().chain(&other.objects).map(|object| object.root);
        let disputed: SmallVec<[_; 8]> =
            roots.filter(|&root| path.status(root) != other.status(root)).collect();
        for root in disputed {
            if path.status(root) != Some(Status::Escaped) {
                path.clear_status(root);
                self.escape(path, root);
            }
        }
    }

    /// Forgets the variables that nothing reads from `position` on, and what only they knew.
    pub fn tidy(&mut self, path: &mut Path, position: u32) {
        let mut cells = std::mem::take(&mut path.cells);
        cells.retain(|cell| match self.terms[cell.root] {
            Term::Frame(var) if !self.shape.is_needed(var, position) => {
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
        let is_dead = |leaf: TermId| {
            marks[leaf.index()] != sweep && matches!(terms[leaf], Term::Symbol { step: 1.., .. })
        };
        path.facts.0.retain(|fact| !terms.any_own_leaf(fact.0, &mut |leaf| is_dead(leaf)));
        path.objects.retain(|object| match object.status {
            Status::Owned => true,
            Status::Expired => marks[object.root.index()] == sweep,
            Status::Escaped | Status::Freed => !is_dead(object.root),
        });
        let mut lost: SmallVec<[TermId; 8]> = SmallVec::new();
        let mut cells = std::mem::take(&mut path.cells);
        cells.retain(|cell| {
            let is_kept = !is_dead(cell.root) || path.status(cell.root) == Some(Status::Owned);
            if !is_kept {
                lost.push(cell.value.term);
            }
            is_kept
        });
        path.cells = cells;
        lost.into_iter().for_each(|term| self.escape(path, term));
    }

    /// Bounds the size of a path, and with it the cost of every step.
    pub fn keep_small(&mut self, path: &mut Path, most_cells: usize) {
        let (most_facts, most_objects) = (most_cells / 3 + 8, most_cells / 2);
        let exceeds = |path: &Path, quarters: usize| {
            4 * path.cells.len() > quarters * most_cells
                || 4 * path.facts.0.len() > quarters * most_facts
                || 4 * (path.objects.len() + path.shared.len()) > quarters * most_objects
        };
        if !exceeds(path, 4) {
            return;
        }
        self.tidy(path, self.shape.position(self.point) + 1);
        if !exceeds(path, 3) {
            return;
        }
        // What is known of the parameters stays longest, then the newest facts.
        let mut extra = path.facts.0.len().saturating_sub(most_facts / 2);
        path.facts.0.retain(|fact| {
            let goes = extra > 0 && !matches!(self.terms[fact.0], Term::Parameter(..));
            extra -= usize::from(goes);
            !goes
        });
        path.facts.0.truncate(most_facts / 2);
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
        path.doubt = path.doubt.max(Doubt::Opaque);
        self.record(path, EventKind::Merged);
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
