//! Gives up on the memory that a path cannot follow: what escapes, and what an alias may change.
//!
//! Whenever an address is lost from sight without being overwritten, what it points to escapes.
//! So a leak is never the analysis's own doing.

use smallvec::{SmallVec, smallvec};

use super::store::Escaping;
use super::{
    Address, Context, Domain, EntryId, Extent, ObjectState, Path, Region, Status, Term, TermId,
    WHOLE,
};

impl Context<'_> {
    pub fn has_escaped(&self, path: &Path, mut root: TermId) -> bool {
        let is_unlisted = path.frame_escaped
            && matches!(self.terms[root], Term::Frame(var) if self.info.is_address_taken(var));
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

    /// Lets the addresses stored in part of an object escape.
    pub fn share(&mut self, path: &mut Path, root: TermId, (start, end): Extent) {
        if self.is_foreign(root) {
            path.mark_shared(root);
        }
        let cells = path.cells[path.cells_of(root)].iter();
        let inside = cells.filter(|c| c.index != TermId::ZERO || c.start < end && start < c.end);
        let held: Escaping = inside.map(|cell| cell.value.term).collect();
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
    fn may_escape(&mut self, value: TermId) -> bool {
        let root = self.terms.root(value);
        let traits = self.terms.traits(root);
        match self.terms[root] {
            Term::Parameter(number, Domain::Int(_)) => {
                self.kept_numbers |= 1 << number.min(63);
                false
            }
            Term::Static(_) => false,
            _ => {
                traits.region == Region::Heap
                    || traits.region != Region::Unknown && traits.domain.holds_addresses()
            }
        }
    }

    fn escape_from(&mut self, path: &mut Path, pointer: TermId) {
        let mut pending: Escaping = smallvec![pointer];
        while let Some(pointer) = pending.pop() {
            let root = self.terms.root(pointer);
            if !self.may_escape(root) || !matches!(path.status(root), None | Some(Status::Owned)) {
                continue;
            }
            path.set_status(root, Status::Escaped, EntryId::START);
            if self.is_foreign(root) {
                path.mark_shared(root);
            }
            self.kill(root, None);
            self.kill(root, Some(WHOLE));
            pending.extend(path.cells.drain(path.cells_of(root)).map(|cell| cell.value.term));
        }
    }

    /// Runs code that may do anything with the globals and with what has escaped.
    pub fn run_unknown_code(&mut self, path: &mut Path) {
        path.called_unknown = true;
        path.epoch = self.step();
        // Each round may let more escape, and so expose more of the caller's memory.
        loop {
            let mut escaping = Escaping::new();
            let mut cells = std::mem::take(&mut path.cells);
            cells.retain(|cell| {
                let is_exposed = match self.terms.region(cell.root) {
                    Region::Global | Region::Unknown => true,
                    _ => self.has_escaped(path, cell.root),
                };
                if is_exposed {
                    escaping.push(cell.value.term);
                    if self.terms.as_int(cell.value.term).is_some() {
                        self.kill(cell.root, Some((cell.start, cell.end)));
                    }
                }
                !is_exposed
            });
            path.cells = cells;
            let shared = path.shared.len();
            escaping.into_iter().for_each(|term| self.escape(path, term));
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
        let nulls = path.condition.0.iter().filter_map(|&(term, set)| match self.terms[term] {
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

    /// Whether a freed block has probably been taken out of this place since, through an alias.
    pub fn may_be_unlinked(&self, path: &Path, at: Address, pointer: TermId) -> bool {
        let is_overtaken = |block: ObjectState| {
            block.status == Status::Freed && self.trace[block.since].step <= path.indirect_write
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

    /// Forgets a null in the same field of another object, which may be the written one after all.
    pub fn forget_like_nulls(&self, path: &mut Path, written: TermId, extent: Extent) {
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

    /// Whether `root` is a parameter that points to one scalar, as an out-parameter does.
    pub fn is_output(&self, root: TermId) -> bool {
        let Term::Parameter(number, _) = self.terms[root] else { return false };
        let ty = &self.function[self.function.parameters[number as usize]].ty;
        matches!(ty, flowglass_ir::Type::Pointer(pointer)
            if matches!(pointer.pointee.kind, flowglass_ir::PointeeKind::Scalar { .. }))
    }

    /// Runs text that did not parse, which may change any variable.
    pub fn forget_everything(&mut self, path: &mut Path) {
        let frame = path.cells.iter().map(|cell| cell.root);
        let frame: Vec<_> =
            frame.filter(|&root| self.terms.region(root) == Region::Frame).collect();
        frame.into_iter().for_each(|root| self.escape(path, root));
        self.run_unknown_code(path);
    }
}
