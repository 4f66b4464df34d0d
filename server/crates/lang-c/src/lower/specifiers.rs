//! Declaration specifiers: the base type, its qualifiers and the storage class.

use flowglass_ir::Anchor;

use super::attributes::Attributes;
use super::names::VOLATILE;
use super::{Lowerer, Mode};
use crate::preprocess::Atom;
use crate::syntax::{Kind, Node, Sym};
use crate::types::{Float, FloatFormat, Int, Qualifiers, Rank, Shape, Ty};

#[derive(Clone)]
pub struct Specifiers {
    pub ty: Ty,
    /// `typedef`, `extern` or `static`.
    pub class: Option<Sym>,
    /// The type is the initialiser's.
    pub is_inferred: bool,
    pub attributes: Attributes,
}

/// The keywords of one list of specifiers.
#[derive(Default)]
struct Words {
    base: Option<Sym>,
    longs: u8,
    signed: Option<bool>,
    complex: bool,
    has_type: bool,
    has_macro: bool,
}

pub fn qualifiers(node: Node) -> Qualifiers {
    let mut found = Qualifiers::default();
    for sym in node.own_syms() {
        found.constant |= matches!(sym, Sym::Const | Sym::Constexpr);
        found.volatile |= sym == Sym::Volatile;
        found.restrict |= sym == Sym::Restrict;
        found.atomic |= sym == Sym::Atomic;
    }
    found
}

impl Lowerer<'_, '_> {
    /// Reads the specifiers of a declaration, a parameter or a type name.
    pub(super) fn specifiers(&mut self, declaration: Node) -> Specifiers {
        let mut found = Specifiers {
            ty: self.int(),
            class: None,
            is_inferred: false,
            attributes: Attributes::default(),
        };
        let Some(node) = declaration.child(0).filter(|node| node.kind() == Kind::Specifiers) else {
            return found;
        };
        let mut words = Words::default();
        let mut is_auto = false;
        for sym in node.own_syms() {
            match sym {
                Sym::Typedef | Sym::Extern | Sym::Static => found.class = Some(sym),
                Sym::Auto => is_auto = true,
                Sym::AutoType => found.is_inferred = true,
                Sym::Noreturn => found.attributes.promises.noreturn = true,
                Sym::ThreadLocal => found.attributes.promises.thread_local = true,
                Sym::Constexpr => found.attributes.unused = true,
                _ => words.add(sym),
            }
        }
        words.has_macro |= self.syntax.sym(node.tokens().end) == Sym::Macro;
        let alias = declaration.find(Kind::InitDeclarator).and_then(|first| first.child(0));
        let alias = alias.filter(|name| name.kind() == Kind::Identifier);
        let alias = alias.filter(|_| found.class == Some(Sym::Typedef)).map(|n| self.text(n));
        let named = self.nested(|lowerer| lowerer.named_type(node, alias, &mut found.attributes));
        let named = named.unwrap_or(Some(Ty::OPAQUE));
        found.is_inferred |= is_auto && !words.has_type && named.is_none();
        found.ty = self.base_type(&words, named).qualified(qualifiers(node));
        // An unknown macro may be a qualifier: `__IO uint32_t status;`
        if self.syntax.guessed && declaration.kind() != Kind::Function && self.is_beside_macro(node)
        {
            found.ty = found.ty.qualified(VOLATILE);
        }
        found
    }

    fn is_beside_macro(&self, specifiers: Node) -> bool {
        let Anchor { start, end } = specifiers.tokens();
        let around = [start.wrapping_sub(1), end].map(|at| self.syntax.sym(at));
        specifiers.own_syms().chain(around).any(|sym| sym == Sym::Macro)
    }

    /// The type that the specifiers other than keywords give.
    fn named_type(
        &mut self,
        node: Node,
        alias: Option<Atom>,
        found: &mut Attributes,
    ) -> Option<Ty> {
        let mut ty = None;
        let mut children = node.children().peekable();
        while let Some(child) = children.next() {
            match child.kind() {
                Kind::Attributes => self.attributes(child, found),
                Kind::Alignas => {
                    let [operand] = child.parts();
                    found.align_to(match operand.kind() {
                        Kind::TypeName => {
                            let ty = self.unevaluated(|lowerer| lowerer.type_name(operand));
                            self.exact_layout(&ty).map(|layout| layout.align.into())
                        }
                        _ => self.constant(operand),
                    });
                }
                Kind::Record | Kind::Enum => {
                    // Attributes right after the closing brace belong to the type.
                    let mut own = Attributes::default();
                    self.attributes_of(child, &mut own);
                    let mut end = child.tokens().end;
                    while self.syntax.sym(child.tokens().end - 1) == Sym::CloseBrace
                        && let Some(next) = children.next_if(|next| {
                            next.first_sym() == Sym::Attribute && next.tokens().start == end
                        })
                    {
                        self.attributes(next, &mut own);
                        end = next.tokens().end;
                    }
                    ty = Some(self.unevaluated(|lowerer| match child.kind() {
                        Kind::Record => lowerer.record_type(child, alias, &own),
                        _ => lowerer.enum_type(child, &own),
                    }));
                    self.evaluate_lengths(child);
                }
                _ => ty = Some(self.type_specifier(child)),
            }
        }
        ty
    }

    fn type_specifier(&mut self, node: Node) -> Ty {
        let Some(operand) = node.child(0) else { return self.typedef(node) };
        match node.kind() {
            Kind::BitInt => match self.constant(operand) {
                Some(bits @ 1..=4096) => {
                    Int { rank: Rank::BitPrecise, bits: bits as u16, signed: true }.into()
                }
                _ => Ty::OPAQUE,
            },
            Kind::AtomicType => {
                let atomic = Qualifiers { atomic: true, ..Qualifiers::default() };
                self.type_name(operand).qualified(atomic)
            }
            _ => {
                let ty = self.type_of(operand);
                self.evaluate_operand(operand, &ty);
                if node.first_sym() == Sym::TypeofUnqual { ty.unqualified() } else { ty }
            }
        }
    }

    /// The type that a type name gives, or that an expression has.
    pub(super) fn type_of(&mut self, node: Node) -> Ty {
        self.in_mode(Mode::Unevaluated, |lowerer| match node.kind() {
            Kind::TypeName => lowerer.type_name(node),
            _ => lowerer.expression(node).ty,
        })
    }

    pub(super) fn type_name(&mut self, node: Node) -> Ty {
        let specifiers = self.specifiers(node);
        let declarator = self.declarator(&specifiers, node.child(1));
        let mut ty = declarator.ty;
        ty.align = declarator.attributes.aligned.or(ty.align);
        ty
    }

    /// The type that a list of integer keywords or a typedef name gives.
    pub(super) fn type_of_specifiers(&mut self, node: Node) -> Ty {
        let mut words = Words::default();
        node.own_syms().for_each(|sym| words.add(sym));
        let named = node.child(0).map(|name| self.typedef(name));
        self.base_type(&words, named)
    }

    fn base_type(&self, words: &Words, named: Option<Ty>) -> Ty {
        let float = |format| Shape::Float(Float { format, complex: words.complex }).into();
        let int = |rank| Int::new(rank, words.signed.unwrap_or(true), self.target).into();
        if let Some(ty) = named {
            return match (&ty.shape, words.signed) {
                (Shape::Float(real), _) if words.complex => float(real.format),
                (&Shape::Int(int, _), Some(signed)) => Int { signed, ..int }.into(),
                _ => ty,
            };
        }
        match (words.base, words.longs) {
            (Some(Sym::Void), _) => Ty::VOID,
            (Some(Sym::Float), _) => float(FloatFormat::Single),
            (Some(Sym::Double), 0) => float(FloatFormat::Double),
            (Some(Sym::Double), _) => float(FloatFormat::LongDouble),
            _ if words.complex && words.has_type => Ty::OPAQUE,
            _ if words.complex => float(FloatFormat::Double),
            (Some(Sym::Bool), _) => Int::BOOL.into(),
            (Some(Sym::Char), _) if words.signed.is_none() => Int::char(self.target).into(),
            (Some(Sym::Char), _) => int(Rank::Char),
            (Some(Sym::Short), _) => int(Rank::Short),
            (Some(Sym::Int128), _) => int(Rank::Int128),
            // As in `unsigned INT64 x`.
            (None, 0) if words.has_macro => Ty::OPAQUE,
            (_, 0) => int(Rank::Int),
            (_, 1) => int(Rank::Long),
            _ => int(Rank::LongLong),
        }
    }
}

impl Words {
    fn add(&mut self, sym: Sym) {
        match sym {
            Sym::Long => self.longs = self.longs.saturating_add(1),
            Sym::Signed | Sym::Unsigned => self.signed = Some(sym == Sym::Signed),
            Sym::Int => _ = self.base.get_or_insert(sym),
            Sym::Void | Sym::Char | Sym::Short | Sym::Int128 | Sym::Bool => self.base = Some(sym),
            Sym::Float | Sym::Double => self.base = Some(sym),
            _ => {
                self.complex |= sym == Sym::Complex;
                self.has_macro |= sym == Sym::Macro;
                return;
            }
        }
        self.has_type = true;
    }
}
