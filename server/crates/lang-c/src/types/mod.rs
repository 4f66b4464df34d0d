//! C's types. A struct is referred to by its tag, so that a type never holds itself.

mod arithmetic;
mod layout;
mod record;

use std::sync::Arc;

use flowglass_ir::Fingerprint;

pub use arithmetic::{Float, FloatFormat, Int, Rank};
pub use layout::{Layout, Packing, Placer};
pub use record::{Link, Member, Record, RecordRef};

/// Types made of more parts than this are opaque, so that they can be walked by recursion.
const MAX_WEIGHT: u16 = 2000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ty {
    pub shape: Shape,
    pub qualifiers: Qualifiers,
    /// In bytes, where an attribute overrides the natural one.
    pub align: Option<u32>,
    /// How many parts it is made of.
    pub weight: u16,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Void,
    Int(Int, Option<Arc<Enumeration>>),
    Float(Float),
    /// With its size in bytes.
    Vector(Arc<Ty>, u32),
    Pointer(Arc<Ty>),
    Array(Arc<Ty>, Length),
    Function(Arc<Signature>),
    Record(RecordRef),
    /// From a missing header, or the type of a faulty expression.
    Opaque,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Qualifiers {
    pub constant: bool,
    pub volatile: bool,
    pub restrict: bool,
    pub atomic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    Fixed(u64),
    Unstated,
    /// Variable, or a constant that we cannot compute.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub result: Ty,
    /// Absent where the declaration does not say.
    pub parameters: Option<Vec<Ty>>,
    pub variadic: bool,
    pub noreturn: bool,
}

#[derive(Debug, Eq)]
pub struct Enumeration {
    /// In order, each once.
    pub values: Vec<i128>,
    pub fingerprint: Fingerprint,
}

impl Signature {
    /// Says nothing of the parameters.
    pub fn returning(result: Ty) -> Self {
        Self { result, parameters: None, variadic: false, noreturn: false }
    }
}

impl PartialEq for Enumeration {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl std::hash::Hash for Enumeration {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}

impl Qualifiers {
    pub fn union(self, other: Self) -> Self {
        Self {
            constant: self.constant || other.constant,
            volatile: self.volatile || other.volatile,
            restrict: self.restrict || other.restrict,
            atomic: self.atomic || other.atomic,
        }
    }
}

impl From<Shape> for Ty {
    fn from(shape: Shape) -> Self {
        let parts = match &shape {
            Shape::Vector(inner, _) | Shape::Pointer(inner) | Shape::Array(inner, _) => {
                inner.weight
            }
            Shape::Function(signature) => {
                let parameters = signature.parameters.iter().flatten();
                parameters.fold(signature.result.weight, |sum, ty| sum.saturating_add(ty.weight))
            }
            Shape::Record(RecordRef { link: Link::Anonymous(record), .. }) => record.weight,
            _ => 0,
        };
        if parts >= MAX_WEIGHT {
            return Self::OPAQUE;
        }
        Self { shape, qualifiers: Qualifiers::default(), align: None, weight: parts + 1 }
    }
}

impl From<Int> for Ty {
    fn from(int: Int) -> Self {
        Self::plain(Shape::Int(int, None))
    }
}

impl Ty {
    pub const VOID: Self = Self::plain(Shape::Void);
    pub const OPAQUE: Self = Self::plain(Shape::Opaque);

    const fn plain(shape: Shape) -> Self {
        let qualifiers =
            Qualifiers { constant: false, volatile: false, restrict: false, atomic: false };
        Self { shape, qualifiers, align: None, weight: 1 }
    }

    pub fn pointer(self) -> Self {
        Shape::Pointer(Arc::new(self)).into()
    }

    pub fn array(self, length: Length) -> Self {
        Shape::Array(Arc::new(self), length).into()
    }

    pub fn function(signature: Signature) -> Self {
        Shape::Function(Arc::new(signature)).into()
    }

    /// An array's qualifiers are its elements' too.
    pub fn qualified(mut self, qualifiers: Qualifiers) -> Self {
        if qualifiers != Qualifiers::default() {
            self.qualifiers = self.qualifiers.union(qualifiers);
            if let Shape::Array(element, _) = &mut self.shape {
                *element = Arc::new(Ty::clone(element).qualified(qualifiers));
            }
        }
        self
    }

    pub fn unqualified(mut self) -> Self {
        self.qualifiers = Qualifiers::default();
        if let Shape::Array(element, _) = &mut self.shape {
            *element = Arc::new(Ty::clone(element).unqualified());
        }
        self
    }

    /// The type of a parameter that is declared with this one.
    pub fn adjusted(self) -> Self {
        match &self.shape {
            Shape::Array(element, _) => Shape::Pointer(element.clone()).into(),
            Shape::Function(_) => self.pointer(),
            _ => self,
        }
    }

    pub fn as_int(&self) -> Option<Int> {
        match self.shape {
            Shape::Int(int, _) => Some(int),
            _ => None,
        }
    }

    pub fn pointee(&self) -> Option<&Ty> {
        match &self.shape {
            Shape::Pointer(pointee) => Some(pointee),
            _ => None,
        }
    }

    pub fn signature(&self) -> Option<&Arc<Signature>> {
        match &self.shape {
            Shape::Function(signature) => Some(signature),
            _ => None,
        }
    }

    /// Of an array of any number of dimensions, or else the type itself.
    pub fn innermost_element(&self) -> &Ty {
        match &self.shape {
            Shape::Array(element, _) => element.innermost_element(),
            _ => self,
        }
    }

    pub fn is_void(&self) -> bool {
        matches!(self.shape, Shape::Void)
    }

    pub fn is_opaque(&self) -> bool {
        matches!(self.shape, Shape::Opaque)
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self.shape, Shape::Pointer(_))
    }

    pub fn is_array(&self) -> bool {
        matches!(self.shape, Shape::Array(..))
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self.shape, Shape::Array(..) | Shape::Record(_))
    }

    /// Whether someone else may read or write an object of this type at any time.
    pub fn is_shared(&self) -> bool {
        let Qualifiers { volatile, atomic, .. } = self.innermost_element().qualifiers;
        volatile || atomic
    }

    /// Compatibility, whatever the outermost qualifiers. Unknown where it rests on an opaque part.
    pub fn is_compatible(&self, other: &Ty) -> Option<bool> {
        let exactly = |a: &Ty, b: &Ty| Some(a.is_compatible(b)? && a.qualifiers == b.qualifiers);
        Some(match (&self.shape, &other.shape) {
            (Shape::Opaque, _) | (_, Shape::Opaque) => return None,
            (Shape::Int(a, None), Shape::Int(b, _)) | (Shape::Int(a, _), Shape::Int(b, None)) => {
                a == b
            }
            (Shape::Pointer(a), Shape::Pointer(b)) => exactly(a, b)?,
            (Shape::Array(a, m), Shape::Array(b, n)) => {
                let differ = matches!((m, n), (Length::Fixed(m), Length::Fixed(n)) if m != n);
                !differ && a.is_compatible(b)?
            }
            (Shape::Function(a), Shape::Function(b)) => {
                let mut same = a.result.is_compatible(&b.result)?;
                if let (Some(left), Some(right)) = (&a.parameters, &b.parameters) {
                    same &= left.len() == right.len() && a.variadic == b.variadic;
                    for (left, right) in left.iter().zip(right) {
                        same = same && left.is_compatible(right)?;
                    }
                }
                same
            }
            (a, b) => a == b,
        })
    }

    /// Whether it leaves out something that another declaration may add.
    pub fn is_partial(&self) -> bool {
        match &self.shape {
            Shape::Array(_, length) => *length == Length::Unstated,
            Shape::Function(signature) => signature.parameters.is_none(),
            Shape::Opaque => true,
            _ => false,
        }
    }
}
