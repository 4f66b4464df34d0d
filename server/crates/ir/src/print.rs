//! The printed form of the IR, close enough to C that traces and graphs can show it.

use std::fmt::{self, Display, Formatter};

use crate::{
    BinaryOp, BlockId, CompareOp, ExprId, ExprKind, Function, PlaceId, PlaceKind, Point, Reach,
    StatementKind, Storage, TerminatorKind, Type, UnaryOp, VarId,
};

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Type::Void => f.write_str("void"),
            Type::Int(int) => write!(f, "{}{}", if int.signed { 'i' } else { 'u' }, int.bits),
            Type::Pointer(_) => f.write_str("ptr"),
            Type::Float { bits } => write!(f, "f{bits}"),
            Type::Array(array) => match array.length {
                Some(length) => write!(f, "[{}; {length}]", array.element),
                None => write!(f, "[{}]", array.element),
            },
            Type::Record(record) => f.write_str(&record.name),
            Type::Function => f.write_str("fn"),
            Type::Any => f.write_str("any"),
            Type::Opaque => f.write_str("opaque"),
        }
    }
}

impl Display for BlockId {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "b{}", self.0)
    }
}

impl Display for BinaryOp {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^"][*self as usize])
    }
}

impl Display for CompareOp {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["==", "!=", "<", "<=", ">", ">="][*self as usize])
    }
}

impl Display for UnaryOp {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["-", "~", "!"][*self as usize])
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let typed = |var: VarId| format!("{}: {}", self.show_var(var), self[var].ty);
        let parameters = list(self.parameters.iter().map(|&var| typed(var)));
        writeln!(f, "fn {}({parameters}) -> {}", self.symbol.name, self.result)?;
        for (id, var) in self.vars.iter() {
            if matches!(var.storage, Storage::Local | Storage::Temporary) {
                writeln!(f, "  var {}", typed(id))?;
            }
        }
        for block in self.block_ids() {
            writeln!(f, "{block}:")?;
            for point in self.points_in(block) {
                writeln!(f, "  {}", self.show_point(point))?;
            }
        }
        Ok(())
    }
}

impl Function {
    pub fn show_var(&self, var: VarId) -> String {
        match self[var].name.as_str() {
            "" => format!("%{}", u32::from(var.into_raw())),
            name => name.to_owned(),
        }
    }

    pub fn show_place(&self, place: PlaceId) -> String {
        match self[place].kind {
            PlaceKind::Var(var) => self.show_var(var),
            PlaceKind::Deref(pointer) => format!("*{}", self.show_operand(pointer)),
            PlaceKind::Field { base, index } => {
                let name = self.field(base, index).map_or("?", |field| &field.name);
                let name = if name.is_empty() { "_" } else { name };
                match self[base].kind {
                    PlaceKind::Deref(pointer) => format!("{}->{name}", self.show_operand(pointer)),
                    _ => format!("{}.{name}", self.show_place(base)),
                }
            }
            PlaceKind::Index { base, index } => match self[base].kind {
                PlaceKind::Deref(_) => {
                    format!("({})[{}]", self.show_place(base), self.show_expr(index))
                }
                _ => format!("{}[{}]", self.show_place(base), self.show_expr(index)),
            },
        }
    }

    pub fn show_expr(&self, expr: ExprId) -> String {
        let operand = |expr: &ExprId| self.show_operand(*expr);
        match &self[expr].kind {
            ExprKind::Int(value) => value.to_string(),
            ExprKind::Null => "null".to_owned(),
            ExprKind::Zeroed => "zeroed".to_owned(),
            ExprKind::Between(low, high) => format!("between({low}, {high})"),
            ExprKind::Unknown(operands) => format!("unknown({})", self.show_exprs(operands)),
            ExprKind::Load(place) => self.show_place(*place),
            ExprKind::AddressOf(place) => format!("&{}", self.show_place(*place)),
            ExprKind::Unary(op, value) => format!("{op}{}", operand(value)),
            ExprKind::Binary(op, a, b) => format!("{} {op} {}", operand(a), operand(b)),
            ExprKind::Compare(op, a, b) => format!("{} {op} {}", operand(a), operand(b)),
            ExprKind::Cast(value) => format!("({}){}", self[expr].ty, operand(value)),
            ExprKind::Offset { pointer, index, stride } => {
                let sign = if *stride < 0 { '-' } else { '+' };
                let bytes = stride.unsigned_abs() / 8;
                format!("{} {sign} {}*{bytes}", operand(pointer), operand(index))
            }
            ExprKind::Distance { left, right, stride } => {
                format!("({} - {})/{}", operand(left), operand(right), stride / 8)
            }
        }
    }

    fn show_operand(&self, expr: ExprId) -> String {
        let is_simple = match self[expr].kind {
            ExprKind::Load(place) => !matches!(self[place].kind, PlaceKind::Deref(_)),
            ExprKind::Int(_) | ExprKind::Null | ExprKind::Between(..) | ExprKind::Unknown(_) => {
                true
            }
            _ => false,
        };
        if is_simple { self.show_expr(expr) } else { format!("({})", self.show_expr(expr)) }
    }

    fn show_exprs(&self, exprs: &[ExprId]) -> String {
        list(exprs.iter().map(|&expr| self.show_expr(expr)))
    }

    pub fn show_point(&self, point: Point) -> String {
        let Some(statement) = self.statement(point) else {
            return self.show_terminator(&self[point.block].terminator.kind);
        };
        match &statement.kind {
            StatementKind::Declare(var) => format!("declare {}", self.show_var(*var)),
            StatementKind::EndScope(var) => format!("end {}", self.show_var(*var)),
            StatementKind::Assign { target, value, .. } => {
                format!("{} = {}", self.show_place(*target), self.show_expr(*value))
            }
            StatementKind::Call { result, callee, arguments, unordered } => {
                let result = result.map_or(String::new(), |var| self.show_var(var) + " = ");
                let callee = match self.direct_callee(*callee) {
                    Some(var) => self.show_var(var),
                    None => format!("(*{})", self.show_operand(*callee)),
                };
                let order = if *unordered { " unordered" } else { "" };
                format!("{result}{callee}({}){order}", self.show_exprs(arguments))
            }
            StatementKind::Evaluate(value) => format!("evaluate {}", self.show_expr(*value)),
            StatementKind::Opaque { inputs, outputs, reach } => {
                let outputs = list(outputs.iter().map(|&place| self.show_place(place)));
                let reach = match reach {
                    Reach::Nothing => "",
                    Reach::Escaped => " and escaped memory",
                    Reach::Everything => " and everything",
                };
                format!("opaque ({}) -> ({outputs}){reach}", self.show_exprs(inputs))
            }
        }
    }

    fn show_terminator(&self, terminator: &TerminatorKind) -> String {
        match terminator {
            TerminatorKind::Goto(target) => format!("goto {target}"),
            TerminatorKind::Branch { condition, then, otherwise } => {
                format!("if {} goto {then} else {otherwise}", self.show_expr(*condition))
            }
            TerminatorKind::Switch { value, cases, default } => {
                let cases = list(cases.iter().map(|case| match case.low == case.high {
                    true => format!("{}: {}", case.low, case.target),
                    false => format!("{}..={}: {}", case.low, case.high, case.target),
                }));
                format!("switch {} [{cases}] else {default}", self.show_expr(*value))
            }
            TerminatorKind::AnyOf(targets) => {
                format!("goto any of {}", list(targets.iter().map(BlockId::to_string)))
            }
            TerminatorKind::Return(None) => "return".to_owned(),
            TerminatorKind::Return(Some(value)) => format!("return {}", self.show_expr(*value)),
            TerminatorKind::Unreachable => "unreachable".to_owned(),
        }
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}
