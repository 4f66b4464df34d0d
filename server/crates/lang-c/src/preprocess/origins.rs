//! Where an item's tokens were typed.
//!
//! A token that the user typed keeps its place, also as a macro's argument. One from a macro's
//! body takes the place of the innermost call that the user typed.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use flowglass_ir::{Anchor, Written};
use serde::{Deserialize, Serialize};

use super::token::Place;
use super::{Atom, Broken};

/// Something that the preprocessor did at a place, of which its tokens show nothing.
#[derive(Clone, Copy)]
pub(super) struct Note {
    pub kind: NoteKind,
    pub place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum NoteKind {
    /// A call of a function-like macro.
    Call,
    Argument,
    Conditional,
    /// A name in text that was dropped.
    Hidden(Atom),
    /// The same, in text that only prints.
    Printed(Atom),
    Fault(Broken),
}

/// The notes on a stretch of one file, in order.
#[derive(Default)]
pub(super) struct Notes {
    regions: Box<[Region]>,
    marks: Box<[(u32, NoteKind)]>,
}

/// A call or an argument. They nest.
struct Region {
    range: Range<u32>,
    is_call: bool,
    parent: Option<u32>,
}

impl Notes {
    pub fn new(notes: impl Iterator<Item = (NoteKind, Range<u32>)>) -> Self {
        let (mut regions, mut marks) = (Vec::new(), Vec::new());
        for (kind, range) in notes {
            match kind {
                NoteKind::Call | NoteKind::Argument => {
                    regions.push(Region { range, is_call: kind == NoteKind::Call, parent: None });
                }
                _ => marks.push((range.start, kind)),
            }
        }
        marks.sort_by_key(|&(offset, _)| offset);
        marks.dedup();
        regions.sort_by_key(|r| (r.range.start, Reverse(r.range.end), r.is_call));
        for index in 1..regions.len() {
            let mut outer = Some(index as u32 - 1);
            while let Some(region) = outer.map(|outer| &regions[outer as usize])
                && !contains(&region.range, &regions[index].range)
            {
                outer = region.parent;
            }
            regions[index].parent = outer;
        }
        Self { regions: regions.into(), marks: marks.into() }
    }

    /// The regions that hold `range`, innermost first.
    fn around(&self, range: Range<u32>) -> impl Iterator<Item = &Region> {
        let after = self.regions.partition_point(|region| region.range.start <= range.start);
        let parent = |region: &&Region| region.parent.map(|index| &self.regions[index as usize]);
        std::iter::successors(self.regions[..after].last(), parent)
            .skip_while(move |region| !contains(&region.range, &range))
    }
}

/// A token's place. The top bit of `end` says that a macro supplied it.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    start: u32,
    end: u32,
}

impl Origin {
    const FROM_BODY: u32 = 1 << 31;

    pub fn new(range: Range<u32>, is_typed: bool) -> Self {
        Self { start: range.start, end: range.end | if is_typed { 0 } else { Self::FROM_BODY } }
    }

    fn range(self) -> Range<u32> {
        self.start..self.end & !Self::FROM_BODY
    }

    fn is_typed(self) -> bool {
        self.end & Self::FROM_BODY == 0
    }
}

pub(super) struct Origins {
    tokens: Box<[Origin]>,
    notes: Arc<Notes>,
    extent: Range<u32>,
}

/// Text that cuts no macro call in two.
struct Stretch {
    range: Range<u32>,
    is_one_call: bool,
    is_in_argument: bool,
}

impl Origins {
    pub fn new(tokens: Box<[Origin]>, notes: Arc<Notes>) -> Self {
        let all = Anchor { start: 0, end: tokens.len() as u32 };
        let origins = Self { tokens, notes, extent: 0..0 };
        Self { extent: origins.locate(all).map_or(0..0, |(range, _)| range), ..origins }
    }

    pub fn extent(&self) -> Range<u32> {
        self.extent.clone()
    }

    fn under(&self, anchor: Anchor) -> &[Origin] {
        self.tokens.get(anchor.start as usize..anchor.end as usize).unwrap_or_default()
    }

    pub fn locate(&self, anchor: Anchor) -> Option<(Range<u32>, Written)> {
        let tokens = self.under(anchor);
        let (first, last) = (*tokens.first()?, *tokens.last()?);
        let mut stretch = self.widen(hull(first.range(), last.range()), [first, last]);
        if stretch.is_in_argument {
            // The ends may be two uses of one argument, with the macro's own tokens between them.
            let all = tokens.iter().map(|token| token.range()).fold(stretch.range, hull);
            stretch = self.widen(all, [first, last]);
        }
        let Stretch { range, is_one_call, is_in_argument } = stretch;
        let gave = |index: u32| {
            self.tokens.get(index as usize).is_some_and(|token| contains(&range, &token.range()))
        };
        let starts_with_it = (first.is_typed() && first.start == range.start)
            || !anchor.start.checked_sub(1).is_some_and(gave);
        let ends_with_it = (last.is_typed() && last.range().end == range.end) || !gave(anchor.end);
        let is_made = is_one_call || (!first.is_typed() && first.range() == range);
        let written = match (is_made || !starts_with_it || !ends_with_it, is_in_argument) {
            (true, _) => Written::ByMacro,
            (false, true) => Written::InMacroArgument,
            (false, false) => Written::Directly,
        };
        Some((range, written))
    }

    /// Grows `range` over each call around one of `ends`, up to an argument that holds all of it.
    fn widen(&self, range: Range<u32>, ends: [Origin; 2]) -> Stretch {
        let mut stretch = Stretch { range, is_one_call: false, is_in_argument: false };
        for end in ends {
            for region in self.notes.around(end.range()) {
                if region.is_call {
                    stretch.range = hull(stretch.range, region.range.clone());
                    stretch.is_one_call = stretch.range == region.range;
                } else if contains(&region.range, &stretch.range) {
                    stretch.is_in_argument = true;
                    break;
                }
            }
        }
        stretch
    }

    pub fn uses_macro(&self, anchor: Anchor) -> bool {
        self.under(anchor).iter().any(|token| !token.is_typed())
    }

    fn marks(&self) -> impl Iterator<Item = NoteKind> {
        let marks = &self.notes.marks;
        let first = marks.partition_point(|&(offset, _)| offset < self.extent.start);
        marks[first..].iter().take_while(|(offset, _)| *offset < self.extent.end).map(|mark| mark.1)
    }

    pub fn hides(&self, name: &str) -> bool {
        self.marks().any(|mark| matches!(mark, NoteKind::Hidden(it) | NoteKind::Printed(it) if it.as_str() == name))
    }

    pub fn hides_a_change(&self, name: &str) -> bool {
        self.marks().any(|mark| matches!(mark, NoteKind::Hidden(it) if it.as_str() == name))
    }

    pub fn is_configurable(&self) -> bool {
        self.marks().any(|mark| mark == NoteKind::Conditional)
    }

    pub fn fault(&self) -> Option<Broken> {
        self.marks().find_map(|mark| if let NoteKind::Fault(why) = mark { Some(why) } else { None })
    }
}

/// [`Origins`] with only the notes that bear on its tokens.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredOrigins {
    /// The distance from the start of the token before, the length, and whether it was typed.
    tokens: Vec<(i64, u32, bool)>,
    notes: Vec<(NoteKind, Range<u32>)>,
}

impl Origins {
    pub fn stored(&self) -> StoredOrigins {
        let all = self.tokens.iter().map(|token| token.range()).fold(self.extent(), hull);
        let regions = &self.notes.regions;
        let [first, end] =
            [all.start, all.end].map(|at| regions.partition_point(|it| it.range.start <= at));
        let regions = self.notes.around(all.start..all.start).chain(&regions[first..end]);
        let kind =
            |region: &Region| if region.is_call { NoteKind::Call } else { NoteKind::Argument };
        let marks = self.marks().map(|mark| (mark, self.extent()));
        let mut before = 0;
        let tokens = self.tokens.iter().map(|token| {
            let distance =
                i64::from(token.start) - i64::from(std::mem::replace(&mut before, token.start));
            (distance, token.range().end.wrapping_sub(token.start), token.is_typed())
        });
        StoredOrigins {
            tokens: tokens.collect(),
            notes: regions.map(|it| (kind(it), it.range.clone())).chain(marks).collect(),
        }
    }
}

impl From<StoredOrigins> for Origins {
    fn from(StoredOrigins { tokens, notes }: StoredOrigins) -> Self {
        let mut start = 0_u32;
        let tokens = tokens.into_iter().map(|(distance, length, is_typed)| {
            start = start.wrapping_add(distance as u32);
            Origin::new(start..start.wrapping_add(length), is_typed)
        });
        Self::new(tokens.collect(), Arc::new(Notes::new(notes.into_iter())))
    }
}

fn contains(outer: &Range<u32>, inner: &Range<u32>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

fn hull(a: Range<u32>, b: Range<u32>) -> Range<u32> {
    a.start.min(b.start)..a.end.max(b.end)
}
