//! Reads and writes a path's memory, and gives up on the parts that it cannot follow.
//!
//! Whenever an address is lost from sight without being overwritten, what it points to escapes.
//! So a leak is never the analysis's own doing.

use flowglass_ir::Storage;
use smallvec::{SmallVec, smallvec};

use super::Explorer;
use super::path::{Address, Cell, Extent, Object, Path, Status, Value, WHOLE};
use super::term::{Domain, Region, Source, Term, TermId};
use super::trail::{EventId, EventKind};

/// The longest chain of loads from the caller's memory that keeps its name.
const DEEPEST_INPUT: u8 = 4;

type Lost = SmallVec<[TermId; 4]>;

impl Explorer<'_> {
    /// The address that a pointer holds.
    pub fn address(&self, pointer: TermId) -> Address {
        let (root, index, offset) = self.terms.parts(pointer);
        Address { root, index, offset, array: WHOLE }
    }

    /// Gives [`TermId::UNINIT`] for memory that was never written.
    pub fn load(&mut self, path: &mut Path, at: Address, domain: Domain) -> Value {
        let extent = at.extent(domain.bits());
        let cells = &path.cells[path.overlapping(at.root, at.index, extent)];
        let cell = match cells {
            [] if at.is_exact() => None,
            [] => self.uniform_fill(path, at),
            [cell] if cell.covers(extent) => Some(*cell),
            _ => None,
        };
        if let Some(Cell { start, end, value, .. }) = cell {
            let is_whole = (start, end) == extent;
            match value.term {
                TermId::UNINIT => return value,
                TermId::ZEROES => return Value { term: self.terms.int(domain.null()), ..value },
                TermId::ZERO => return value,
                TermId::FORGOTTEN => {}
                term if is_whole && self.may_be_unlinked(path, at, term) => {
                    let value = self.fresh(Source::Hidden, domain).into();
                    self.put(path, at, extent, value);
                    return value;
                }
                term if is_whole => return Value { term: self.terms.cast(term, domain), ..value },
                _ => {}
            }
        }
        if cells.is_empty() && at.is_exact() && self.holds_input(path, at.root) {
            let input = self.terms.intern(Term::Input { root: at.root, offset: at.offset, domain });
            if !self.may_be_unlinked(path, at, input) {
                return input.into();
            }
        }
        let is_vacant = cells.iter().all(|cell| cell.value.term == TermId::FORGOTTEN);
        let is_named = !cells.is_empty() && at.is_exact();
        if domain.holds_addresses() && !(is_vacant && at.is_exact() && !self.is_foreign(at.root)) {
            self.share(path, at.root, if is_named { extent } else { at.array });
        }
        let value = self.fresh(Source::Hidden, domain).into();
        if is_vacant && self.terms[at.root] != Term::Literal {
            self.put(path, at, extent, value);
        }
        value
    }

    /// Whether a freed block has probably been taken out of this place since, through an alias.
    fn may_be_unlinked(&self, path: &Path, at: Address, pointer: TermId) -> bool {
        let is_overtaken = |block: Object| {
            block.status == Status::Freed && self.trail[block.since].step <= path.indirect_write
        };
        path.indirect_write > 0
            && !self.is_made_here(at.root)
            && path.object(self.terms.root(pointer)).is_some_and(is_overtaken)
    }

    /// Forgets where a node was found, if unknown code or a write through an alias may have taken
    /// it out of there, as is usual before it is freed.
    pub fn unlink(&mut self, path: &mut Path, node: TermId) {
        let was_seen = path.shared.contains(&node) || self.terms.region(node) == Region::Unknown;
        if path.indirect_write == 0 && !(path.called_unknown && was_seen) {
            return;
        }
        for cell in path.cells.iter_mut().filter(|cell| self.terms.root(cell.value.term) == node) {
            if !self.is_made_here(cell.root) {
                cell.value.term = TermId::FORGOTTEN;
            }
        }
        if let Term::Input { root, offset, domain } = self.terms[node] {
            self.forget_input(path, root, (offset, offset + domain.bits()));
        }
    }

    /// Lets memory that still holds its value from the function's entry hold anything.
    fn forget_input(&mut self, path: &mut Path, root: TermId, extent: Extent) {
        if path.overlapping(root, TermId::ZERO, extent).is_empty() && self.holds_input(path, root) {
            self.put(path, Address::of(root), extent, TermId::FORGOTTEN.into());
        }
    }

    /// The fill of a whole array, if it has one.
    fn uniform_fill(&self, path: &Path, at: Address) -> Option<Cell> {
        let array = match self.terms[at.root] {
            _ if at.array != WHOLE => at.array,
            Term::Frame(var) => (0, Self::bits_of(&self.function[var].ty)),
            _ if self.terms.region(at.root) == Region::Heap => (0, i32::MAX),
            _ => return None,
        };
        let cell = *path.cells[path.overlapping(at.root, TermId::ZERO, array)].first()?;
        (cell.value.term.is_fill() && cell.covers(array)).then_some(cell)
    }

    /// Whether the object was there before the call.
    pub fn is_foreign(&self, root: TermId) -> bool {
        matches!(self.terms.region(root), Region::Caller | Region::Global)
    }

    /// Whether the object's memory, where it has no cell, is as it was on entry.
    fn holds_input(&self, path: &Path, root: TermId) -> bool {
        let traits = self.terms.traits(root);
        let is_untouched = match traits.region {
            Region::Caller => true,
            Region::Global => !path.called_unknown,
            _ => false,
        };
        is_untouched
            && traits.is_input
            && traits.size <= DEEPEST_INPUT
            && !self.has_escaped(path, root)
    }

    fn has_escaped(&self, path: &Path, mut root: TermId) -> bool {
        let is_unlisted = path.frame_escaped
            && matches!(self.terms[root], Term::Frame(var) if self.shape.is_address_taken(var));
        if is_unlisted || path.status(root) == Some(Status::Escaped) {
            return true;
        }
        while let Term::Input { root: holder, .. } = self.terms[root] {
            if path.shared.contains(&holder) {
                return true;
            }
            root = holder;
        }
        false
    }

    /// Whether anything that never wrote this memory would read nothing but garbage from it.
    pub fn never_written(&self, path: &Path, at: Address, bits: i32) -> Option<Value> {
        let extent = at.extent(bits);
        let cell = path.cells[path.overlapping(at.root, at.index, extent)].first()?;
        (cell.value.term == TermId::UNINIT && cell.covers(extent)).then_some(cell.value)
    }

    /// A write that the program makes.
    pub fn store(&mut self, path: &mut Path, at: Address, bits: i32, mut value: Value) {
        let extent = at.extent(bits);
        self.prepare_write(path, at, extent);
        let target = self.terms.root(value.term);
        if self.terms.region(target) == Region::Heap {
            self.suspects.cure(target, None, self.point);
        }
        let is_notable = value.origin != EventId::START
            || matches!(self.terms[target], Term::Int(_) | Term::Zeroes | Term::Frame(_));
        if is_notable && (value.origin == EventId::START || !self.is_temporary(at.root)) {
            let kind = EventKind::Assigned { from: value.origin, root: at.root, offset: at.offset };
            value.origin = self.record(path, kind);
        }
        self.put(path, at, extent, value);
    }

    pub fn is_temporary(&self, root: TermId) -> bool {
        matches!(self.terms[root], Term::Frame(var) if self.function[var].storage == Storage::Temporary)
    }

    /// Drops what a write may change besides its own cell.
    fn prepare_write(&mut self, path: &mut Path, at: Address, extent: Extent) {
        if let Term::Frame(var) = self.terms[at.root]
            && !self.shape.is_address_taken(var)
            && self.function[var].ty.is_scalar()
        {
            if !self.is_temporary(at.root) {
                self.suspects.cure(at.root, Some(extent), self.point);
            }
            return;
        }
        path.epoch = self.step();
        let is_stray = self.terms.region(at.root) == Region::Unknown;
        path.wrote_unknown |= is_stray;
        let is_indirect = is_stray || matches!(self.terms[at.root], Term::Input { .. });
        if is_indirect && extent.1.saturating_sub(extent.0) > 32 {
            path.indirect_write = self.step();
        }
        let may_alias = is_stray || self.is_foreign(at.root) && at.root != TermId::RESULT;
        if may_alias {
            self.forget_like_nulls(path, at.root, extent);
        }
        let mut lost = Lost::new();
        let mut cells = std::mem::take(&mut path.cells);
        cells.retain(|cell| {
            let is_stale = if cell.root == at.root {
                cell.index != at.index && cell.index != TermId::ZERO
            } else {
                is_stray
                    && self.is_made_here(cell.root)
                    && path.status(cell.root) == Some(Status::Escaped)
            };
            if is_stale {
                lost.push(cell.value.term);
            }
            !is_stale
        });
        path.cells = cells;
        lost.into_iter().for_each(|term| self.escape(path, term));
        match at.is_exact() {
            true => self.suspects.cure(at.root, Some(extent), self.point),
            false => self.forget_exact(path, at.root, at.array),
        }
    }

    /// Forgets a null in the same field of another object, which may be the written one after all.
    fn forget_like_nulls(&self, path: &mut Path, written: TermId, extent: Extent) {
        let is_stray = self.terms.region(written) == Region::Unknown;
        let is_static = |root| matches!(self.terms[root], Term::Static(_));
        for cell in &mut path.cells {
            if matches!(cell.value.term, TermId::ZERO | TermId::ANY_NULL)
                && (cell.start, cell.end) == extent
                && cell.root != written
                && !self.is_made_here(cell.root)
                && (is_stray || !is_static(cell.root) && !is_static(written))
                && !(self.is_output(cell.root) && self.is_output(written))
            {
                cell.value.term = TermId::FORGOTTEN;
            }
        }
    }

    fn is_made_here(&self, root: TermId) -> bool {
        matches!(self.terms.region(root), Region::Frame | Region::Heap)
    }

    /// Whether `root` is a parameter that points to one scalar, as an out-parameter does.
    fn is_output(&self, root: TermId) -> bool {
        let Term::Parameter(number, _) = self.terms[root] else { return false };
        let ty = &self.function[self.function.parameters[number as usize]].ty;
        matches!(ty, flowglass_ir::Type::Pointer(pointer)
            if matches!(pointer.pointee.kind, flowglass_ir::PointeeKind::Scalar { .. }))
    }

    /// Puts a cell in place of whatever was there.
    pub fn put(&mut self, path: &mut Path, at: Address, (start, end): Extent, value: Value) {
        let cell = Cell { root: at.root, index: at.index, start, end, value };
        let old = path.overlapping(at.root, at.index, (start, end));
        let is_kept = start < end && (value.term != TermId::FORGOTTEN || self.is_foreign(at.root));
        if old.len() == 1 && is_kept && path.cells[old.start].same_place(&cell) {
            path.cells[old.start] = cell;
            return;
        }
        if old.is_empty() {
            if is_kept {
                path.cells.insert(old.start, cell);
            }
            return;
        }
        let mut lost = Lost::new();
        let mut remainder = |cut: Cell, start: i32, end: i32| {
            let term = match cut.value.term {
                _ if start >= end => return None,
                TermId::ZERO => TermId::ZEROES,
                term if term.is_fill() => term,
                term => {
                    lost.push(term);
                    TermId::FORGOTTEN
                }
            };
            Some(Cell { start, end, value: Value { term, ..cut.value }, ..cut })
        };
        let overwritten = &path.cells[old.clone()];
        let before = overwritten.first().and_then(|&cut| remainder(cut, cut.start, start));
        let after = overwritten.last().and_then(|&cut| remainder(cut, end, cut.end));
        let new: SmallVec<[Cell; 3]> =
            [before, is_kept.then_some(cell), after].into_iter().flatten().collect();
        path.cells.splice(old, new);
        lost.into_iter().for_each(|term| self.escape(path, term));
    }

    /// A write of unknown values, which may leave some of the old ones in place.
    pub fn scramble(&mut self, path: &mut Path, at: Address, bits: i32) {
        self.prepare_write(path, at, at.extent(bits));
        match at.is_exact() {
            true => self.forget_exact(path, at.root, at.extent(bits)),
            false => self.put(path, at, at.extent(bits), TermId::FORGOTTEN.into()),
        }
    }

    pub fn forget_exact(&mut self, path: &mut Path, root: TermId, extent: Extent) {
        self.suspects.cure(root, Some(extent), self.point);
        let old = &path.cells[path.overlapping(root, TermId::ZERO, extent)];
        let lost: Lost = old.iter().map(|cell| cell.value.term).collect();
        self.put(path, Address::of(root), extent, TermId::FORGOTTEN.into());
        lost.into_iter().for_each(|term| self.escape(path, term));
    }

    pub fn copy(&mut self, path: &mut Path, to: Address, from: Address, bits: i32) {
        let extent = from.extent(bits);
        if !from.is_exact() || !to.is_exact() {
            self.share(path, from.root, if from.is_exact() { extent } else { from.array });
            return self.scramble(path, to, bits);
        }
        let parts: SmallVec<[Cell; 8]> =
            path.cells[path.overlapping(from.root, from.index, extent)].into();
        if self.is_foreign(from.root) {
            self.share(path, from.root, extent);
        }
        self.store(path, to, bits, TermId::FORGOTTEN.into());
        for part in parts {
            let (start, end) = (part.start.max(extent.0), part.end.min(extent.1));
            if part.value.term.is_fill() || (start, end) == (part.start, part.end) {
                let offset = to.offset.saturating_add(start.saturating_sub(from.offset));
                self.store(path, Address { offset, ..to }, end.saturating_sub(start), part.value);
            } else {
                self.escape(path, part.value.term);
            }
        }
    }

    /// Lets the addresses stored in part of an object escape.
    pub fn share(&mut self, path: &mut Path, root: TermId, (start, end): Extent) {
        if self.is_foreign(root) {
            path.mark_shared(root);
        }
        let cells = path.cells[path.cells_of(root)].iter();
        let inside = cells.filter(|c| c.index != TermId::ZERO || c.start < end && start < c.end);
        let held: Lost = inside.map(|cell| cell.value.term).collect();
        held.into_iter().for_each(|term| self.escape(path, term));
    }

    /// Gives up on what a value points to, and on all that can be reached from there.
    #[inline]
    pub fn escape(&mut self, path: &mut Path, pointer: TermId) {
        if self.may_escape(pointer) {
            self.escape_from(path, pointer);
        }
    }

    /// Most values are integers, which this turns away cheaply.
    #[inline]
    fn may_escape(&self, value: TermId) -> bool {
        let root = self.terms.root(value);
        let traits = self.terms.traits(root);
        traits.region != Region::Unknown
            && traits.domain.holds_addresses()
            && !matches!(self.terms[root], Term::Static(_))
    }

    fn escape_from(&mut self, path: &mut Path, pointer: TermId) {
        let mut pending: Lost = smallvec![pointer];
        while let Some(pointer) = pending.pop() {
            let root = self.terms.root(pointer);
            if !self.may_escape(root) || !matches!(path.status(root), None | Some(Status::Owned)) {
                continue;
            }
            path.set_status(root, Status::Escaped, EventId::START);
            if self.is_foreign(root) {
                path.mark_shared(root);
            }
            self.suspects.cure(root, None, self.point);
            self.suspects.cure(root, Some(WHOLE), self.point);
            pending.extend(path.cells.drain(path.cells_of(root)).map(|cell| cell.value.term));
        }
    }

    /// Runs code that may do anything with the globals and with what has escaped.
    pub fn run_unknown_code(&mut self, path: &mut Path) {
        path.called_unknown = true;
        path.epoch = self.step();
        // Each round may let more escape, and so expose more of the caller's memory.
        loop {
            let mut lost = Lost::new();
            let mut cells = std::mem::take(&mut path.cells);
            cells.retain(|cell| {
                let is_exposed = match self.terms.region(cell.root) {
                    Region::Global | Region::Unknown => true,
                    _ => self.has_escaped(path, cell.root),
                };
                if is_exposed {
                    lost.push(cell.value.term);
                    if self.terms.as_int(cell.value.term).is_some() {
                        self.suspects.cure(cell.root, Some((cell.start, cell.end)), self.point);
                    }
                }
                !is_exposed
            });
            path.cells = cells;
            let shared = path.shared.len();
            lost.into_iter().for_each(|term| self.escape(path, term));
            if path.shared.len() == shared {
                break;
            }
        }
    }

    /// The rest of the caller's memory probably stays as it is, but a zero there proves nothing.
    pub fn forget_callers_zeros(&mut self, path: &mut Path) {
        let is_exposed = |root| self.terms.region(root) == Region::Caller && !self.is_output(root);
        for cell in &mut path.cells {
            let is_zero =
                matches!(cell.value.term, TermId::ZERO | TermId::ANY_NULL | TermId::ZEROES);
            if is_zero && is_exposed(cell.root) {
                cell.value.term = TermId::FORGOTTEN;
            }
        }
        let nulls = path.facts.0.iter().filter_map(|&(term, set)| match self.terms[term] {
            Term::Input { root, offset, domain }
                if domain.holds_addresses()
                    && is_exposed(root)
                    && self.terms[set].single() == Some(domain.null()) =>
            {
                Some((root, (offset, offset + domain.bits())))
            }
            _ => None,
        });
        for (root, extent) in nulls.collect::<SmallVec<[_; 4]>>() {
            self.forget_input(path, root, extent);
        }
    }

    /// Removes an object's contents, without letting anything escape.
    pub fn discard(&mut self, path: &mut Path, root: TermId) {
        path.cells.drain(path.cells_of(root));
    }
}
