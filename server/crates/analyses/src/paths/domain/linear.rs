//! Lengths and indices as a multiple of one term, so that two of them can be compared.

use flowglass_ir::BinaryOp;

use super::condition::PathCondition;
use super::{Ranges, Term, TermId, Terms};

/// `term * factor + shift`. A constant has the term zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Linear {
    pub term: TermId,
    pub factor: i128,
    pub shift: i128,
}

impl Linear {
    /// Keeps products far from overflow.
    const LARGEST: i128 = 1 << 66;

    pub fn constant(shift: i128) -> Self {
        Self { term: TermId::ZERO, factor: 0, shift }
    }

    pub fn is_constant(self) -> bool {
        self.factor == 0
    }

    pub fn times(self, factor: i128) -> Self {
        let scale = |x: i128| x.saturating_mul(factor).clamp(-Self::LARGEST, Self::LARGEST);
        Self { factor: scale(self.factor), shift: scale(self.shift), ..self }
    }

    /// Absent if the sum needs two terms.
    pub fn sum(self, other: Self) -> Option<Self> {
        let term = if self.is_constant() { other.term } else { self.term };
        let factor = self.factor + other.factor;
        let term = (other.is_constant() || other.term == term).then_some(if factor == 0 {
            TermId::ZERO
        } else {
            term
        })?;
        Some(Self { term, factor, shift: self.shift + other.shift })
    }

    pub fn plus(self, shift: i128) -> Self {
        Self { shift: self.shift + shift, ..self }
    }
}

impl Terms {
    /// Takes the arithmetic in a term not to wrap.
    pub fn as_linear(&self, term: TermId) -> Linear {
        let plain = Linear { term, factor: 1, shift: 0 };
        match self[term] {
            Term::Int(value) => Linear::constant(value),
            Term::Affine { term, factor, shift } => {
                self.as_linear(term).times(factor.into()).plus(shift.into())
            }
            Term::Cast(inner, ty) if ty.bits >= 32 => self.as_linear(inner),
            Term::Binary(op, a, b, _) => match (op, self.as_int(a), self.as_int(b)) {
                (BinaryOp::Add, _, Some(addend)) => self.as_linear(a).plus(addend),
                (BinaryOp::Mul, _, Some(factor)) => self.as_linear(a).times(factor),
                (BinaryOp::Shl, _, Some(count @ 0..32)) => self.as_linear(a).times(1 << count),
                (BinaryOp::Sub, Some(from), _) => self.as_linear(b).times(-1).plus(from),
                _ => plain,
            },
            _ => plain,
        }
    }
}

impl PathCondition {
    /// The values of `a - b`. Absent if nothing relates them.
    pub fn excess(&self, terms: &Terms, a: Linear, b: Linear) -> Option<Ranges> {
        let shift = a.shift - b.shift;
        if b.is_constant() || a.is_constant() || a.term == b.term {
            let term = if a.is_constant() { b.term } else { a.term };
            return Some(match a.factor - b.factor {
                0 => Ranges::one(shift),
                factor => self.range(terms, term).scaled(factor, shift),
            });
        }
        let tested = self.0.iter().filter(|_| a.factor == b.factor).find_map(|&(term, set)| {
            let Term::Difference(x, y) = terms[term] else { return None };
            let (x, y) = (terms.as_linear(x), terms.as_linear(y));
            let difference = terms[set].scaled(1, y.shift - x.shift);
            match (x.factor, y.factor) {
                (1, 1) if (x.term, y.term) == (a.term, b.term) => Some(difference),
                (1, 1) if (y.term, x.term) == (a.term, b.term) => Some(difference.scaled(-1, 0)),
                _ => None,
            }
        });
        Some(tested?.scaled(a.factor, shift))
    }
}
