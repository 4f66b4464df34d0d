//! The builtins that no function could be: they take types, skip operands or fit any type.
//!
//! The others are in the table of library models.

use flowglass_ir::{Anchor, AssignKind, Reach, TerminatorKind};

use super::names::Binding;
use super::value::{Lvalue, Op, Value};
use super::{Lowerer, Mode};
use crate::models;
use crate::preprocess::Atom;
use crate::syntax::{Effects, Kind, Node, Sym};
use crate::types::{Int, Rank, Signature, Ty};

impl Lowerer<'_, '_> {
    /// Lowers the call, if `name` is such a builtin and has the arguments that it needs.
    pub(super) fn builtin(
        &mut self,
        name: Atom,
        arguments: &[Node],
        wanted: bool,
        anchor: Anchor,
    ) -> Option<Value> {
        let text = name.as_str();
        if ["__atomic_", "__c11_atomic_", "__sync_"].iter().any(|start| text.starts_with(start)) {
            return self.atomic(name, arguments, wanted, anchor);
        }
        let word = match text.strip_prefix("__builtin_") {
            Some(word) => word,
            // The standard's macros, where their header is missing.
            None if matches!(text, "offsetof" | "va_arg") && self.lookup(name).is_none() => text,
            None if text == "__assume" && self.lookup(name).is_none() => "assume",
            None => return None,
        };
        let int = Int::plain(self.target);
        let is_type = |node: &Node| node.kind() == Kind::TypeName;
        Some(match (word, arguments) {
            ("expect" | "expect_with_probability", &[value, expected, ..]) => {
                self.effect(expected);
                let value = self.rvalue(value);
                self.convert(value, &Int::new(Rank::Long, true, self.target).into())
            }
            ("choose_expr", &[condition, first, second]) => match self.constant(condition) {
                Some(choice) => self.lower(if choice != 0 { first } else { second }, wanted),
                None => {
                    self.expose(anchor, Reach::Escaped);
                    Value::unknown(Ty::OPAQUE, anchor)
                }
            },
            ("types_compatible_p", &[left, right]) => {
                match self.type_of(left).is_compatible(&self.type_of(right)) {
                    Some(same) => Value::integer(same.into(), int, anchor),
                    None => Value::new(Op::Between(0, 1), int.into(), anchor),
                }
            }
            ("constant_p", &[operand]) => self.is_constant(operand, anchor),
            ("offsetof", &[ty, member]) => self.offset_of(ty, member, anchor),
            ("va_start" | "c23_va_start", &[list, ..]) | ("va_end", &[list]) => {
                self.variadic_operation(&[list], Ty::VOID, anchor)
            }
            ("va_copy", &[to, from]) => self.variadic_operation(&[to, from], Ty::VOID, anchor),
            ("va_arg", &[list, ty]) => {
                let ty = if is_type(&ty) { self.type_name(ty) } else { Ty::OPAQUE };
                self.variadic_operation(&[list], ty, anchor)
            }
            ("add_overflow_p" | "sub_overflow_p" | "mul_overflow_p", [_, _, _]) => {
                let operands = self.operands(arguments);
                self.unknown_of(operands, Int::BOOL.into(), anchor)
            }
            (_, [_, _, _]) if word.ends_with("_overflow") => self.overflow(arguments, anchor),
            ("object_size" | "dynamic_object_size", _) => Value::unknown(self.size_type(), anchor),
            ("classify_type" | "has_attribute", _) => Value::unknown(int.into(), anchor),
            ("LINE", []) => Value::new(Op::Between(1, i32::MAX.into()), int.into(), anchor),
            ("assume", &[condition]) => {
                if self.constant(condition) == Some(0) {
                    self.terminate(TerminatorKind::Unreachable, anchor);
                    self.start_dead_code();
                }
                Value::void()
            }
            ("convertvector" | "bit_cast", [first, second]) => {
                let (ty, value) = if is_type(first) { (first, second) } else { (second, first) };
                let (ty, value) = (self.type_of(*ty), self.rvalue(*value));
                self.unknown_of([value], ty, anchor)
            }
            (_, &[operand]) if !self.emits() => self.fold_builtin(text, word, operand, anchor)?,
            _ => return None,
        })
    }

    /// The condition inside `__builtin_expect(condition, literal)`.
    pub(super) fn expected_condition<'n>(&self, call: Node<'n>) -> Option<Node<'n>> {
        let is_hint = self.text(call).as_str() == "__builtin_expect"
            && call.child(2)?.without_parentheses().kind() == Kind::Number;
        call.child(1).filter(|_| is_hint)
    }

    /// What the optimiser will find is open, except where the answer is needed at once.
    fn is_constant(&mut self, operand: Node, anchor: Anchor) -> Value {
        let int = Int::plain(self.target);
        let value = self.unevaluated(|lowerer| lowerer.rvalue(operand));
        // A call is of some builtin, if it gave a constant where one is required.
        let allowed = if self.mode == Mode::Constant { Effects::Calls } else { Effects::None };
        match value.op {
            Op::Int(_) | Op::Float(_) if operand.effects() <= allowed => {
                Value::integer(1, int, anchor)
            }
            _ if self.mode == Mode::Constant && !value.is_leaf() => Value::integer(0, int, anchor),
            // Of pointers only a literal counts, so a macro runs `strdup(s)` once.
            _ if operand.effects() >= Effects::Calls && value.ty.is_pointer() => {
                Value::integer(0, int, anchor)
            }
            _ => Value::new(Op::Between(0, 1), int.into(), anchor),
        }
    }

    fn operands(&mut self, nodes: &[Node]) -> Vec<Value> {
        self.arguments(&Value::void(), nodes, false, Anchor::NONE)
    }

    fn offset_of(&mut self, ty: Node, member: Node, anchor: Anchor) -> Value {
        let null = self.address(0, Ty::VOID, Anchor::NONE);
        let null = Value { ty: self.type_of(ty).pointer(), ..null };
        let whole = self.dereference(null, Anchor::NONE);
        let mut indices = Vec::new();
        let place = self.designated(whole, member, &mut indices);
        let address = place.and_then(|place| {
            self.unevaluated(|lowerer| lowerer.address_of(place, anchor)).as_number()
        });
        match address {
            Some(offset) => Value::integer(offset, Int::pointer_sized(false, self.target), anchor),
            None => self.unknown_of(indices, self.size_type(), anchor),
        }
    }

    /// Follows the `a.b[i]` of `offsetof`, and gives the indices that had to be evaluated.
    fn designated(
        &mut self,
        whole: Lvalue,
        node: Node,
        indices: &mut Vec<Value>,
    ) -> Option<Lvalue> {
        let mut steps = Vec::new();
        let mut first = node;
        while matches!(first.kind(), Kind::Member | Kind::Subscript) {
            let [base, step] = first.parts();
            steps.push((base.next_sym(), step));
            first = base;
        }
        steps.push((Sym::Dot, first));
        let mut place = Some(whole);
        for (operator, step) in steps.into_iter().rev() {
            let index = (operator == Sym::OpenBracket).then(|| self.rvalue(step));
            indices.extend(index.clone());
            place = place.map(|base| {
                self.unevaluated(|lowerer| match index {
                    Some(index) => lowerer.indexed(base, index, Anchor::NONE),
                    None => lowerer.named_member(base, lowerer.text(step), Anchor::NONE),
                })
            });
        }
        place
    }

    /// Reads and writes the lists, and gives a value of type `ty` from the caller's arguments.
    fn variadic_operation(&mut self, lists: &[Node], ty: Ty, anchor: Anchor) -> Value {
        let mut inputs = Vec::new();
        for &list in lists {
            let value = self.expression(list);
            let place = self.place_of(value);
            inputs.push(self.address_of(place, list.tokens()));
        }
        let result = (!ty.is_void()).then(|| self.temporary(ty));
        self.opaque(inputs, Vec::from_iter(result.clone()), Reach::Nothing, anchor);
        result.map_or_else(Value::void, |result| result.load().at(anchor))
    }

    /// `__builtin_add_overflow(a, b, &result)` and its relatives.
    fn overflow(&mut self, arguments: &[Node], anchor: Anchor) -> Value {
        let mut operands = self.operands(arguments);
        let pointer = operands.pop().unwrap_or_else(Value::void);
        let target = self.dereference(pointer, Anchor::NONE);
        let overflowed = self.temporary(Int::BOOL.into());
        let result = self.unknown_of(operands, target.ty.clone().unqualified(), Anchor::NONE);
        let result = self.save(result);
        let flag = self.unknown_of([result.clone()], Int::BOOL.into(), Anchor::NONE);
        self.store(overflowed.clone(), flag, AssignKind::Implicit, anchor);
        self.store(target, result, AssignKind::Implicit, anchor);
        overflowed.load().at(anchor)
    }

    /// An atomic operation is an unknown call, since other threads' writes show after it.
    fn atomic(
        &mut self,
        name: Atom,
        nodes: &[Node],
        wanted: bool,
        anchor: Anchor,
    ) -> Option<Value> {
        let slot = match self.lookup(name) {
            Some(Binding::Variable(slot)) if self[slot].ty.is_partial() => slot,
            Some(_) => return None,
            None => self.declare_function(name, Ty::OPAQUE),
        };
        let arguments = self.operands(nodes);
        let says = |words: &[&str]| words.iter().any(|word| name.as_str().contains(word));
        let object = arguments.first().and_then(|pointer| pointer.ty.pointee());
        let ty = if says(&["compare_exchange", "bool_compare", "lock_free", "atomic_test_and"]) {
            Int::BOOL.into()
        } else if says(&["fetch", "load_n", "exchange_n", "val_compare", "lock_test", "c11"]) {
            object.map_or(Ty::OPAQUE, |ty| ty.clone().unqualified())
        } else {
            Ty::OPAQUE
        };
        let mut callee = self.decay(self.variable_place(slot, Anchor::NONE).load());
        callee.ty = Ty::function(Signature::returning(ty)).pointer();
        Some(self.emit_call(callee, arguments, wanted, anchor))
    }

    /// The builtins that headers use in constant expressions.
    fn fold_builtin(
        &mut self,
        name: &str,
        word: &str,
        node: Node,
        anchor: Anchor,
    ) -> Option<Value> {
        let operation = word.trim_end_matches('l');
        let rank = [Rank::Int, Rank::Long, Rank::LongLong].get(word.len() - operation.len())?;
        let bits = Int::new(*rank, false, self.target).bits;
        let fold: fn(u64, u32) -> Option<u64> = match operation {
            "bswap16" => |n, _| Some((n as u16).swap_bytes().into()),
            "bswap32" => |n, _| Some((n as u32).swap_bytes().into()),
            "bswap64" => |n, _| Some(n.swap_bytes()),
            "popcount" => |n, _| Some(n.count_ones().into()),
            "ctz" => |n, _| (n != 0).then(|| n.trailing_zeros().into()),
            "clz" => |n, bits| Some((bits - 1 - n.checked_ilog2()?).into()),
            "ffs" => |n, _| Some(if n == 0 { 0 } else { u64::from(n.trailing_zeros()) + 1 }),
            _ => return None,
        };
        let int = models::result_type(name, self.target)?.as_int()?;
        let mask = if operation == "bswap64" { u64::MAX } else { u64::MAX >> (64 - bits) };
        let number = self.rvalue(node).as_int();
        Some(match number.and_then(|number| fold(number as u64 & mask, bits.into())) {
            Some(result) => Value::integer(result.into(), int, anchor),
            None => Value::unknown(int.into(), anchor),
        })
    }
}
