//! Evaluates expressions and places on one path, and shows each use to the checks.

use flowglass_ir::{BinaryOp, ExprId, ExprKind, PlaceId, PlaceKind, Storage, Type, UnaryOp};

use super::path::{Address, Path, Value, WHOLE};
use super::ranges::Ranges;
use super::suspect::{Action, Use};
use super::term::{Domain, Region, Source, Term, TermId};
use super::trail::EventId;
use super::{Explorer, Flow, Need};

/// Larger terms are replaced by a symbol, which bounds the cost of every question about one.
const LARGEST_TERM: u8 = 14;

impl Explorer<'_> {
    /// The size of a type, or as far as offsets go.
    pub fn bits_of(ty: &Type) -> i32 {
        ty.bits().and_then(|bits| bits.try_into().ok()).unwrap_or(i32::MAX)
    }

    /// A value that is not tracked comes out as some symbol.
    pub fn eval(&mut self, path: &mut Path, expr: ExprId) -> Flow<Value> {
        let node = &self.function[expr];
        let tracked = Domain::of(&node.ty);
        let domain = tracked.unwrap_or(Domain::Unbounded);
        let (term, origin) = match node.kind {
            ExprKind::Int(value) => return Ok(self.terms.int(value).into()),
            ExprKind::Null | ExprKind::Zeroed => return Ok(self.terms.int(domain.null()).into()),
            ExprKind::Load(place) => return self.read(path, expr, place),
            ExprKind::Between(low, high) => {
                let term = self.fresh(Source::Hidden, domain);
                path.facts.set(&mut self.terms, term, Ranges::between(low.into(), high.into()));
                return Ok(term.into());
            }
            ExprKind::Unknown(ref operands) => {
                for &operand in operands {
                    let value = self.eval(path, operand)?;
                    self.escape(path, value.term);
                }
                (None, EventId::START)
            }
            ExprKind::AddressOf(place) => {
                let (at, through) = self.locate(path, place)?;
                let origin = through.map_or(EventId::START, |(_, pointer)| pointer.origin);
                (Some(self.terms.pointer(at.root, at.index, at.offset)), origin)
            }
            ExprKind::Cast(operand) => {
                let value = self.eval(path, operand)?;
                let from = Domain::of(&self.function[operand].ty);
                let term = from.and(tracked).map(|to| self.terms.cast(value.term, to));
                if term != Some(value.term) {
                    self.escape(path, value.term);
                }
                (term, value.origin)
            }
            ExprKind::Unary(op, operand) => {
                let value = self.eval(path, operand)?;
                let ty = node.ty.as_int().filter(|_| tracked.is_some());
                let term = match op {
                    UnaryOp::Not => Some(self.terms.test(value.term, Ranges::one(0))),
                    UnaryOp::Negate => ty.and_then(|ty| {
                        self.terms.binary(BinaryOp::Sub, TermId::ZERO, value.term, ty)
                    }),
                    UnaryOp::Complement => ty.and_then(|ty| {
                        let ones = self.terms.int(ty.wrap(-1)?);
                        self.terms.binary(BinaryOp::Xor, value.term, ones, ty)
                    }),
                };
                (term, value.origin)
            }
            ExprKind::Binary(op, left, right) => {
                let (a, b) = (self.eval(path, left)?, self.eval(path, right)?);
                if matches!(op, BinaryOp::Div | BinaryOp::Rem) && node.ty.as_int().is_some() {
                    self.check_divisor(path, b, Use::new(right, node.anchor, Action::Divide))?;
                }
                if domain != Domain::Any {
                    self.escape(path, a.term);
                    self.escape(path, b.term);
                }
                let ty = node.ty.as_int().filter(|_| tracked.is_some());
                (
                    ty.and_then(|ty| self.terms.binary(op, a.term, b.term, ty)),
                    a.origin.max(b.origin),
                )
            }
            ExprKind::Compare(op, left, right) => {
                let (a, b) = (self.eval(path, left)?, self.eval(path, right)?);
                let are_literals = self.terms[self.terms.root(a.term)] == Term::Literal
                    && self.terms[self.terms.root(b.term)] == Term::Literal;
                let term = (!are_literals).then(|| self.terms.compare(op, a.term, b.term));
                (term, a.origin.max(b.origin))
            }
            ExprKind::Offset { pointer, index, stride } => {
                let (pointer, count) = (self.eval(path, pointer)?, self.eval(path, index)?);
                let at = self.moved(path, self.address(pointer.term), count.term, stride);
                (Some(self.terms.pointer(at.root, at.index, at.offset)), pointer.origin)
            }
            ExprKind::Distance { left, right, stride } => {
                let (a, b) = (self.eval(path, left)?, self.eval(path, right)?);
                (self.distance(a.term, b.term, stride, domain), EventId::START)
            }
        };
        Ok(Value { term: self.bounded(path, term, domain), origin })
    }

    /// `term` if there is one and it is small enough, or else a symbol.
    pub fn bounded(&mut self, path: &mut Path, term: Option<TermId>, domain: Domain) -> TermId {
        let Some(term) = term else { return self.fresh(Source::Hidden, domain) };
        if self.terms.traits(term).size <= LARGEST_TERM {
            return term;
        }
        if let Term::Pointer { root, .. } = self.terms[term] {
            let index = self.fresh(Source::Hidden, Domain::Unbounded);
            return self.terms.pointer(root, index, 0);
        }
        let (symbol, values) =
            (self.fresh(Source::Hidden, domain), path.facts.range(&self.terms, term));
        path.facts.set(&mut self.terms, symbol, values);
        symbol
    }

    fn distance(&mut self, a: TermId, b: TermId, stride: i64, domain: Domain) -> Option<TermId> {
        let difference = self.terms.difference(a, b);
        let stride = i128::from(stride);
        if self.terms.root(a) != self.terms.root(b) {
            // Only its sign is ever known, and that is the same in any unit.
            return Some(difference);
        }
        let units = match self.terms[difference] {
            Term::Int(bits) => self.terms.int(bits.checked_div(stride)?),
            Term::Affine { term, factor, shift } => {
                let exact = |bits: i64| {
                    (i128::from(bits).checked_rem(stride)? == 0).then(|| i128::from(bits) / stride)
                };
                self.terms.affine(term, exact(factor)?, exact(shift)?)
            }
            _ => return None,
        };
        Some(self.terms.cast(units, domain))
    }

    fn moved(&mut self, path: &Path, at: Address, count: TermId, stride: i64) -> Address {
        let known = path.facts.constant(&self.terms, count);
        let count = known.map_or(count, |count| self.terms.int(count));
        let (index, offset) = self.terms.advance((at.index, at.offset), count, stride);
        Address { index, offset, ..at }
    }

    /// A place's address, and the pointer that it is reached through.
    fn locate(
        &mut self,
        path: &mut Path,
        place: PlaceId,
    ) -> Flow<(Address, Option<(ExprId, Value)>)> {
        Ok(match self.function[place].kind {
            PlaceKind::Var(var) => (Address::of(self.address_of(var)), None),
            PlaceKind::Deref(pointer) => {
                let value = self.eval(path, pointer)?;
                (self.address(value.term), Some((pointer, value)))
            }
            PlaceKind::Field { base, index } => {
                let (at, through) = self.locate(path, base)?;
                let offset = self.function.field(base, index).map_or(0, |field| field.offset);
                let at = match at.plus(offset) {
                    Some(near) => near,
                    None => {
                        let offset = self.terms.int(offset.into());
                        self.moved(path, at, offset, 1)
                    }
                };
                (at, through)
            }
            PlaceKind::Index { base, index } => {
                let (mut at, through) = self.locate(path, base)?;
                let count = self.eval(path, index)?.term;
                if at.is_exact() {
                    // An array of one element stands for a longer one in older code.
                    let (bits, element) = (
                        Self::bits_of(&self.function[base].ty),
                        Self::bits_of(&self.function[place].ty),
                    );
                    at.array = at.extent(if bits > element { bits } else { i32::MAX });
                }
                let at = match self.function[place].ty.bits() {
                    Some(bits) => self.moved(path, at, count, bits as i64),
                    None => Address { index: self.fresh(Source::Hidden, Domain::Unbounded), ..at },
                };
                (at, through)
            }
        })
    }

    /// The address of a place that is about to be read or written.
    pub fn access(&mut self, path: &mut Path, place: PlaceId) -> Flow<Address> {
        let (at, through) = self.locate(path, place)?;
        if let Some((expr, pointer)) = through {
            let node = &self.function[place];
            if node.volatile && pointer.origin == EventId::START && at.root == TermId::ZERO {
                // A crash on purpose, or memory that really is at address 0.
                return Ok(at);
            }
            self.check_pointer(path, pointer, Use::new(expr, node.anchor, Action::Dereference))?;
        }
        Ok(at)
    }

    /// Checks a pointer that is about to be followed.
    pub fn check_pointer(&mut self, path: &mut Path, pointer: Value, usage: Use) -> Flow {
        self.sample(path, Need::Valid, self.terms.root(pointer.term), usage);
        self.check_not_null(path, pointer, usage)?;
        self.check_alive(path, pointer, usage);
        Ok(())
    }

    /// Checks that what a pointer points to is still there.
    pub fn check_alive(&mut self, path: &mut Path, pointer: Value, usage: Use) {
        self.check_not_freed(path, pointer, usage);
        self.check_not_expired(path, pointer, usage);
    }

    fn read(&mut self, path: &mut Path, expr: ExprId, place: PlaceId) -> Flow<Value> {
        let node = &self.function[place];
        if let PlaceKind::Var(var) = node.kind
            && let Storage::Static { fixed: Some(value), .. } = self.function[var].storage
            && !self.function[var].maybe_unused
            && !node.volatile
        {
            return Ok(self.terms.int(value).into());
        }
        let at = self.access(path, place)?;
        let usage = Use::new(expr, node.anchor, Action::Read);
        let Some(domain) = Domain::of(&node.ty) else {
            if let Type::Float { bits } = node.ty {
                let storage =
                    flowglass_ir::IntType { bits: 64, storage_bits: bits as u16, signed: false };
                self.check_initialized(path, at, Domain::Int(storage), usage);
            } else {
                self.share(
                    path,
                    at.root,
                    if at.is_exact() { at.extent(Self::bits_of(&node.ty)) } else { WHOLE },
                );
            }
            return Ok(self.fresh(Source::Hidden, Domain::Unbounded).into());
        };
        let value = self.check_initialized(path, at, domain, usage);
        // A volatile variable keeps an address well enough to be freed, but no number.
        if node.volatile && self.terms.region(self.terms.root(value.term)) != Region::Heap {
            self.escape(path, value.term);
            return Ok(self.fresh(Source::Hidden, domain).into());
        }
        Ok(value)
    }

    /// Evaluates an expression into memory.
    pub fn eval_into(
        &mut self,
        path: &mut Path,
        expr: ExprId,
        target: impl FnOnce(&mut Self, &mut Path) -> Flow<Address>,
    ) -> Flow {
        let node = &self.function[expr];
        let bits = Self::bits_of(&node.ty);
        let is_aggregate = matches!(node.ty, Type::Record(_) | Type::Array(_));
        let value = match node.kind {
            ExprKind::Zeroed if !node.ty.is_scalar() => TermId::ZEROES.into(),
            ExprKind::Load(source) if is_aggregate => {
                let from = self.access(path, source)?;
                let to = target(self, path)?;
                self.copy_typed(path, to, from, &node.ty);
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
            && matches!(self.terms[at.root], Term::Frame(var) if !self.function[var].ty.is_scalar())
        {
            self.escape(path, value.term);
        }
        match node.ty.bits() {
            Some(_) => self.store(path, at, bits, value),
            None => self.scramble(path, at, bits),
        }
        Ok(())
    }

    /// Copies a small record from the caller field by field, so that its values keep their names.
    pub fn copy_typed(&mut self, path: &mut Path, to: Address, from: Address, ty: &Type) {
        let mut fields = Vec::new();
        if !(self.is_foreign(from.root) && from.is_exact() && list_scalars(ty, 0, &mut fields)) {
            return self.copy(path, to, from, Self::bits_of(ty));
        }
        let at = |base: Address, offset: i32| Address {
            offset: base.offset.saturating_add(offset),
            ..base
        };
        let values: Vec<_> = fields
            .iter()
            .map(|&(offset, domain)| self.load(path, at(from, offset), domain))
            .collect();
        self.store(path, to, Self::bits_of(ty), TermId::FORGOTTEN.into());
        for ((offset, domain), value) in fields.into_iter().zip(values) {
            self.store(path, at(to, offset), domain.bits(), value);
        }
    }
}

/// Lists the tracked fields of a struct. False if it has an array, a union, or too many.
fn list_scalars(ty: &Type, offset: i32, fields: &mut Vec<(i32, Domain)>) -> bool {
    const MOST: usize = 8;
    match ty {
        Type::Record(record) if !record.is_union && record.bits < 4096 => record
            .fields
            .iter()
            .all(|field| list_scalars(&field.ty, offset + field.offset as i32, fields)),
        Type::Float { .. } => true,
        _ => {
            fields.extend(Domain::of(ty).map(|domain| (offset, domain)));
            ty.is_scalar() && fields.len() <= MOST
        }
    }
}
