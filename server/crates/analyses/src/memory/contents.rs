//! What one object holds, by bit offset. Unions and casts are no special case: bits that are read
//! otherwise than they were written are unknown, and the addresses in them are reported as escaping.

use std::ops::BitOr;

use flowglass_dataflow::Lattice;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Object, Offsets, Pointer, Scalar, Value};
use crate::numbers::Number;

/// An object with more cells than this is forgotten.
const MAX_CELLS: usize = 256;

/// Objects whose address is now somewhere that is not tracked, and which must therefore escape.
pub type Escaping = SmallVec<[Object; 4]>;

/// What bits may be that hold no tracked scalar. A set, ordered by inclusion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Raw(u8);

impl Raw {
    /// The object does not exist on this path.
    pub const ABSENT: Self = Self(0);
    pub const UNINITIALIZED: Self = Self(1);
    pub const ZERO: Self = Self(2);
    /// Unchanged since the function was entered.
    pub const ENTRY: Self = Self(4);
    pub const UNKNOWN: Self = Self(8);
    /// Scalars of different shapes have met here. It absorbs all else, so that joins end.
    const MIXED: Self = Self(8 | 16);

    fn has(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// The same bits, seen in another object or at another time.
    pub fn moved(self) -> Self {
        if self.has(Self::ENTRY) { Self(self.0 & !Self::ENTRY.0) | Self::UNKNOWN } else { self }
    }

    /// `home` is the object and the one offset that is read, if there is one.
    fn read<N: Number>(self, scalar: Scalar, home: Option<(Object, i64)>) -> Value<N> {
        if self.has(Self::UNKNOWN) {
            return Value::any(scalar);
        }
        let mut value = Value::NOTHING;
        if self.has(Self::ENTRY) {
            value = Value::any(scalar);
            if scalar.is_pointer()
                && let Some(pointee) = home.and_then(|(object, at)| object.entry_pointee(at))
            {
                value.pointer = Pointer::to(pointee);
                value.pointer.nullable = true;
            }
        }
        if self.has(Self::ZERO) {
            value.join(&Value::zero(scalar));
        }
        value.uninitialized = self.has(Self::UNINITIALIZED);
        value
    }
}

impl BitOr for Raw {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        let both = Self(self.0 | other.0);
        // What is unknown may be any of the rest.
        if both.has(Self::UNKNOWN) { Self(both.0 & Self::MIXED.0) } else { both }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Content<N> {
    Raw(Raw),
    /// One scalar or a row of them, each of which has one of these values.
    Scalars(Scalar, Value<N>),
}

impl<N: Number> Content<N> {
    pub fn pointees(&self) -> impl Iterator<Item = Object> + '_ {
        let targets = match self {
            Self::Raw(_) => &[],
            Self::Scalars(_, value) => value.pointer.targets(),
        };
        targets.iter().map(|target| target.object)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cell<N> {
    pub start: i64,
    pub end: i64,
    pub content: Content<N>,
}

impl<N: Number> Cell<N> {
    /// The part in `start..end`. Half a scalar is no value.
    fn cut(&self, start: i64, end: i64, escaping: &mut Escaping) -> Self {
        let (start, end) = (start.max(self.start), end.min(self.end));
        let splits =
            |scalar: Scalar| [start, end].iter().any(|at| (at - self.start) % scalar.bits() != 0);
        let content = match &self.content {
            Content::Scalars(scalar, _) if splits(*scalar) => {
                escaping.extend(self.content.pointees());
                Content::Raw(Raw::MIXED)
            }
            content => content.clone(),
        };
        Self { start, end, content }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Contents<N> {
    /// Sorted and disjoint.
    cells: SmallVec<[Cell<N>; 1]>,
    /// What lies between them.
    pub background: Raw,
}

impl<N: Number> Contents<N> {
    pub fn filled(background: Raw) -> Self {
        Self { cells: SmallVec::new(), background }
    }

    pub fn cells(&self) -> &[Cell<N>] {
        &self.cells
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value<N>> {
        self.cells.iter_mut().filter_map(|cell| match &mut cell.content {
            Content::Scalars(_, value) => Some(value),
            Content::Raw(_) => None,
        })
    }

    fn overlapping_indices(&self, start: i64, end: i64) -> std::ops::Range<usize> {
        let first = self.cells.partition_point(|cell| cell.end <= start);
        first..first + self.cells[first..].partition_point(|cell| cell.start < end)
    }

    pub fn overlapping(&self, start: i64, end: i64) -> &[Cell<N>] {
        &self.cells[self.overlapping_indices(start, end)]
    }

    /// What a scalar at any of the offsets may be. `object` is whose contents these are.
    pub fn read(
        &self,
        object: Object,
        at: Offsets,
        scalar: Scalar,
        escaping: &mut Escaping,
    ) -> Value<N> {
        let size = scalar.bits();
        let mut value = Value::NOTHING;
        let mut visit = |start: i64, end: i64, content: &Content<N>| {
            let Some(hits) = at.clamp(start - size + 1, end - 1).filter(|_| start < end) else {
                return;
            };
            let inside = start <= hits.low && hits.high + size <= end;
            let aligned = || (hits.low - start) % size == 0 && hits.stride % size == 0;
            let part = match content {
                Content::Raw(raw) if inside => {
                    Some(raw.read(scalar, at.single().map(|at| (object, at))))
                }
                Content::Scalars(held, part) if inside && aligned() => {
                    reinterpret(part, *held, scalar)
                }
                _ => None,
            };
            let part = part.unwrap_or_else(|| {
                escaping.extend(content.pointees());
                Value::any(scalar)
            });
            if value.is_nothing() { value = part } else { _ = value.join(&part) }
        };
        let (mut position, end) = (at.low, at.high + size);
        for cell in self.overlapping(position, end) {
            visit(position, cell.start, &Content::Raw(self.background));
            visit(cell.start, cell.end, &cell.content);
            position = cell.end;
        }
        visit(position, end, &Content::Raw(self.background));
        value
    }

    /// Cells that tile `start..end`, the background's included.
    pub fn slice(&self, start: i64, end: i64, escaping: &mut Escaping) -> Vec<Cell<N>> {
        let gap = |start, end| {
            (start < end).then_some(Cell { start, end, content: Content::Raw(self.background) })
        };
        let (mut tiles, mut position) = (Vec::new(), start);
        for cell in self.overlapping(start, end) {
            tiles.extend(gap(position, cell.start));
            tiles.push(cell.cut(start, end, escaping));
            position = cell.end;
        }
        tiles.extend(gap(position, end));
        tiles
    }

    /// A strong update.
    pub fn set(&mut self, cell: Cell<N>, escaping: &mut Escaping) {
        if cell.start >= cell.end {
            return;
        }
        let indices = self.overlapping_indices(cell.start, cell.end);
        let old = &self.cells[indices.clone()];
        let before = old.first().filter(|old| old.start < cell.start);
        let before = before.map(|old| old.cut(old.start, cell.start, escaping));
        let after = old.last().filter(|old| old.end > cell.end);
        let after = after.map(|old| old.cut(cell.end, old.end, escaping));
        let cell = Some(cell).filter(|cell| cell.content != Content::Raw(self.background));
        self.cells.drain(indices.clone());
        self.cells.insert_many(indices.start, [before, cell, after].into_iter().flatten());
        self.bound(escaping);
    }

    /// A weak update.
    pub fn add(&mut self, object: Object, cell: &Cell<N>, escaping: &mut Escaping) {
        for old in self.slice(cell.start, cell.end, escaping) {
            let new = cell.cut(old.start, old.end, escaping);
            let joined = combine(object, old, new, escaping, &mut |a, b| _ = a.join(b));
            self.set(joined, escaping);
        }
    }

    /// A write of `content` that may or may not have hit this object, at an unknown offset.
    pub fn disturb(&mut self, content: &Content<N>, escaping: &mut Escaping) {
        self.background = Raw::UNKNOWN;
        self.cells.retain(|cell| match (&mut cell.content, content) {
            (Content::Scalars(held, old), Content::Scalars(written, new)) if held == written => {
                old.join(new);
                true
            }
            (old, _) => {
                escaping.extend(old.pointees());
                false
            }
        });
    }

    /// Both contents in one, with `merge` for values that meet.
    pub fn merged(
        &self,
        other: &Self,
        object: Object,
        escaping: &mut Escaping,
        merge: &mut impl FnMut(&mut Value<N>, &Value<N>),
    ) -> Self {
        let mut result = Self::filled(self.background | other.background);
        let (mut ours, mut theirs) = (&self.cells[..], &other.cells[..]);
        let mut position = i64::MIN;
        while let Some(first) =
            ours.iter().take(1).chain(theirs.first()).map(|cell| cell.start).min()
        {
            let start = first.max(position);
            let next_edge = |cell: &Cell<N>| if cell.start > start { cell.start } else { cell.end };
            let end =
                ours.iter().take(1).chain(theirs.first()).map(next_edge).min().unwrap_or(start);
            let mut take = |cells: &mut &[Cell<N>], background| match cells.first() {
                Some(cell) if cell.start <= start => {
                    *cells = &cells[usize::from(cell.end == end)..];
                    cell.cut(start, end, escaping)
                }
                _ => Cell { start, end, content: Content::Raw(background) },
            };
            let (a, b) = (take(&mut ours, self.background), take(&mut theirs, other.background));
            let cell = combine(object, a, b, escaping, merge);
            if cell.content != Content::Raw(result.background) {
                result.cells.push(cell);
            }
            position = end;
        }
        result.bound(escaping);
        result
    }

    fn bound(&mut self, escaping: &mut Escaping) {
        if self.cells.len() > MAX_CELLS {
            escaping.extend(self.cells.iter().flat_map(|cell| cell.content.pointees()));
            *self = Self::filled(Raw::MIXED);
        }
    }
}

/// Absent where the bits have no value of the wanted kind that we can tell.
fn reinterpret<N: Number>(value: &Value<N>, held: Scalar, wanted: Scalar) -> Option<Value<N>> {
    let mut value = value.clone();
    if let Some(int) = held.as_int() {
        value.number = value.number.within(int);
    }
    match (held, wanted) {
        _ if held == wanted => {}
        (Scalar::Int(a), Scalar::Int(b))
            if (a.bits, a.storage_bits) == (b.bits, b.storage_bits) =>
        {
            value.number = value.number.convert(b);
        }
        _ => return None,
    }
    Some(value)
}

/// Joins two cells that cover the same bits.
fn combine<N: Number>(
    object: Object,
    old: Cell<N>,
    new: Cell<N>,
    escaping: &mut Escaping,
    merge: &mut impl FnMut(&mut Value<N>, &Value<N>),
) -> Cell<N> {
    let Cell { start, end, .. } = old;
    let read = |raw: Raw, scalar: Scalar| {
        raw.read(scalar, (end - start == scalar.bits()).then_some((object, start)))
    };
    let mut merged = |scalar, mut a, b| {
        merge(&mut a, &b);
        Content::Scalars(scalar, a)
    };
    let content = match (old.content, new.content) {
        (Content::Raw(a), Content::Raw(b)) => Content::Raw(a | b),
        (Content::Scalars(held, a), Content::Scalars(other, b)) if held == other => {
            merged(held, a, b)
        }
        (Content::Raw(raw), Content::Scalars(Scalar::Int(_), _))
        | (Content::Scalars(Scalar::Int(_), _), Content::Raw(raw))
            if raw.moved().has(Raw::UNKNOWN) =>
        {
            Content::Raw(raw | Raw::UNKNOWN)
        }
        (Content::Raw(raw), Content::Scalars(held, b)) if !raw.has(Raw::MIXED) => {
            merged(held, read(raw, held), b)
        }
        (Content::Scalars(held, a), Content::Raw(raw)) if !raw.has(Raw::MIXED) => {
            merged(held, a, read(raw, held))
        }
        (a, b) => {
            escaping.extend(a.pointees().chain(b.pointees()));
            Content::Raw(Raw::MIXED)
        }
    };
    Cell { start, end, content }
}
