//! Runs one statement on abstract memory. This file has its accesses to memory; its neighbours add
//! expressions, branches, statements and calls.

use flowglass_ir::{ExprId, PlaceId, Point};
use smallvec::SmallVec;

use super::contents::{Cell, Content, Contents, Escaping, Raw};
use super::{Effects, Memory, Object, Offsets, Pointer, Read, Region, Scalar, Scope, Value, Write};
use crate::numbers::Number;

/// A copy from more addresses than this copies unknown bits.
const COPY_SOURCES: i64 = 16;

pub struct Machine<'a, N> {
    pub(crate) scope: &'a Scope,
    pub(crate) memory: Memory<N>,
    pub(crate) point: Point,
    /// Present when the accesses are to be noted.
    pub(crate) effects: Option<&'a mut Effects>,
    /// An uninitialised integer agrees with whatever it meets.
    pub(super) optimistic: bool,
    /// Earlier tests of two variables decide later ones.
    pub(super) conditional: bool,
    /// Execution does not get past this statement.
    pub(crate) stuck: bool,
    pub(super) escaping: Escaping,
    /// Pointers that were followed, and so are not null from here on.
    pub(super) followed: SmallVec<[ExprId; 2]>,
    /// A volatile read may have shown what another thread did.
    pub(super) synchronised: bool,
}

impl<'a, N: Number> Machine<'a, N> {
    /// `memory` is the state just before `point`.
    pub fn new(scope: &'a Scope, memory: Memory<N>, point: Point) -> Self {
        Self {
            scope,
            memory,
            point,
            effects: None,
            optimistic: false,
            conditional: false,
            stuck: false,
            escaping: Escaping::new(),
            followed: SmallVec::new(),
            synchronised: false,
        }
    }

    pub fn memory(&self) -> &Memory<N> {
        &self.memory
    }

    pub(super) fn note_read(
        &mut self,
        address: &Pointer,
        bits: (i64, i64),
        place: Option<PlaceId>,
        escapes: bool,
    ) {
        if let Some(effects) = &mut self.effects {
            let regions = Region::under(address, bits.0, bits.1);
            effects.reads.extend(regions.map(|region| Read { region, place, leaks: escapes }));
        }
    }

    pub(crate) fn read_exposed(&mut self) {
        self.note_read(&Pointer::anything(), (0, 0), None, false);
    }

    pub(crate) fn write_exposed(&mut self) {
        self.settle();
        self.memory.clobber();
        if let Some(effects) = &mut self.effects {
            effects.writes.push(Write { region: None, certain: false });
        }
    }

    pub(crate) fn note_free(&mut self, address: &Pointer) {
        if let Some(effects) = &mut self.effects {
            effects.frees.extend(address.objects());
        }
    }

    /// The scalar at `address`.
    pub fn read(&mut self, address: &Pointer, scalar: Scalar, place: Option<PlaceId>) -> Value<N> {
        let mut value = self.memory.read(address, scalar, &mut self.escaping);
        if value.is_nothing() {
            value = Value::any(scalar);
        } else if value.uninitialized && !self.optimistic {
            value.number = Value::any(scalar).number;
        }
        let is_followed = scalar.is_pointer() && !value.pointer.unknown;
        self.note_read(address, (0, scalar.bits()), place, !is_followed);
        value
    }

    /// Bits `start..end` from `address` are read. If that `escapes`, no value comes of it here.
    pub(crate) fn touch(
        &mut self,
        address: &Pointer,
        bits: (i64, i64),
        place: Option<PlaceId>,
        escapes: bool,
    ) {
        self.note_read(address, bits, place, escapes);
        for region in Region::under(address, bits.0, bits.1).flatten().filter(|_| escapes) {
            let contents = self.memory.contents(region.object);
            let cells = contents.overlapping(region.start, region.end);
            self.escaping.extend(cells.iter().flat_map(|cell| cell.content.pointees()));
        }
    }

    /// The `bits` bits at `address`, as cells that start at 0.
    pub(super) fn read_block(
        &mut self,
        address: &Pointer,
        bits: i64,
        place: Option<PlaceId>,
    ) -> Vec<Cell<N>> {
        let sources = address.targets().iter().map(|target| target.offsets.count());
        if address.unknown || !(1..=COPY_SOURCES).contains(&sources.fold(0, i64::saturating_add)) {
            self.touch(address, (0, bits), place, true);
            return vec![unknown_bits(bits)];
        }
        self.note_read(address, (0, bits), place, true);
        let mut all = Contents::filled(Raw::ABSENT);
        for target in address.targets() {
            let source = self.memory.contents(target.object);
            for at in target.offsets.iter() {
                for Cell { start, end, content } in source.slice(at, at + bits, &mut self.escaping)
                {
                    let content = match content {
                        Content::Raw(Raw::ABSENT) => Content::Raw(Raw::UNKNOWN),
                        Content::Raw(raw) => Content::Raw(raw.moved()),
                        scalars => scalars,
                    };
                    let cell = Cell { start: start - at, end: end - at, content };
                    all.add(target.object, &cell, &mut self.escaping);
                }
            }
        }
        all.slice(0, bits, &mut self.escaping)
    }

    /// Stores `cells`, which are adjacent and count from `address`.
    pub(crate) fn write(&mut self, address: &Pointer, cells: &[Cell<N>], certain: bool) {
        self.settle();
        if let (Some(effects), Some(first), Some(last)) =
            (&mut self.effects, cells.first(), cells.last())
        {
            let certain = certain && address.single().is_some();
            let regions = Region::under(address, first.start, last.end);
            effects.writes.extend(regions.map(|region| Write { region, certain }));
        }
        self.memory.write(address, cells, certain);
    }

    /// Overwrites `bits` bits with unknown ones, or maybe any number of bits if that is absent.
    pub(super) fn havoc(&mut self, address: &Pointer, bits: Option<i64>) {
        self.write(address, &[unknown_bits(bits.unwrap_or(Offsets::LIMIT))], bits.is_some());
    }

    pub(crate) fn escape(&mut self, pointer: &Pointer) {
        self.escaping.extend(pointer.objects());
    }

    pub(super) fn escape_object(&mut self, object: Object) {
        self.escaping.push(object);
    }

    /// Applies what the reads so far have shown. It must come before the statement's first write.
    pub(crate) fn settle(&mut self) {
        if !self.followed.is_empty() {
            let effects = self.effects.take();
            for pointer in std::mem::take(&mut self.followed) {
                self.assume_followed(pointer);
            }
            self.followed.clear();
            self.effects = effects;
        }
        if !self.escaping.is_empty() {
            self.memory.escape(std::mem::take(&mut self.escaping));
        }
        if std::mem::take(&mut self.synchronised) {
            self.write_exposed();
        }
    }
}

pub(super) fn unknown_bits<N>(bits: i64) -> Cell<N> {
    Cell { start: 0, end: bits, content: Content::Raw(Raw::UNKNOWN) }
}

/// The size of a type, if it is known and not absurd.
pub(super) fn size_of(ty: &flowglass_ir::Type) -> Option<i64> {
    ty.bits().and_then(|bits| i64::try_from(bits).ok()).filter(|&bits| bits < Offsets::LIMIT)
}
