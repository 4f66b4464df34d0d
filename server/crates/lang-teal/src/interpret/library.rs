//! The built-in functions.

use std::io::{BufRead, Read};
use std::time::SystemTime;

use flowglass_ir::{PointeeKind, Type, VarId};

use super::{Console, Failure, Frame, Machine, Object, Value, arity};
use crate::builtins::Builtin;

/// Handling this much text costs a step, so that the step limit also bounds time.
const BYTES_PER_STEP: usize = 64;
const MAX_LINE_BYTES: u64 = 1 << 24;

impl Machine<'_> {
    pub(super) fn builtin(
        &mut self,
        frame: &Frame,
        builtin: Builtin,
        result: Option<VarId>,
        arguments: &[Value],
        console: &mut Console,
    ) -> Result<Value, Failure> {
        use Value::{Int, Null, Reference, String as Text};

        let name = builtin.name();
        if arguments.len() != builtin.arity() {
            return Err(arity(name, builtin.arity(), arguments.len()));
        }
        match (builtin, arguments) {
            (Builtin::Print, [value]) => {
                let text = self.heap.show(value);
                self.spend_on(&text)?;
                writeln!(console.output, "{text}").map_err(|error| error.to_string())?;
                Ok(Null)
            }
            (Builtin::Read, []) => self.read_line(console),
            (Builtin::Concat, [Text(left), Text(right)]) => {
                let joined = [left.content.as_str(), &right.content].concat();
                self.spend_on(&joined)?;
                self.heap.string(joined)
            }
            (Builtin::IntToString, [Int(value)]) => self.heap.string(value.to_string()),
            (Builtin::StringToInt, [Text(text)]) => decimal(&text.content)
                .map(Int)
                .ok_or_else(|| format!("\"{}\" is not an integer", text.content).into()),
            (Builtin::CanConvertToInt, [Text(text)]) => {
                Ok(Int(decimal(&text.content).is_some().into()))
            }
            (Builtin::ArrayLength, [Reference(id)]) if self.heap[*id].class.is_none() => {
                Ok(Int(self.heap[*id].cells.len() as i64))
            }
            (Builtin::Time, []) => {
                let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
                Ok(Int(elapsed.as_nanos() as i64))
            }
            (Builtin::NewObject, []) => self.allocate(frame, builtin, result, 0),
            (Builtin::NewArray | Builtin::NewNonnullArray, [Int(length @ 0..)]) => {
                let length = usize::try_from(*length).unwrap_or(usize::MAX);
                self.allocate(frame, builtin, result, length)
            }
            (Builtin::CheckNonnull, [Null]) => {
                Err("null is used where the type says `nonnull`".to_owned().into())
            }
            (Builtin::CheckNonnull, _) => Ok(Null),
            (Builtin::Fail, [Text(message)]) => Err(message.content.clone().into()),
            _ => {
                let given: Vec<_> = arguments.iter().map(|value| self.heap.brief(value)).collect();
                Err(format!("`{name}` cannot take {}", given.join(" and ")).into())
            }
        }
    }

    fn spend_on(&mut self, text: &str) -> Result<(), Failure> {
        self.spend((text.len() / BYTES_PER_STEP) as u64)
    }

    fn read_line(&mut self, console: &mut Console) -> Result<Value, Failure> {
        let mut line = Vec::new();
        let mut input = (&mut *console.input).take(MAX_LINE_BYTES);
        // A prompt must show before the program waits.
        let read = console.output.flush().and_then(|()| input.read_until(b'\n', &mut line));
        if read.map_err(|error| error.to_string())? == 0 {
            return Err("`read` found no more input".to_owned().into());
        }
        self.heap.string(String::from_utf8_lossy(&line).trim_end_matches(['\n', '\r']).to_owned())
    }

    fn allocate(
        &mut self,
        frame: &Frame,
        builtin: Builtin,
        result: Option<VarId>,
        length: usize,
    ) -> Result<Value, Failure> {
        let class = result.and_then(|var| match &frame.function[var].ty {
            Type::Pointer(pointer) => match &pointer.pointee.kind {
                PointeeKind::Record(class) => Some(class.clone()),
                _ => None,
            },
            _ => None,
        });
        let object = Object {
            class,
            site: (frame.definition.symbol.name.clone(), frame.point),
            span: frame.span(),
            refuses_null: builtin == Builtin::NewNonnullArray,
            cells: Vec::new(),
            slots: Vec::new(),
        };
        self.heap.allocate(object, length)
    }
}

/// Reads what the grammar takes as a decimal literal.
fn decimal(text: &str) -> Option<i64> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_literal = digits == "0" || digits.starts_with(|first| matches!(first, '1'..='9'));
    is_literal.then(|| text.parse().ok())?
}
