//! The attributes that bear on layout or on data flow, in GCC's syntax or C23's.

use super::Lowerer;
use crate::flags::BitFields;
use crate::preprocess::{Atom, defines_overflow};
use crate::scope::Promises;
use crate::syntax::{Kind, Node, Sym};
use crate::types::{Float, FloatFormat, Int, Shape, Ty};

#[derive(Clone, Copy, Default)]
pub struct Attributes {
    pub promises: Promises,
    pub packed: bool,
    pub unused: bool,
    pub aligned: Option<u32>,
    /// An alignment was asked for that we cannot compute.
    pub aligned_unknown: bool,
    pub cleanup: Option<Atom>,
    pub bit_fields: Option<BitFields>,
    mode: Option<Atom>,
    /// Holds nothing if we cannot compute the size.
    vector_size: Option<Option<u32>>,
}

impl Attributes {
    pub fn align_to(&mut self, bytes: Option<i128>) {
        match bytes.and_then(power_of_two) {
            Some(bytes) => self.aligned = self.aligned.max(Some(bytes)),
            None => self.aligned_unknown |= bytes != Some(0),
        }
    }
}

fn power_of_two(value: i128) -> Option<u32> {
    u32::try_from(value).ok().filter(|&bytes| bytes.is_power_of_two() && bytes <= 1 << 28)
}

impl Lowerer<'_, '_> {
    /// Reads the attribute specifiers among the children of `parent`.
    pub(super) fn attributes_of(&mut self, parent: Node, found: &mut Attributes) {
        parent.all(Kind::Attributes).for_each(|node| self.attributes(node, found));
    }

    pub(super) fn attributes(&mut self, specifier: Node, found: &mut Attributes) {
        for attribute in specifier.children() {
            let is_prefix = |node: &Node| node.next_sym() == Sym::Colon;
            let mut parts = attribute.children().skip_while(is_prefix);
            let Some(name) = parts.next() else { continue };
            let promises = &mut found.promises;
            match self.text(name).as_str().trim_matches('_') {
                "noreturn" | "Noreturn" => promises.noreturn = true,
                "returns_twice" => promises.returns_twice = true,
                "returns_nonnull" => promises.returns_nonnull = true,
                "pure" => promises.pure = true,
                "const" => promises.constant = true,
                // With arguments it only names the function that frees the result.
                "malloc" if self.syntax.sym(name.tokens().end) != Sym::Hidden => {
                    promises.malloc = true
                }
                word @ ("malloc" | "ownership_returns" | "ownership_takes" | "ownership_holds"
                | "alloc_size" | "access" | "format") => {
                    promises.described.read(word, self.arguments_after(name));
                }
                "weak" | "weakref" | "weak_import" | "selectany" | "availability" => {
                    promises.weak = true
                }
                "constructor" | "destructor" | "section" | "allocate" | "interrupt" | "signal" => {
                    promises.used_unnamed = true;
                }
                "thread" => promises.thread_local = true,
                "optimize" => promises.wraps |= self.arguments_after(name).any(defines_overflow),
                "ms_struct" => found.bit_fields = Some(BitFields::Microsoft),
                "gcc_struct" => found.bit_fields = Some(BitFields::SystemV),
                "alias" | "ifunc" => promises.aliased = true,
                "nonnull" => promises.nonnull |= self.parameter_mask(parts),
                "packed" => found.packed = true,
                "unused" | "maybe_unused" => found.unused = true,
                "used" | "retain" => (found.unused, promises.used_unnamed) = (true, true),
                "cleanup" => found.cleanup = parts.next().map(|node| self.text(node)),
                "mode" => found.mode = parts.next().map(|node| self.text(node)),
                "aligned" | "align" => found.align_to(match parts.next() {
                    Some(bytes) => self.constant(bytes),
                    None => Some(self.abi.greatest_align.into()).filter(|&bytes| bytes > 0),
                }),
                "vector_size" | "ext_vector_type" => {
                    let bytes = parts.next().and_then(|bytes| self.constant(bytes));
                    found.vector_size = Some(bytes.and_then(power_of_two));
                }
                _ => {}
            }
        }
    }

    /// The tokens of an attribute's arguments, which the parser was not shown.
    fn arguments_after(&self, name: Node) -> impl Iterator<Item = &'static str> {
        let hidden = (name.tokens().end..).take_while(|&at| self.syntax.sym(at) == Sym::Hidden);
        hidden.filter_map(|at| Some(self.item.tokens().get(at as usize)?.text.as_str()))
    }

    /// With no positions, every parameter.
    fn parameter_mask<'n>(&mut self, positions: impl Iterator<Item = Node<'n>>) -> u64 {
        let bits = positions.map(|position| match self.constant(position) {
            Some(position @ 1..=64) => 1 << (position - 1),
            _ => 0,
        });
        bits.reduce(|all, bit| all | bit).unwrap_or(u64::MAX)
    }

    /// Applies the attributes that make another type of `ty`.
    pub(super) fn retyped(&self, mut ty: Ty, attributes: &Attributes) -> Ty {
        let qualifiers = ty.qualifiers;
        if let Some(mode) = attributes.mode {
            ty = self.with_mode(&ty, mode.as_str().trim_matches('_')).unwrap_or(Ty::OPAQUE);
        }
        if let Some(bytes) = attributes.vector_size {
            ty = match (&ty.shape, bytes) {
                (Shape::Int(..) | Shape::Float(_), Some(bytes)) => {
                    Shape::Vector(ty.into(), bytes).into()
                }
                _ => Ty::OPAQUE,
            };
        }
        ty.qualified(qualifiers)
    }

    fn with_mode(&self, ty: &Ty, mode: &str) -> Option<Ty> {
        let sized = |bytes| Some(Int::of_size(bytes, ty.as_int()?.signed, self.target).into());
        let float =
            |format| Some(Shape::Float(Float { format, complex: mode.ends_with('C') }).into());
        match mode {
            "QI" | "byte" => sized(1),
            "HI" => sized(2),
            "SI" => sized(4),
            "DI" => sized(8),
            "TI" => sized(16),
            "word" | "pointer" | "unwind_word" => sized(self.target.pointer_size),
            "HF" | "HC" => float(FloatFormat::Half),
            "SF" | "SC" => float(FloatFormat::Single),
            "DF" | "DC" => float(FloatFormat::Double),
            "XF" | "XC" => float(FloatFormat::LongDouble),
            "TF" | "TC" => float(FloatFormat::Quad),
            _ => None,
        }
    }
}
