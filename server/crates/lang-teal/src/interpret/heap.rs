//! Values, the objects that they refer to, and how `print` shows them. Nothing is collected.

use std::cell::Cell;
use std::fmt::Write;
use std::rc::Rc;
use std::sync::Arc;

use flowglass_ir::{Name, Point, Record, Span};

use super::Failure;

const MAX_BYTES: usize = 512 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// In a variable that is out of scope, or an input that was not given.
    Unset,
    Null,
    Int(i64),
    String(Rc<Text>),
    /// An array or an object.
    Reference(ObjectId),
    /// In a method's slot, by symbol.
    Function(Name),
}

/// Counts from 0 in the order of allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub u32);

/// A string, which counts against the memory limit for as long as it lives.
#[derive(Debug)]
pub struct Text {
    pub content: String,
    used: Rc<Cell<usize>>,
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        self.content == other.content
    }
}

impl Eq for Text {}

impl Drop for Text {
    fn drop(&mut self) {
        self.used.set(self.used.get() - self.content.len());
    }
}

pub struct Object {
    /// Absent for an array.
    pub class: Option<Name>,
    /// The function and the call in it that made it.
    pub site: (Name, Point),
    pub span: Option<Span>,
    pub(super) refuses_null: bool,
    /// Elements, or fields in the order of their first store.
    pub(super) cells: Vec<Value>,
    /// For each field, its number in the layout.
    pub(super) slots: Vec<u32>,
}

pub struct Heap {
    objects: Vec<Object>,
    layout: Arc<Record>,
    used: Rc<Cell<usize>>,
}

impl Object {
    /// A field that was never written holds null.
    pub fn field(&self, slot: u32) -> &Value {
        self.position(slot).map_or(&Value::Null, |at| &self.cells[at])
    }

    /// Empty unless it is an array.
    pub fn elements(&self) -> &[Value] {
        if self.class.is_none() { &self.cells } else { &[] }
    }

    fn position(&self, slot: u32) -> Option<usize> {
        self.slots.iter().position(|&held| held == slot)
    }
}

impl std::ops::Index<ObjectId> for Heap {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.objects[id.0 as usize]
    }
}

impl Heap {
    pub(super) fn new(layout: Arc<Record>) -> Self {
        Self { objects: Vec::new(), layout, used: Rc::default() }
    }

    pub fn objects(&self) -> &[Object] {
        &self.objects
    }

    /// An object's fields without its methods, or an array's elements as `[0]`, `[1]` and so on.
    pub fn contents(&self, id: ObjectId) -> impl Iterator<Item = (Name, &Value)> {
        let object = &self[id];
        let cells = object.cells.iter().enumerate();
        cells.filter(|(_, value)| !matches!(value, Value::Function(_))).map(|(index, value)| {
            let field = object.slots.get(index).map(|&slot| &self.layout.fields[slot as usize]);
            (field.map_or_else(|| format!("[{index}]").into(), |it| it.name.clone()), value)
        })
    }

    fn reserve(&self, bytes: usize) -> Result<(), Failure> {
        let used = self.used.get().saturating_add(bytes);
        if used > MAX_BYTES {
            return Err(Failure::limit(format!("more than {} MiB are in use", MAX_BYTES >> 20)));
        }
        self.used.set(used);
        Ok(())
    }

    pub(super) fn reserve_cells(&self, count: usize) -> Result<(), Failure> {
        self.reserve(count.saturating_mul(size_of::<Value>()))
    }

    pub(super) fn release_cells(&self, count: usize) {
        self.used.set(self.used.get() - count * size_of::<Value>());
    }

    pub(super) fn string(&self, content: String) -> Result<Value, Failure> {
        self.reserve(content.len())?;
        Ok(Value::String(Rc::new(Text { content, used: self.used.clone() })))
    }

    /// Adds `object`, with `length` null elements.
    pub(super) fn allocate(&mut self, mut object: Object, length: usize) -> Result<Value, Failure> {
        self.reserve(size_of::<Object>())?;
        self.reserve_cells(length)?;
        object.cells = vec![Value::Null; length];
        self.objects.push(object);
        Ok(Value::Reference(ObjectId(self.objects.len() as u32 - 1)))
    }

    pub(super) fn set_element(&mut self, id: ObjectId, index: usize, value: Value) {
        self.objects[id.0 as usize].cells[index] = value;
    }

    pub(super) fn set_field(
        &mut self,
        id: ObjectId,
        slot: u32,
        value: Value,
    ) -> Result<(), Failure> {
        if let Some(index) = self[id].position(slot) {
            self.set_element(id, index, value);
            return Ok(());
        }
        // A vector that grows holds up to twice its length.
        self.reserve_cells(2)?;
        let object = &mut self.objects[id.0 as usize];
        object.slots.push(slot);
        object.cells.push(value);
        Ok(())
    }

    /// A value without what it refers to: `7`, `"text"`, `Cell#3`.
    pub fn brief(&self, value: &Value) -> String {
        match value {
            Value::Unset => "unset".to_owned(),
            Value::Null => "null".to_owned(),
            Value::Int(int) => int.to_string(),
            Value::String(text) => format!("\"{}\"", text.content),
            Value::Reference(id) => {
                format!("{}#{}", self[*id].class.as_deref().unwrap_or("array"), id.0 + 1)
            }
            Value::Function(name) => name.to_string(),
        }
    }

    /// A value with all that it refers to. A cycle, or too much, is cut with `…`.
    pub fn show(&self, value: &Value) -> String {
        let mut text = String::new();
        self.show_within(value, &mut Vec::new(), &mut text);
        text
    }

    fn show_within(&self, value: &Value, enclosing: &mut Vec<ObjectId>, text: &mut String) {
        const MAX_DEPTH: usize = 200;
        const MAX_LENGTH: usize = 1 << 24;

        let &Value::Reference(id) = value else { return text.push_str(&self.brief(value)) };
        if enclosing.len() == MAX_DEPTH || enclosing.contains(&id) {
            return text.push('…');
        }
        let class = self[id].class.as_deref();
        _ = write!(text, "{}{}", class.unwrap_or(""), if class.is_some() { '(' } else { '[' });
        enclosing.push(id);
        for (index, (name, held)) in self.contents(id).enumerate() {
            text.push_str(if index == 0 { "" } else { ", " });
            if text.len() > MAX_LENGTH {
                text.push('…');
                break;
            }
            if class.is_some() {
                _ = write!(text, "{name}: ");
            }
            self.show_within(held, enclosing, text);
        }
        enclosing.pop();
        text.push(if class.is_some() { ')' } else { ']' });
    }
}
