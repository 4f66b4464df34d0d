//! Expressions and places, with the checks that the language makes at run time.

use flowglass_ir::{
    Anchor, BinaryOp, CompareOp, ExprId, ExprKind, IntType, PlaceId, PlaceKind, Storage, UnaryOp,
    VarId,
};

use super::{Failure, Frame, Machine, ObjectId, Value};

/// What a place is in the running program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Variable(VarId),
    /// By its number in the layout.
    Field(ObjectId, u32),
    Element(ObjectId, usize),
}

impl<'a> Machine<'a> {
    /// The source text under `anchor`, for a message.
    pub(super) fn quote(&self, frame: &Frame, anchor: Anchor) -> String {
        let span = frame.definition.source.locate(anchor).map(|location| location.span);
        let text = span.map(|span| self.executable.module().files[&span.file].slice(span));
        text.map_or("the value".to_owned(), |text| format!("`{text}`"))
    }

    fn wrong_kind(&self, frame: &Frame, expr: ExprId, value: &Value, wanted: &str) -> Failure {
        let written = self.quote(frame, frame.function[expr].anchor);
        format!("{written} is {}, not {wanted}", self.heap.brief(value)).into()
    }

    /// Has no effect on the run.
    pub fn evaluate(&self, frame: &Frame, expr: ExprId) -> Result<Value, Failure> {
        let function = frame.function;
        let truth = |holds: bool| Value::Int(holds.into());
        Ok(match function[expr].kind {
            ExprKind::Int(value) => Value::Int(value as i64),
            ExprKind::Null => Value::Null,
            ExprKind::Load(place) => self.load(frame, place)?,
            ExprKind::AddressOf(place) => self.constant(frame, place)?,
            ExprKind::Cast(operand) => Value::Int(self.integer(frame, operand)?),
            ExprKind::Unary(UnaryOp::Not, operand) => {
                truth(self.evaluate(frame, operand)? == Value::Int(0))
            }
            ExprKind::Binary(op, left, right) => self.arithmetic(frame, op, left, right)?,
            ExprKind::Compare(op @ (CompareOp::Eq | CompareOp::Ne), left, right) => {
                let are_equal = self.evaluate(frame, left)? == self.evaluate(frame, right)?;
                truth(are_equal == (op == CompareOp::Eq))
            }
            ExprKind::Compare(op, left, right) => truth(
                op.holds(self.integer(frame, left)?.into(), self.integer(frame, right)?.into()),
            ),
            _ => return Err("no Teal code lowers to this expression".to_owned().into()),
        })
    }

    fn integer(&self, frame: &Frame, expr: ExprId) -> Result<i64, Failure> {
        match self.evaluate(frame, expr)? {
            Value::Int(value) => Ok(value),
            other => Err(self.wrong_kind(frame, expr, &other, "an integer")),
        }
    }

    fn arithmetic(
        &self,
        frame: &Frame,
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
    ) -> Result<Value, Failure> {
        let (left, right) = (self.integer(frame, left)?, self.integer(frame, right)?);
        match op.apply(left.into(), right.into(), IntType::new(64, true)) {
            Some(result) => Ok(Value::Int(result as i64)),
            None => Err("division by zero".to_owned().into()),
        }
    }

    /// A function or a string literal: all that lowering takes the address of.
    fn constant(&self, frame: &Frame, place: PlaceId) -> Result<Value, Failure> {
        let var = frame.function.root_var(place).map(|var| &frame.function[var]);
        match var.map(|var| (&var.storage, &var.name)) {
            Some((Storage::Function { symbol, .. }, _)) => Ok(Value::Function(symbol.name.clone())),
            Some((Storage::String, quoted)) => self.heap.string(quoted[1..quoted.len() - 1].into()),
            _ => Err("no Teal code lowers to this address".to_owned().into()),
        }
    }

    /// Has no effect on the run.
    pub fn cell(&self, frame: &Frame, place: PlaceId) -> Result<Cell, Failure> {
        match frame.function[place].kind {
            PlaceKind::Var(var) => Ok(Cell::Variable(var)),
            PlaceKind::Field { base, index } => {
                Ok(Cell::Field(self.referent(frame, base, false)?, index))
            }
            PlaceKind::Index { base, index } => {
                let array = self.referent(frame, base, true)?;
                let (index, length) = (self.integer(frame, index)?, self.heap[array].cells.len());
                let inside = usize::try_from(index).ok().filter(|&index| index < length);
                inside.map(|index| Cell::Element(array, index)).ok_or_else(|| {
                    format!("index {index} is outside an array of length {length}").into()
                })
            }
            PlaceKind::Deref(_) => Err("no Teal code reads a whole object".to_owned().into()),
        }
    }

    fn referent(&self, frame: &Frame, base: PlaceId, is_array: bool) -> Result<ObjectId, Failure> {
        let PlaceKind::Deref(pointer) = frame.function[base].kind else {
            return Err("no Teal code lowers to this place".to_owned().into());
        };
        match self.evaluate(frame, pointer)? {
            Value::Reference(id) if self.heap[id].class.is_none() == is_array => Ok(id),
            other => {
                let wanted = if is_array { "an array" } else { "an object" };
                Err(self.wrong_kind(frame, pointer, &other, wanted))
            }
        }
    }

    fn load(&self, frame: &Frame, place: PlaceId) -> Result<Value, Failure> {
        match self.cell(frame, place)? {
            Cell::Variable(var) => match self.variable(frame, var) {
                Value::Unset => {
                    let name = &frame.function[var].name;
                    Err(format!("`{name}` is an input, and no value was given for it").into())
                }
                value => Ok(value),
            },
            Cell::Field(object, slot) => Ok(self.heap[object].field(slot).clone()),
            Cell::Element(array, index) => Ok(self.heap[array].cells[index].clone()),
        }
    }

    pub(super) fn store(
        &mut self,
        frame: &Frame<'a>,
        place: PlaceId,
        value: Value,
    ) -> Result<(), Failure> {
        let cell = self.cell(frame, place)?;
        if value == Value::Null && self.refuses_null(cell) {
            return Err("null is stored where the type says `nonnull`".to_owned().into());
        }
        match cell {
            Cell::Variable(var) => match &frame.function[var].storage {
                Storage::Static { symbol, .. } => _ = self.globals.insert(&symbol.name, value),
                _ => self.stack[frame.slot(var)] = value,
            },
            Cell::Field(object, slot) => self.heap.set_field(object, slot, value)?,
            Cell::Element(array, index) => self.heap.set_element(array, index, value),
        }
        Ok(())
    }

    /// What counts is how an object was made. Lowering checks the variables.
    fn refuses_null(&self, cell: Cell) -> bool {
        let program = &self.executable.program;
        match cell {
            Cell::Variable(_) => false,
            Cell::Element(array, _) => self.heap[array].refuses_null,
            Cell::Field(object, slot) => self.heap[object].class.as_ref().is_some_and(|class| {
                let field = program.member(class, &program.layout.fields[slot as usize].name);
                field.is_some_and(|(_, field)| field.is_nonnull)
            }),
        }
    }
}
