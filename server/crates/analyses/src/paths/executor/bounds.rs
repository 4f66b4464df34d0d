//! The sizes of objects, and how far into one an access goes.

use flowglass_ir::{
    BinaryOp, ExprId, ExprKind, Function, IntType, Length, PlaceId, PlaceKind, Storage, Type,
};
use rustc_hash::FxHashMap;

use super::{CallSite, Event, Executor};
use crate::paths::domain::{
    Action, Address, Context, EntryId, Linear, Path, Term, TermId, Traced, Use,
};
use crate::paths::summary::Requirement;

const SIZE_TYPE: IntType = IntType::new(64, false);

pub fn static_sizes(cx: &Context) -> FxHashMap<TermId, i128> {
    let sized = cx.function.vars.iter().filter(|(_, var)| {
        // A linker's symbol is declared as a scalar or one element, and stands for much more.
        let is_real = match &var.ty {
            Type::Array(array) => array.length > Some(1),
            Type::Record(record) => {
                record.fields.last().is_some_and(|last| last.ty.bits() > Some(0))
            }
            _ => false,
        };
        is_real && matches!(var.storage, Storage::Static { weak: false, .. })
    });
    sized.filter_map(|(id, var)| Some((cx.address_of(id), var.ty.bits()?.into()))).collect()
}

/// The length of an array, unless it ends a record behind a pointer and so may stand for more.
pub fn array_length(function: &Function, array: PlaceId) -> Option<u64> {
    let Type::Array(ty) = &function[array].ty else { return None };
    let length = ty.length.filter(|&length| length > 0)?;
    let mut place = array;
    while let PlaceKind::Field { base, index } = function[place].kind {
        match &function[base].ty {
            Type::Record(record)
                if record.is_union || index as usize + 1 == record.fields.len() =>
            {
                place = base
            }
            _ => return Some(length),
        }
    }
    match function[place].kind {
        PlaceKind::Deref(_) => None,
        PlaceKind::Var(var) if length == 1 && !function[var].is_automatic() => None,
        _ => Some(length),
    }
}

impl Executor<'_, '_> {
    /// True if that is a fault, as for [`Self::span`].
    pub(super) fn index(
        &mut self,
        path: &mut Path,
        index: Traced,
        length: u64,
        usage: Use,
    ) -> bool {
        if let Ok(length) = length.try_into() {
            self.sample(path, Requirement::Index(length), index.term, usage);
        }
        self.raise(path, Event::Index { index, length }, usage)
    }

    /// In bits.
    fn object_size(&self, path: &Path, root: TermId) -> Option<Linear> {
        match self.cx.terms[root] {
            Term::Frame(var) => {
                self.cx.function[var].ty.bits().map(|bits| Linear::constant(bits.into()))
            }
            Term::Static(_) => self.static_sizes.get(&root).copied().map(Linear::constant),
            Term::Symbol { .. } => path.size(root).map(|bytes| self.linear(path, bytes).times(8)),
            _ => None,
        }
    }

    fn linear(&self, path: &Path, term: TermId) -> Linear {
        let linear = self.cx.terms.as_linear(term);
        match path.condition.constant(&self.cx.terms, linear.term) {
            Some(value) => Linear::constant(
                value.saturating_mul(linear.factor).clamp(-1 << 80, 1 << 80) + linear.shift,
            ),
            None => linear,
        }
    }

    /// An access of `bits` at an address, which the pointer or length `value` decides.
    pub(super) fn span(
        &mut self,
        path: &mut Path,
        at: Address,
        bits: Linear,
        value: Traced,
        usage: Use,
    ) -> bool {
        let sized = self.object_size(path, at.root).and_then(|size| {
            let start = self.linear(path, at.index).plus(at.offset.into());
            Some((start, start.sum(bits)?, size))
        });
        if matches!(self.cx.terms[at.root], Term::Parameter(..)) && self.goes_past_first(at, usage)
        {
            let length = self.cx.terms.affine(bits.term, bits.factor, bits.shift - 1);
            let (index, offset) = self.cx.terms.advance((at.index, at.offset), length, 1);
            let last = self.cx.terms.pointer(at.root, index, offset);
            self.sample(path, Requirement::InObject, last, usage);
        }
        // Where the size is unknown it is an empty span, which shows that this path gets by.
        let nothing = Linear::constant(0);
        let (start, end, size) = sized.unwrap_or((nothing, nothing, nothing));
        self.raise(path, Event::Span { value, start, end, size }, usage)
    }

    /// A callee's access that ends at the bit `last`. It may be empty, so its start is not known.
    pub(super) fn span_to(&mut self, path: &mut Path, last: Traced, usage: Use) -> bool {
        let at = self.cx.address(last.term);
        let end = self.linear(path, at.index).plus(i128::from(at.offset) + 1);
        self.span(path, Address::of(at.root), end, last, usage)
    }

    /// The type of a parameter answers for `p->field`, but not for `p[3]` or `memset(p, 0, n)`.
    fn goes_past_first(&self, at: Address, usage: Use) -> bool {
        let is_moved =
            |expr: ExprId| matches!(self.cx.function[expr].kind, ExprKind::Offset { .. });
        !at.is_exact() || usage.action == Action::Pass || usage.expr.is_some_and(is_moved)
    }

    /// In bytes.
    pub(super) fn length(
        &mut self,
        path: &Path,
        call: &CallSite,
        length: Length,
    ) -> Option<Traced> {
        match length {
            Length::Argument(index) => Some(call.values[index]),
            Length::Product(a, b) => {
                let (a, b) = (call.values[a], call.values[b]);
                Some(Traced {
                    term: self.cx.terms.binary(BinaryOp::Mul, a.term, b.term, SIZE_TYPE)?,
                    origin: a.origin.max(b.origin),
                })
            }
            Length::Text(index) => {
                let length =
                    self.text_length(path, call.arguments[index], call.values[index].term)?;
                Some(self.cx.terms.affine(length, 1, 1).into())
            }
            _ => None,
        }
    }

    fn text_length(&mut self, path: &Path, expr: ExprId, pointer: TermId) -> Option<TermId> {
        let function = self.cx.function;
        if let ExprKind::AddressOf(place) = function[function.without_casts(expr)].kind
            && let Some(length) = literal_length(function, place)
        {
            return Some(self.cx.terms.int(length.into()));
        }
        let at = Some(self.cx.address(pointer)).filter(|at| at.is_exact())?;
        let cell =
            path.cells[path.overlapping(at.root, TermId::TEXT_LENGTH, at.extent(1))].first()?;
        Some(cell.value.term).filter(|term| !term.is_fill())
    }

    /// The next write to the object, or its escape, drops it again.
    pub(super) fn set_text_length(&mut self, path: &mut Path, at: Address, length: TermId) {
        let is_object = !matches!(self.cx.terms[at.root], Term::Literal | Term::Int(_));
        if self.presumed.copies_text && at.is_exact() && is_object {
            self.cx.put(
                path,
                Address { index: TermId::TEXT_LENGTH, ..at },
                at.extent(1),
                length.into(),
            );
        }
    }

    /// A library function goes `length` bytes from an argument.
    pub(super) fn span_argument(
        &mut self,
        path: &mut Path,
        call: &CallSite,
        index: usize,
        length: Length,
    ) {
        let Some(bytes) = self.length(path, call, length) else { return };
        let (function, bits) = (self.cx.function, self.linear(path, bytes.term).times(8));
        let (usage, pointer) = (self.argument_use(call, index, Action::Pass), call.values[index]);
        let value =
            if bytes.origin == EntryId::START && bits.is_constant() { pointer } else { bytes };
        // An array bounds the access, though its record goes on.
        let array = match function[function.without_casts(call.arguments[index])].kind {
            ExprKind::AddressOf(place) => match function[place].kind {
                PlaceKind::Index { base, index }
                    if function[function.without_casts(index)].kind == ExprKind::Int(0) =>
                {
                    Some(base)
                }
                _ => Some(place),
            },
            _ => None,
        };
        // A row of a matrix does not bound a copy of the whole matrix.
        let array = array.filter(|&it| !matches!(function[it].kind, PlaceKind::Index { .. }));
        match array.and_then(|it| array_length(function, it).and(function[it].ty.bits())) {
            Some(size) => {
                let (start, size) = (Linear::constant(0), Linear::constant(size.into()));
                self.raise(path, Event::Span { value, start, end: bits, size }, usage);
            }
            None => _ = self.span(path, self.cx.address(pointer.term), bits, value, usage),
        }
    }
}

/// The length of a narrow string literal with no terminator inside it.
pub fn literal_length(function: &Function, place: PlaceId) -> Option<u64> {
    let var = &function[function.root_var(place)?];
    let is_plain = var.storage == Storage::String
        && var.name.starts_with('"')
        && !var.name.contains("\\0")
        && !var.name.contains("\\x0");
    let is_start = match function[place].kind {
        PlaceKind::Index { index, .. } => {
            function[function.without_casts(index)].kind == ExprKind::Int(0)
        }
        _ => true,
    };
    (var.ty.bits().filter(|_| is_plain && is_start)? / 8).checked_sub(1)
}
