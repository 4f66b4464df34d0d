//! What happened along each path. Paths that part share their past, so the events form a tree.

use std::ops::Index;

use flowglass_ir::{BlockId, Point, Symbol, VarId};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::term::{Doubt, TermId};

/// Later events on a path have greater numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EventId(u32);

/// A place in another function.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    pub function: Symbol,
    /// See [`super::PathSummary::site`].
    pub number: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SiteId(u32);

#[derive(Clone, Copy, Debug)]
pub struct Event {
    parent: EventId,
    pub point: Point,
    /// Tells apart the runs of one point.
    pub step: u32,
    pub kind: EventKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Start,
    Declared(VarId),
    ScopeEnded(VarId),
    /// A value that came from `from` is stored at `offset` in `root`.
    Assigned {
        from: EventId,
        root: TermId,
        offset: i32,
    },
    /// A call gives a constant, as its result or through a pointer.
    Yielded(Option<SiteId>),
    Allocated(Option<SiteId>),
    Freed(Option<SiteId>),
    /// An edge is taken on a value that came from `tested`. It `forked` if others were possible.
    Branch {
        edge: u32,
        condition: TermId,
        tested: EventId,
        forked: bool,
    },
    /// A call ends in one of several possible ways. If `signalled`, its result tells which. If
    /// `is_open_ended`, its arguments are an outside caller's to choose.
    Outcome {
        doubt: Doubt,
        signalled: bool,
        is_open_ended: bool,
    },
    /// The path goes round a loop again; if `widened`, any number of times.
    Lap {
        head: BlockId,
        widened: bool,
    },
    /// From here on the path also stands for others, and has forgotten how they differ.
    Merged,
}

pub struct Trail {
    events: Vec<Event>,
    sites: IndexSet<Site, FxBuildHasher>,
}

impl EventId {
    /// The function's entry, which is also the origin of a value that has none.
    pub const START: Self = Self(0);
}

impl Trail {
    pub fn new() -> Self {
        let point = BlockId::ENTRY.start();
        let start = Event { parent: EventId::START, point, step: 0, kind: EventKind::Start };
        Self { events: vec![start], sites: IndexSet::default() }
    }

    pub fn push(&mut self, parent: EventId, point: Point, step: u32, kind: EventKind) -> EventId {
        self.events.push(Event { parent, point, step, kind });
        EventId(self.events.len() as u32 - 1)
    }

    pub fn intern_site(&mut self, site: &Site) -> SiteId {
        let known = self.sites.get_index_of(site);
        SiteId(known.unwrap_or_else(|| self.sites.insert_full(site.clone()).0) as u32)
    }

    /// `last` and the events before it on its path, latest first.
    pub fn history(&self, last: EventId) -> impl Iterator<Item = EventId> {
        std::iter::successors(Some(last), |&id| Some(self[id].parent))
            .take_while(|&id| id != EventId::START)
    }

    /// The assignments that carried a value, latest first, and then what made it.
    pub fn provenance(&self, origin: EventId) -> impl Iterator<Item = EventId> {
        /// Longer chains, as of a counter, are cut.
        const LONGEST: usize = 32;
        let earlier = |&id: &EventId| match self[id].kind {
            EventKind::Assigned { from, .. } => Some(from),
            _ => None,
        };
        let chain = std::iter::successors(Some(origin), earlier);
        chain.take_while(|&id| id != EventId::START).take(LONGEST)
    }

    /// The event that made a value.
    pub fn source(&self, origin: EventId) -> EventId {
        self.provenance(origin).last().unwrap_or_default()
    }
}

impl Event {
    /// Where a callee did it.
    pub fn site(&self) -> Option<SiteId> {
        match self.kind {
            EventKind::Yielded(site) | EventKind::Allocated(site) | EventKind::Freed(site) => site,
            _ => None,
        }
    }
}

impl Index<EventId> for Trail {
    type Output = Event;

    fn index(&self, id: EventId) -> &Event {
        &self.events[id.0 as usize]
    }
}

impl Index<SiteId> for Trail {
    type Output = Site;

    fn index(&self, id: SiteId) -> &Site {
        &self.sites[id.0 as usize]
    }
}
