//! Cuts a function's memory into slots that no access splits, so that the bit-vector analyses
//! treat variables, fields, elements and pointees alike, and see each access with its aliases.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use flowglass_ir::{Point, TerminatorKind, VarId};
use rustc_hash::FxHashMap;

use crate::memory::{Effects, Escaped, Flow, Object, Region};

pub type SlotRange = Range<usize>;

pub struct Slots {
    /// Sorted. Slot `i` runs from edge `i` to the next edge of the same object, if there is one.
    edges: Vec<(Object, i64)>,
    /// Where each object's edges are.
    objects: FxHashMap<Object, Range<usize>>,
    /// The first slots of the statics, of the entry objects and of the named ones.
    statics: SlotRange,
    entries: usize,
    named: usize,
    ranges: Vec<SlotRange>,
    /// For each point, where its lists start in `ranges`, and where they end.
    lists: Vec<[u32; 6]>,
    first_point: Vec<u32>,
}

/// What one point does to the slots.
#[derive(Clone, Copy)]
pub struct Access<'a> {
    pub may_read: &'a [SlotRange],
    /// Those of them that only find where an assignment goes.
    pub addressing: &'a [SlotRange],
    pub must_read: &'a [SlotRange],
    pub may_write: &'a [SlotRange],
    pub must_write: &'a [SlotRange],
}

impl Slots {
    pub fn new(flow: &Flow) -> Self {
        let function = flow.function();
        let mut edges = Vec::new();
        for effects in function.points().map(|point| flow.effects(point)) {
            let regions = effects
                .reads
                .iter()
                .map(|it| it.region)
                .chain(effects.writes.iter().map(|it| it.region));
            for Region { object, start, end } in regions.flatten() {
                // Nothing would ever overwrite a slot beyond a variable's end.
                let size = object.var().and_then(|var| flow.scope().var(var).ty.bits());
                let size = size.and_then(|bits| i64::try_from(bits).ok()).filter(|&bits| bits > 0);
                edges.extend(
                    [start, end].map(|at| (object, size.map_or(at, |size| at.clamp(0, size)))),
                );
            }
        }
        edges.sort_unstable();
        edges.dedup();
        let first = |is_from: fn(&Object) -> bool| {
            edges.iter().position(|(object, _)| is_from(object)).unwrap_or(edges.len())
        };
        let outside = first(|it| !matches!(it, Object::Local(_) | Object::Temporary(_)));
        let statics = outside
            ..outside + edges[outside..].partition_point(|it| matches!(it.0, Object::Static(_)));
        let (entries, named) =
            (first(|it| it.is_symbolic()), first(|it| matches!(it, Object::Named(_))));
        let mut objects = FxHashMap::<_, Range<usize>>::default();
        for (at, edge) in edges.iter().enumerate() {
            objects.entry(edge.0).or_insert(at..at).end += 1;
        }
        let mut slots = Self {
            edges,
            objects,
            statics,
            entries,
            named,
            ranges: Vec::new(),
            lists: Vec::new(),
            first_point: Vec::new(),
        };
        for block in function.block_ids() {
            slots.first_point.push(slots.lists.len() as u32);
            function.points_in(block).for_each(|point| slots.add_point(flow, point));
        }
        slots
    }

    fn add_point(&mut self, flow: &Flow, point: Point) {
        let function = flow.function();
        let Effects { reads, addressing_reads, writes, escaped, .. } = flow.effects(point);
        let mut ranges = std::mem::take(&mut self.ranges);
        let mut list = [ranges.len() as u32; 6];

        let (addressing, others) = reads.split_at(*addressing_reads);
        addressing.iter().for_each(|read| self.with_aliases(read.region, escaped, &mut ranges));
        list[1] = ranges.len() as u32;
        others.iter().for_each(|read| self.with_aliases(read.region, escaped, &mut ranges));
        let next = point.next();
        let is_last = match function.statement(point) {
            Some(_) => flow.is_reached(point) && !flow.is_reached(next),
            None => matches!(
                function[point.block].terminator.kind,
                TerminatorKind::Return(_) | TerminatorKind::Unreachable
            ),
        };
        if is_last {
            ranges.push(self.outside_frame());
        }
        list[2] = ranges.len() as u32;

        for read in reads {
            let is_only = || reads.iter().filter(|other| other.place == read.place).count() == 1;
            let size = read.place.and_then(|place| function[place].ty.bits());
            let exact = read
                .region
                .filter(|it| it.object.is_single() && size == Some((it.end - it.start) as u64));
            ranges.extend(exact.filter(|_| is_only()).map(|region| self.of(region)));
        }
        list[3] = ranges.len() as u32;

        writes.iter().for_each(|write| self.with_aliases(write.region, escaped, &mut ranges));
        list[4] = ranges.len() as u32;

        ranges.extend(
            writes
                .iter()
                .filter(|write| write.certain)
                .filter_map(|write| Some(self.of(write.region?))),
        );
        list[5] = ranges.len() as u32;
        self.ranges = ranges;
        self.lists.push(list);
    }

    /// The slots of a region and of all that may overlap it. An absent region is all exposed memory.
    pub fn with_aliases(
        &self,
        region: Option<Region>,
        escaped: &Escaped,
        ranges: &mut Vec<SlotRange>,
    ) {
        ranges.extend(region.map(|region| self.of(region)));
        let own = match region {
            Some(region) if !escaped.exposes(region.object) => return,
            Some(region) => self.of_object(region.object),
            None => 0..0,
        };
        let mut others = |all: SlotRange| {
            let parts = [all.start..all.end.min(own.start), all.start.max(own.end)..all.end];
            ranges.extend(parts.into_iter().filter(|part| !part.is_empty()));
        };
        match region.map(|region| region.object) {
            None | Some(Object::Named(_)) => {
                others(self.statics.clone());
                others(self.entries..self.count());
                let private = escaped.objects().iter().filter(|object| !object.is_shared());
                private.for_each(|&object| others(self.of_object(object)));
            }
            Some(Object::Entry(_)) => {
                others(self.statics.clone());
                others(self.entries..self.count());
            }
            Some(Object::Static(_)) => others(self.entries..self.count()),
            Some(_) => others(self.named..self.count()),
        }
    }

    pub fn count(&self) -> usize {
        self.edges.len()
    }

    pub fn access(&self, point: Point) -> Access<'_> {
        let list = self.lists[(self.first_point[point.block.index()] + point.index) as usize];
        let part = |from: usize, to: usize| &self.ranges[list[from] as usize..list[to] as usize];
        Access {
            may_read: part(0, 2),
            addressing: part(0, 1),
            must_read: part(2, 3),
            may_write: part(3, 4),
            must_write: part(4, 5),
        }
    }

    /// The slots that overlap a region.
    pub fn of(&self, region: Region) -> SlotRange {
        let Region { object, start, end } = region;
        let Some(own) = self.objects.get(&object) else {
            let place = self.edges.partition_point(|edge| edge.0 < object);
            return place..place;
        };
        let edges = &self.edges[own.clone()];
        let first = edges.partition_point(|edge| edge.1 <= start).saturating_sub(1);
        let last = edges.partition_point(|edge| edge.1 < end).min(edges.len() - 1);
        own.start + first..own.start + last.max(first)
    }

    pub fn of_object(&self, object: Object) -> SlotRange {
        self.of(Region::whole(object))
    }

    /// What outlives the call.
    pub fn outside_frame(&self) -> SlotRange {
        self.statics.start..self.count()
    }

    /// Absent for the slot after an object's last edge, which stands for nothing.
    pub fn region(&self, slot: usize) -> Option<Region> {
        let (object, start) = self.edges[slot];
        let end = self.edges.get(slot + 1).filter(|next| next.0 == object)?.1;
        Some(Region { object, start, end })
    }

    /// The parameters and locals that have a slot in the set, each once.
    pub fn locals_in(&self, set: &FixedBitSet) -> Vec<VarId> {
        let objects = set.ones().filter_map(|slot| self.region(slot)).map(|region| region.object);
        let mut vars: Vec<_> = objects
            .map_while(|it| if let Object::Local(var) = it { Some(var) } else { None })
            .collect();
        vars.dedup();
        vars
    }
}

pub fn overlaps(ranges: &[SlotRange], slots: &SlotRange) -> bool {
    ranges.iter().any(|range| range.start.max(slots.start) < range.end.min(slots.end))
}

pub fn any_in(set: &FixedBitSet, ranges: &[SlotRange]) -> bool {
    ranges.iter().any(|range| set.contains_any_in_range(range.clone()))
}

pub fn set_all(set: &mut FixedBitSet, ranges: &[SlotRange], value: bool) {
    ranges.iter().for_each(|range| set.set_range(range.clone(), value));
}
