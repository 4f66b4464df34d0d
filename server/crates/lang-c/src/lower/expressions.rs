//! Sends each kind of expression to the code that lowers it.

use flowglass_ir::Reach;

use super::value::{Op, Path, Value};
use super::{Lowerer, Mode};
use crate::syntax::{Kind, Node, Sym};
use crate::types::{Float, Int, Length, Shape, Ty};

impl Lowerer<'_, '_> {
    /// An lvalue stays one, with its own type.
    pub(super) fn expression(&mut self, node: Node) -> Value {
        self.lower(node, true)
    }

    pub(super) fn rvalue(&mut self, node: Node) -> Value {
        let value = self.lower(node, true);
        self.decay(value)
    }

    /// Lowers an expression whose value is dropped.
    pub(super) fn effect(&mut self, node: Node) {
        let value = match node.kind() {
            Kind::Identifier if self.is_undeclared(self.text(node)) => self.unparsed(node),
            _ => self.lower(node, false),
        };
        let value = self.decay(value);
        self.discard(value);
    }

    /// Unless the value is `wanted`, the result may be void.
    pub(super) fn lower(&mut self, node: Node, wanted: bool) -> Value {
        let node = node.without_parentheses();
        self.nested(|lowerer| lowerer.unguarded(node, wanted))
            .unwrap_or_else(|| Value::unknown(Ty::OPAQUE, node.tokens()))
    }

    fn unguarded(&mut self, node: Node, wanted: bool) -> Value {
        match node.kind() {
            Kind::Identifier => self.identifier(node),
            Kind::Number => self.number(node),
            Kind::Character => self.character(node),
            Kind::String => self.string(node),
            Kind::Predefined => self.predefined_constant(node),
            Kind::Comma => self.comma(node, wanted),
            Kind::StatementExpression => self.statement_expression(node, wanted),
            Kind::Generic => self.generic(node, wanted),
            Kind::CompoundLiteral => self.compound_literal(node),
            Kind::Subscript => self.subscript(node),
            Kind::Call => self.call(node, wanted),
            Kind::Member => self.member(node),
            Kind::Postfix => self.increment(node, wanted),
            Kind::Prefix => self.prefix(node, wanted),
            Kind::LabelAddress => self.label_address(node),
            Kind::Size => self.size(node),
            Kind::Cast => self.cast(node),
            Kind::Binary => self.binary(node, wanted),
            Kind::Conditional => self.conditional(node, wanted),
            Kind::Assignment => self.assignment(node, wanted),
            _ => self.unparsed(node),
        }
    }

    fn unparsed(&mut self, node: Node) -> Value {
        // A macro with no arguments names for itself the variables that it uses.
        let is_bare = node.tokens().end == node.tokens().start + 1;
        let reach = if node.is_broken() || is_bare { Reach::Everything } else { Reach::Escaped };
        self.uses_undeclared |= !node.is_broken();
        self.expose(node.tokens(), reach);
        Value::unknown(Ty::OPAQUE, node.tokens())
    }

    fn predefined_constant(&mut self, node: Node) -> Value {
        match node.first_sym() {
            Sym::Nullptr => Value::new(Op::Address(0), Ty::VOID.pointer(), node.tokens()),
            sym => Value::integer((sym == Sym::True).into(), Int::BOOL, node.tokens()),
        }
    }

    fn comma(&mut self, node: Node, wanted: bool) -> Value {
        let last = self.all_but_last(node);
        let value = self.lower(last, wanted);
        self.decay(value)
    }

    /// Lowers the operands of a comma whose values are dropped, and gives the last one.
    pub(super) fn all_but_last<'n>(&mut self, comma: Node<'n>) -> Node<'n> {
        let [mut last] = comma.parts();
        for next in comma.children().skip(1) {
            self.effect(std::mem::replace(&mut last, next));
        }
        last
    }

    fn cast(&mut self, node: Node) -> Value {
        let [type_name, operand] = node.parts();
        let ty = self.type_name(type_name).unqualified();
        if ty.is_void() {
            self.effect(operand);
            return Value::void();
        }
        let value = self.rvalue(operand);
        let value = self.convert(value, &ty);
        if matches!(value.op, Op::Load(_)) { value } else { value.at(node.tokens()) }
    }

    fn generic(&mut self, node: Node, wanted: bool) -> Value {
        let [subject] = node.parts();
        let ty = match subject.kind() {
            Kind::TypeName => self.type_of(subject),
            _ => self.unevaluated(|lowerer| lowerer.rvalue(subject)).ty,
        };
        let (mut chosen, mut default, mut is_sure) = (None, None, true);
        for association in node.all(Kind::Association) {
            let Some(result) = association.child(1) else {
                default = association.child(0);
                continue;
            };
            let [type_name] = association.parts();
            let listed = self.type_of(type_name);
            match ty.is_compatible(&listed) {
                Some(true) if ty.qualifiers == listed.qualifiers => {
                    chosen = chosen.or(Some(result))
                }
                Some(_) => {}
                None => is_sure = false,
            }
        }
        match chosen.or(default.filter(|_| is_sure)) {
            Some(result) => self.lower(result, wanted),
            None => self.unparsed(node),
        }
    }

    /// `sizeof` and the two kinds of `alignof`.
    fn size(&mut self, node: Node) -> Value {
        let [operand] = node.parts();
        let value = match operand.kind() {
            Kind::TypeName => Value::unknown(self.type_of(operand), node.tokens()),
            _ => self.in_mode(Mode::Unevaluated, |lowerer| lowerer.expression(operand)),
        };
        let number = match node.first_sym() {
            Sym::Sizeof => self.exact_layout(&value.ty).map(|layout| layout.bytes),
            sym => self.alignment(&value, sym == Sym::GnuAlignof).map(u64::from),
        };
        if node.first_sym() == Sym::Sizeof {
            self.evaluate_operand(operand, &value.ty);
        }
        if let Some(number) = number {
            let size_type = Int::pointer_sized(false, self.target);
            return Value::integer(number.into(), size_type, node.tokens());
        }
        Value::unknown(self.size_type(), node.tokens())
    }

    /// `preferred` asks how a variable is aligned, which on i386 is more than a member is.
    fn alignment(&mut self, value: &Value, preferred: bool) -> Option<u32> {
        if let Op::Load(place) = &value.op {
            match &place.path {
                Path::Var(slot) if self[*slot].align.is_some() => return self[*slot].align,
                Path::Field(base, index) => {
                    let record = self.record(&base.ty).filter(|record| record.layout.exact)?;
                    return Some(record.members[*index as usize].align);
                }
                _ => {}
            }
        }
        let ty = match &value.ty.shape {
            Shape::Array(_, Length::Unstated | Length::Unknown) => value.ty.innermost_element(),
            _ => &value.ty,
        };
        let is_wide = match ty.innermost_element().shape {
            Shape::Int(int, _) => int.bits == 64,
            Shape::Float(float) => float.format == Float::DOUBLE.format,
            _ => false,
        };
        let is_natural = ty.align.or(ty.innermost_element().align).is_none();
        let layout = self.exact_layout(ty)?;
        let is_i386 = layout.align == 4 && self.abi.largest_scalar_align > 4;
        Some(if preferred && is_wide && is_natural && is_i386 { 8 } else { layout.align })
    }
}
