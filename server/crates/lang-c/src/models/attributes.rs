//! GCC's and Clang's attributes for ownership, sizes and formats.

use flowglass_ir::{
    Acquisition, Contract, Effect, Handle, Length, ParameterUse, Resource, Returns,
};

use super::parameter;
use crate::preprocess::Atom;
use crate::scope::Object;
use crate::types::Signature;

/// Parameters are counted from 0 here, and from 1 in the attributes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Described {
    /// `malloc(close_it, 1)`
    pub deallocator: Option<(Atom, u8)>,
    /// `ownership_returns(malloc)`
    returns: Option<Resource>,
    /// `ownership_takes(malloc, 1)`
    takes: Option<(u8, Resource)>,
    /// `ownership_holds(malloc, 1)`
    holds: Option<u8>,
    /// `alloc_size(1, 2)`
    size: Option<(u8, Option<u8>)>,
    /// `access(write_only, 1, 2)`: a pointer and its length.
    spans: [Option<(u8, u8)>; 2],
    /// `format(printf, 1, 2)`: the format.
    format: Option<u8>,
}

impl Described {
    /// Takes an attribute's name and the tokens of its arguments.
    pub fn read(&mut self, name: &str, tokens: impl Iterator<Item = &'static str>) {
        let words: Vec<_> = tokens.filter(|token| !matches!(*token, "(" | ")" | ",")).collect();
        let position = |at: usize| words.get(at)?.parse::<u8>().ok()?.checked_sub(1);
        let first = words.first().map_or("", |word| word.trim_matches('_'));
        let resource = if first == "malloc" { Resource::Memory } else { Resource::Other };
        let mut new = Self::default();
        match name {
            "malloc" => {
                new.deallocator = words.first().map(|it| (Atom::new(it), position(1).unwrap_or(0)))
            }
            "ownership_returns" => {
                (new.returns, new.size) = (Some(resource), position(1).map(|size| (size, None)));
            }
            "ownership_takes" => new.takes = position(1).map(|index| (index, resource)),
            "ownership_holds" => new.holds = position(1),
            "alloc_size" => new.size = position(0).map(|size| (size, position(1))),
            "access" if first != "none" => new.spans[0] = position(1).zip(position(2)),
            "format" if first.ends_with("printf") && position(2).is_some() => {
                new.format = position(1)
            }
            _ => {}
        }
        *self = self.union(new);
    }

    pub fn union(self, other: Self) -> Self {
        let first = self.spans[0].or(other.spans[0]);
        let mut all = self.spans.into_iter().chain(other.spans).flatten();
        Self {
            deallocator: self.deallocator.or(other.deallocator),
            returns: self.returns.or(other.returns),
            takes: self.takes.or(other.takes),
            holds: self.holds.or(other.holds),
            size: self.size.or(other.size),
            spans: [first, all.find(|&span| Some(span) != first)],
            format: self.format.or(other.format),
        }
    }
}

/// What `malloc(name, index)` on another function says of the function `name`.
pub fn deallocates(contract: &mut Contract, index: u8) {
    if !contract.is_model && !contract.stated.iter().any(|it| matches!(it, Effect::Release(..))) {
        contract.stated.push(Effect::Release(index.into(), Resource::Other));
    }
}

pub fn add(contract: &mut Contract, function: &Object, signature: &Signature) {
    let described = function.promises.described;
    let types = signature.parameters.as_deref().unwrap_or_default();
    let named = described.deallocator.map(|(name, _)| {
        match name.as_str().trim_start_matches("__builtin_") {
            "free" | "realloc" | "reallocarray" => Resource::Memory,
            "fclose" | "pclose" => Resource::Stream,
            _ => Resource::Other,
        }
    });
    if let Some(resource) = described.returns.or(named).filter(|_| signature.result.is_pointer()) {
        // Only the plain `malloc` attribute promises that nothing else points to the result.
        if let Returns::Fresh { owned, .. } = &mut contract.returns {
            *owned = true;
        }
        contract.stated.push(Effect::Acquire(Acquisition {
            resource,
            handle: Handle::Result,
            success: None,
        }));
    }
    contract
        .stated
        .extend(described.takes.map(|(index, resource)| Effect::Release(index.into(), resource)));
    if let Some(index) = described.holds {
        parameter(contract, index.into()).escapes = true;
        contract.is_model = true;
    }
    contract.stated.extend(described.size.map(|(a, b)| {
        Effect::Size(b.map_or(Length::Argument(a.into()), |b| Length::Product(a.into(), b.into())))
    }));
    // A length counts elements, so in bytes it is at least that.
    let spans = described.spans.into_iter().flatten();
    contract
        .stated
        .extend(spans.map(|(pointer, length)| {
            Effect::Span(pointer.into(), Length::Argument(length.into()))
        }));
    if described.format.is_some() && signature.variadic && !types.is_empty() {
        parameter(contract, types.len() - 1);
        contract.rest = ParameterUse { reads: true, borrowed: true, ..contract.rest };
    }
}
