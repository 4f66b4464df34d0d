//! Evaluates expressions and places on one path.

use flowglass_ir::{BinaryOp, ExprId, ExprKind, PlaceId, PlaceKind, Storage, Type, UnaryOp};

use super::bounds::{array_length, literal_length};
use super::{Executor, Progress};
use crate::paths::domain::{
    Action, Address, Domain, EntryId, Linear, Path, Ranges, Region, Source, Term, TermId, Traced,
    Use, WHOLE, bits_of,
};

/// `&a[n]` may be one past the end, and `a[n]` may not.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Address,
    Access,
}

impl Executor<'_, '_> {
    /// A value that is not tracked comes out as some symbol.
    pub(super) fn eval(&mut self, path: &mut Path, expr: ExprId) -> Progress<Traced> {
        let node = &self.cx.function[expr];
        let tracked = Domain::of(&node.ty);
        let domain = tracked.unwrap_or(Domain::Unbounded);
        let (term, origin) = match node.kind {
            ExprKind::Int(value) => return Ok(self.cx.terms.int(value).into()),
            ExprKind::Null | ExprKind::Zeroed => {
                return Ok(self.cx.terms.int(domain.null()).into());
            }
            ExprKind::Load(place) => return self.read(path, expr, place),
            ExprKind::Between(low, high) => {
                let term = self.cx.fresh(Source::Hidden, domain);
                path.condition.set(
                    &mut self.cx.terms,
                    term,
                    Ranges::between(low.into(), high.into()),
                );
                return Ok(term.into());
            }
            ExprKind::Unknown(ref operands) => {
                for &operand in operands {
                    let value = self.eval(path, operand)?;
                    self.cx.escape(path, value.term);
                }
                (None, EntryId::START)
            }
            ExprKind::AddressOf(place) => {
                let (at, through) = self.locate(path, place, Purpose::Address)?;
                let origin = through.map_or(EntryId::START, |(_, pointer)| pointer.origin);
                (Some(self.cx.terms.pointer(at.root, at.index, at.offset)), origin)
            }
            ExprKind::Cast(operand) => {
                let value = self.eval(path, operand)?;
                let from = Domain::of(&self.cx.function[operand].ty);
                let term = from.and(tracked).map(|to| self.cx.terms.cast(value.term, to));
                if term != Some(value.term) {
                    self.cx.escape(path, value.term);
                }
                (term, value.origin)
            }
            ExprKind::Unary(op, operand) => {
                let value = self.eval(path, operand)?;
                let ty = node.ty.as_int().filter(|_| tracked.is_some());
                let term = match op {
                    UnaryOp::Not => Some(self.cx.terms.test(value.term, Ranges::one(0))),
                    UnaryOp::Negate => ty.and_then(|ty| {
                        self.cx.terms.binary(BinaryOp::Sub, TermId::ZERO, value.term, ty)
                    }),
                    UnaryOp::Complement => ty.and_then(|ty| {
                        let ones = self.cx.terms.int(ty.wrap(-1)?);
                        self.cx.terms.binary(BinaryOp::Xor, value.term, ones, ty)
                    }),
                };
                (term, value.origin)
            }
            ExprKind::Binary(op, left, right) => {
                let (a, b) = (self.eval(path, left)?, self.eval(path, right)?);
                if matches!(op, BinaryOp::Div | BinaryOp::Rem) && node.ty.as_int().is_some() {
                    self.divide(path, b, Use::new(right, node.anchor, Action::Compute))?;
                }
                if let (BinaryOp::Shl | BinaryOp::Shr, Type::Int(int)) = (op, &node.ty) {
                    let usage = Use::new(right, node.anchor, Action::Compute);
                    self.shift(path, b, int.bits, usage);
                }
                if let Some(pointer) = self.untagged(path, op, a, b) {
                    return Ok(pointer);
                }
                if domain != Domain::Any {
                    self.cx.escape(path, a.term);
                    self.cx.escape(path, b.term);
                }
                let ty = node.ty.as_int().filter(|_| tracked.is_some());
                (
                    ty.and_then(|ty| self.cx.terms.binary(op, a.term, b.term, ty)),
                    a.origin.max(b.origin),
                )
            }
            ExprKind::Compare(op, left, right) => {
                let (a, b) = (self.eval(path, left)?, self.eval(path, right)?);
                let are_literals = self.cx.terms[self.cx.terms.root(a.term)] == Term::Literal
                    && self.cx.terms[self.cx.terms.root(b.term)] == Term::Literal;
                let term = (!are_literals).then(|| self.cx.terms.compare(op, a.term, b.term));
                (term, a.origin.max(b.origin))
            }
            ExprKind::Offset { pointer, index, stride } => {
                let (pointer, count) = (self.eval(path, pointer)?, self.eval(path, index)?);
                let at = self.moved(path, self.cx.address(pointer.term), count.term, stride);
                (Some(self.cx.terms.pointer(at.root, at.index, at.offset)), pointer.origin)
            }
            ExprKind::Distance { left, right, stride } => {
                let (a, b) = (self.eval(path, left)?, self.eval(path, right)?);
                (self.distance(a.term, b.term, stride, domain), EntryId::START)
            }
        };
        Ok(Traced { term: self.cx.bounded(path, term, domain), origin })
    }

    fn distance(&mut self, a: TermId, b: TermId, stride: i64, domain: Domain) -> Option<TermId> {
        let difference = self.cx.terms.difference(a, b);
        let stride = i128::from(stride);
        if self.cx.terms.root(a) != self.cx.terms.root(b) {
            // Only its sign is ever known, and that is the same in any unit.
            return Some(difference);
        }
        let units = match self.cx.terms[difference] {
            Term::Int(bits) => self.cx.terms.int(bits.checked_div(stride)?),
            Term::Affine { term, factor, shift } => {
                let exact = |bits: i64| {
                    (i128::from(bits).checked_rem(stride)? == 0).then(|| i128::from(bits) / stride)
                };
                self.cx.terms.affine(term, exact(factor)?, exact(shift)?)
            }
            _ => return None,
        };
        Some(self.cx.terms.cast(units, domain))
    }

    /// A block's address keeps its block when a flag goes into its low bits, or is masked off.
    fn untagged(
        &mut self,
        path: &Path,
        op: BinaryOp,
        address: Traced,
        mask: Traced,
    ) -> Option<Traced> {
        /// The least alignment of a block, less one.
        const LOW_BITS: i128 = 7;
        let root = self.cx.terms.root(address.term);
        let is_block = matches!(self.cx.terms[root], Term::Symbol { source: Source::Heap, .. });
        let mask = is_block.then(|| path.condition.range(&self.cx.terms, mask.term))?;
        let term = match op {
            BinaryOp::Or if mask.min() >= 0 && mask.max() <= LOW_BITS => self.cx.somewhere_in(root),
            BinaryOp::And
                if mask.single().is_some_and(|it| (it | LOW_BITS) as u64 == u64::MAX)
                    && root != address.term =>
            {
                self.cx.somewhere_in(root)
            }
            _ => return None,
        };
        Some(Traced { term, ..address })
    }

    fn moved(&mut self, path: &Path, at: Address, count: TermId, stride: i64) -> Address {
        let known = path.condition.constant(&self.cx.terms, count);
        let count = known.map_or(count, |count| self.cx.terms.int(count));
        let (index, offset) = self.cx.terms.advance((at.index, at.offset), count, stride);
        Address { index, offset, ..at }
    }

    /// A place's address, and the pointer that it is reached through.
    fn locate(
        &mut self,
        path: &mut Path,
        place: PlaceId,
        purpose: Purpose,
    ) -> Progress<(Address, Option<(ExprId, Traced)>)> {
        Ok(match self.cx.function[place].kind {
            PlaceKind::Var(var) => (Address::of(self.cx.address_of(var)), None),
            PlaceKind::Deref(pointer) => {
                let value = self.eval(path, pointer)?;
                (self.cx.address(value.term), Some((pointer, value)))
            }
            PlaceKind::Field { base, index } => {
                let (at, through) = self.locate(path, base, purpose)?;
                let offset = self.cx.function.field(base, index).map_or(0, |field| field.offset);
                let at = match at.plus(offset) {
                    Some(near) => near,
                    None => {
                        let offset = self.cx.terms.int(offset.into());
                        self.moved(path, at, offset, 1)
                    }
                };
                (at, through)
            }
            PlaceKind::Index { base, index } => {
                let (mut at, through) = self.locate(path, base, purpose)?;
                let subscript = self.eval(path, index)?;
                let count = subscript.term;
                if purpose == Purpose::Access
                    && let Some(length) = array_length(self.cx.function, base)
                {
                    self.index(
                        path,
                        subscript,
                        length,
                        Use::new(index, self.cx.function[place].anchor, Action::Dereference),
                    );
                }
                if at.is_exact() {
                    // An array of one element stands for a longer one in older code.
                    let (bits, element) =
                        (bits_of(&self.cx.function[base].ty), bits_of(&self.cx.function[place].ty));
                    at.array = at.extent(if bits > element { bits } else { i32::MAX });
                }
                let at = match self.cx.function[place].ty.bits() {
                    Some(bits) => self.moved(path, at, count, bits as i64),
                    None => {
                        Address { index: self.cx.fresh(Source::Hidden, Domain::Unbounded), ..at }
                    }
                };
                (at, through)
            }
        })
    }

    /// The address of a place that is about to be read or written.
    pub(super) fn access(&mut self, path: &mut Path, place: PlaceId) -> Progress<Address> {
        let (at, through) = self.locate(path, place, Purpose::Access)?;
        if let Some((expr, pointer)) = through {
            let node = &self.cx.function[place];
            if node.volatile && pointer.origin == EntryId::START && at.root == TermId::ZERO {
                // A crash on purpose, or memory that really is at address 0.
                return Ok(at);
            }
            let usage = Use::new(expr, node.anchor, Action::Dereference);
            self.follow_pointer(path, pointer, usage)?;
            if let Some(bits) = node.ty.bits() {
                self.span(path, at, Linear::constant(bits.into()), pointer, usage);
            }
        }
        Ok(at)
    }

    fn read(&mut self, path: &mut Path, expr: ExprId, place: PlaceId) -> Progress<Traced> {
        let node = &self.cx.function[place];
        if let PlaceKind::Var(var) = node.kind
            && let Storage::Static { fixed: Some(value), .. } = self.cx.function[var].storage
            && !self.cx.function[var].maybe_unused
            && !node.volatile
        {
            return Ok(self.cx.terms.int(value).into());
        }
        let at = self.access(path, place)?;
        let usage = Use::new(expr, node.anchor, Action::Read);
        let Some(domain) = Domain::of(&node.ty) else {
            if let Type::Float { bits } = node.ty {
                let storage =
                    flowglass_ir::IntType { bits: 64, storage_bits: bits as u16, signed: false };
                self.read_scalar(path, at, Domain::Int(storage), usage);
            } else {
                self.cx.share(
                    path,
                    at.root,
                    if at.is_exact() { at.extent(bits_of(&node.ty)) } else { WHOLE },
                );
            }
            return Ok(self.cx.fresh(Source::Hidden, Domain::Unbounded).into());
        };
        let value = self.read_scalar(path, at, domain, usage);
        // A volatile variable keeps an address well enough to be freed, but no number.
        if node.volatile && self.cx.terms.region(self.cx.terms.root(value.term)) != Region::Heap {
            self.cx.escape(path, value.term);
            return Ok(self.cx.fresh(Source::Hidden, domain).into());
        }
        Ok(value)
    }

    /// Evaluates an expression into memory.
    pub(super) fn eval_into(
        &mut self,
        path: &mut Path,
        expr: ExprId,
        target: impl FnOnce(&mut Self, &mut Path) -> Progress<Address>,
    ) -> Progress {
        let node = &self.cx.function[expr];
        let bits = bits_of(&node.ty);
        let is_aggregate = matches!(node.ty, Type::Record(_) | Type::Array(_));
        let value = match node.kind {
            ExprKind::Zeroed if !node.ty.is_scalar() => TermId::ZEROES.into(),
            ExprKind::Load(source) if is_aggregate => {
                let from = self.access(path, source)?;
                let to = target(self, path)?;
                self.cx.copy_typed(path, to, from, &node.ty);
                if let Some(length) = literal_length(self.cx.function, source) {
                    let length = self.cx.terms.int(length.into());
                    self.set_text_length(path, to, length);
                }
                return Ok(());
            }
            _ => {
                let value = self.eval(path, expr)?;
                if Domain::of(&node.ty).is_some() { value } else { TermId::FORGOTTEN.into() }
            }
        };
        let at = target(self, path)?;
        // A callee that copies a number out of a record does not know that it moves an address.
        if node.ty.as_int().is_some()
            && matches!(self.cx.terms[at.root], Term::Frame(var) if !self.cx.function[var].ty.is_scalar())
        {
            self.cx.escape(path, value.term);
        }
        match node.ty.bits() {
            Some(_) => self.cx.store(path, at, bits, value),
            None => self.cx.havoc(path, at, bits),
        }
        Ok(())
    }
}
