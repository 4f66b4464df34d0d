//! Builds terms in a normal form, so that two spellings of one test meet the same fact.

use flowglass_ir::{BinaryOp, CompareOp, IntType};

use super::path::FARTHEST;
use super::ranges::Ranges;
use super::term::{Domain, SetId, Term, TermId, Terms};

impl Terms {
    /// Nothing where the operation is undefined.
    pub fn binary(&mut self, op: BinaryOp, a: TermId, b: TermId, ty: IntType) -> Option<TermId> {
        use BinaryOp::*;
        if a == TermId::ANY_NULL || b == TermId::ANY_NULL {
            return None;
        }
        let commutes = matches!(op, Add | Mul | And | Or | Xor);
        Some(match (self.as_int(a), self.as_int(b)) {
            (Some(a), Some(b)) => self.int(op.apply(a, b, ty)?),
            (_, Some(b)) => self.with_constant(op, a, b, ty)?,
            (Some(a), _) if commutes => self.with_constant(op, b, a, ty)?,
            (Some(0), _) if op != Sub => TermId::ZERO,
            _ if a == b && matches!(op, Sub | Xor | Rem) => TermId::ZERO,
            _ if a == b && matches!(op, And | Or) => a,
            _ if op == Sub && self.linear(a).0 == self.linear(b).0 => {
                self.int(ty.wrap(self.linear(a).1 - self.linear(b).1)?)
            }
            _ if commutes => self.intern(Term::Binary(op, a.min(b), a.max(b), ty)),
            _ => self.intern(Term::Binary(op, a, b, ty)),
        })
    }

    fn with_constant(&mut self, op: BinaryOp, a: TermId, b: i128, ty: IntType) -> Option<TermId> {
        use BinaryOp::*;
        let inner = match self[a] {
            Term::Binary(op, x, c, of) if of == ty => self.as_int(c).map(|c| (op, x, c)),
            _ => None,
        };
        // An addend is kept signed, so that `n - 1` is near `n` in an unsigned type too.
        let b = if op == Add { IntType { signed: true, ..ty }.wrap(b)? } else { b };
        match (op, b, inner) {
            (Sub, ..) => self.with_constant(Add, a, -b, ty),
            (Add | Or | Xor | Shl | Shr, 0, _) | (Mul | Div, 1, _) => Some(a),
            (Mul | And, 0, _) | (Rem, 1, _) => Some(TermId::ZERO),
            (Div | Rem, 0, _) => None,
            (Add, _, Some((Add, x, c))) => self.with_constant(Add, x, b + c, ty),
            (Or, _, Some((Or, x, c))) => self.with_constant(Or, x, b | c, ty),
            (And, _, Some((And, x, c))) => self.with_constant(And, x, b & c, ty),
            (And, _, Some((Or, x, c))) => {
                let (rest, set) = (self.with_constant(And, x, b & !c, ty)?, self.int(b & c));
                self.binary(Or, rest, set, ty)
            }
            _ => {
                let b = self.int(b);
                Some(self.intern(Term::Binary(op, a, b, ty)))
            }
        }
    }

    pub fn cast(&mut self, term: TermId, to: Domain) -> TermId {
        let (min, max) = to.bounds();
        if let Some(value) = self.as_int(term) {
            let fits = term == TermId::ANY_NULL || (min..=max).contains(&value);
            return if fits {
                term
            } else {
                self.int(min + (value - min).rem_euclid(max - min + 1))
            };
        }
        let Domain::Int(ty) = to else { return term };
        let from = self.traits(term).domain;
        let (low, high) = from.bounds();
        match self[term] {
            _ if min <= low && high <= max => term,
            _ if from.holds_addresses() && ty.bits >= 32 => term,
            Term::Cast(inner, through) if through.bits >= ty.bits => self.cast(inner, to),
            _ => self.intern(Term::Cast(term, ty)),
        }
    }

    pub fn test(&mut self, term: TermId, set: Ranges) -> TermId {
        match self[term] {
            Term::Int(value) => self.int(set.contains(value).into()),
            Term::Affine { term, factor, shift } => {
                self.test(term, set.unscaled(factor.into(), shift.into()))
            }
            Term::Test(inner, of) => match (set.contains(0), set.contains(1)) {
                (false, true) => term,
                (true, false) => self.test(inner, self[of].complement()),
                (both, _) => self.int(both.into()),
            },
            _ => {
                let set = self.intern_set(set);
                self.intern(Term::Test(term, set))
            }
        }
    }

    /// A condition as a term and the values of it that make the condition true.
    pub fn as_test(&self, condition: TermId) -> (TermId, SetId) {
        match self[condition] {
            Term::Test(term, set) => (term, set),
            _ => (condition, SetId::NONZERO),
        }
    }

    pub fn compare(&mut self, op: CompareOp, a: TermId, b: TermId) -> TermId {
        let (term, bound) = match (self.as_int(a), self.as_int(b)) {
            (Some(a), Some(b)) => return self.int(op.holds(a, b).into()),
            (_, Some(bound)) => (a, bound),
            (Some(_), _) => return self.compare(op.swapped(), b, a),
            _ => (self.difference(a, b), 0),
        };
        let set = match op {
            CompareOp::Eq => Ranges::one(bound),
            CompareOp::Ne => Ranges::all_but(bound),
            CompareOp::Lt => Ranges::at_most(bound - 1),
            CompareOp::Le => Ranges::at_most(bound),
            CompareOp::Gt => Ranges::at_least(bound + 1),
            CompareOp::Ge => Ranges::at_least(bound),
        };
        self.test(term, set)
    }

    /// `a - b`, in bits if they are pointers. Adding a constant is taken not to wrap.
    pub fn difference(&mut self, a: TermId, b: TermId) -> TermId {
        let ((x, x_index, x_offset), (y, y_index, y_offset)) = (self.parts(a), self.parts(b));
        if x == y && (x, y) != (a, b) {
            let indices = self.difference(x_index, y_index);
            return self.affine(indices, 1, i128::from(x_offset) - i128::from(y_offset));
        }
        let ((x, x_shift), (y, y_shift)) = (self.linear(a), self.linear(b));
        let (term, factor) = match (x, y) {
            _ if x == y => (TermId::ZERO, 1),
            (_, TermId::ZERO) => (x, 1),
            (TermId::ZERO, _) => (y, -1),
            _ => (self.intern(Term::Difference(x.min(y), x.max(y))), if x < y { 1 } else { -1 }),
        };
        self.affine(term, factor, x_shift - y_shift)
    }

    /// A term as another plus a constant.
    pub fn linear(&self, term: TermId) -> (TermId, i128) {
        match self[term] {
            Term::Int(value) => (TermId::ZERO, value),
            Term::Binary(BinaryOp::Add, base, addend, _) => {
                self.as_int(addend).map_or((term, 0), |addend| (base, addend))
            }
            Term::Affine { term, factor: 1, shift } => (term, shift.into()),
            _ => (term, 0),
        }
    }

    pub fn affine(&mut self, term: TermId, factor: i128, shift: i128) -> TermId {
        let (term, factor, shift) = match self[term] {
            Term::Int(value) => {
                return self.int(value.saturating_mul(factor).saturating_add(shift));
            }
            Term::Affine { term, factor: inner, shift: moved } => {
                (term, factor * i128::from(inner), factor * i128::from(moved) + shift)
            }
            _ => (term, factor, shift),
        };
        let narrow = |wide: i128| wide.clamp((-i64::MAX).into(), i64::MAX.into()) as i64;
        match (factor, shift) {
            (0, _) => self.int(shift),
            (1, 0) => term,
            _ => self.intern(Term::Affine { term, factor: narrow(factor), shift: narrow(shift) }),
        }
    }

    /// A pointer's root, and the symbolic and constant parts of its distance from there.
    pub fn parts(&self, pointer: TermId) -> (TermId, TermId, i32) {
        match self[pointer] {
            Term::Pointer { root, index, offset } => (root, index, offset),
            _ => (pointer, TermId::ZERO, 0),
        }
    }

    pub fn pointer(&mut self, root: TermId, index: TermId, offset: i32) -> TermId {
        match (index, offset) {
            (TermId::ZERO, 0) => root,
            _ => self.intern(Term::Pointer { root, index, offset }),
        }
    }

    /// The symbolic and constant parts of a distance, after `count` more strides.
    pub fn advance(
        &mut self,
        (index, offset): (TermId, i32),
        count: TermId,
        stride: i64,
    ) -> (TermId, i32) {
        let (base, shift) = self.linear(count);
        let moved = shift.saturating_mul(stride.into()).saturating_add(offset.into());
        let (base, offset) = match (-FARTHEST..FARTHEST).contains(&moved) {
            true => (base, moved as i32),
            false => (count, offset),
        };
        if base == TermId::ZERO {
            return (index, offset);
        }
        let back = self.affine(base, -i128::from(stride), 0);
        (self.difference(index, back), offset)
    }
}
