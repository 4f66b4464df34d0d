//! All of memory at one point: the contents of each object, and which objects have escaped.
//!
//! An unknown pointer may point only to shared or escaped objects. To keep that true, whatever
//! such an object points to has escaped as well.

use std::borrow::Cow;
use std::sync::Arc;

use flowglass_dataflow::Lattice;

use super::contents::{Cell, Content, Contents, Escaping, Raw};
use super::{Object, Pointer, Scalar, Target, Value};
use crate::numbers::Number;

/// A write to at most this many offsets updates each by itself, and spares what lies between.
const SEPARATE_WRITES: i64 = 16;

/// A sorted set of objects, cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Escaped(Arc<Vec<Object>>);

impl Escaped {
    pub fn contains(&self, object: Object) -> bool {
        self.0.binary_search(&object).is_ok()
    }

    pub fn objects(&self) -> &[Object] {
        &self.0
    }

    fn insert(&mut self, object: Object) -> bool {
        let position = self.0.binary_search(&object).err();
        position.inspect(|&at| Arc::make_mut(&mut self.0).insert(at, object)).is_some()
    }

    fn remove(&mut self, object: Object) -> bool {
        let position = self.0.binary_search(&object).ok();
        position.inspect(|&at| _ = Arc::make_mut(&mut self.0).remove(at)).is_some()
    }

    /// Whether code that is given no address can reach the object.
    pub fn exposes(&self, object: Object) -> bool {
        object.is_shared() || self.contains(object)
    }

    /// Whether two different objects may share memory.
    pub fn may_overlap(&self, a: Object, b: Object) -> bool {
        match (a, b) {
            (Object::Named(_), other) | (other, Object::Named(_)) => self.exposes(other),
            (Object::Entry(_), other) | (other, Object::Entry(_)) => other.is_shared(),
            _ => false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Memory<N> {
    /// Sorted. An object that is not here holds [`Self::implicit`].
    objects: Vec<(Object, Arc<Contents<N>>)>,
    escaped: Escaped,
    locals: Raw,
    statics: Raw,
    entries: Raw,
}

impl<N: Number> Memory<N> {
    pub(super) fn on_entry() -> Self {
        let (objects, escaped) = Default::default();
        Self {
            objects,
            escaped,
            locals: Raw::UNINITIALIZED,
            statics: Raw::ENTRY,
            entries: Raw::ENTRY,
        }
    }

    /// Nothing is known, and `escaped` have escaped.
    pub(crate) fn unknown(escaped: impl IntoIterator<Item = Object>) -> Self {
        let mut memory = Self { locals: Raw::UNKNOWN, ..Self::on_entry() };
        memory.escape(escaped);
        memory.clobber();
        memory
    }

    pub fn escaped(&self) -> &Escaped {
        &self.escaped
    }

    /// The objects about which something is known.
    pub fn objects(&self) -> impl Iterator<Item = (Object, &Contents<N>)> {
        self.objects.iter().map(|(object, contents)| (*object, &**contents))
    }

    /// The cost of carrying it through a block, and of one store through its widest pointer.
    pub(super) fn weight(&self) -> usize {
        /// Carrying this many takes about as long as one statement.
        const OBJECTS_IN_A_STEP: usize = 4;
        /// Among fewer, no pointer is wide enough to be worth the search.
        const MANY_OBJECTS: usize = 256;
        let searched = if self.objects.len() < MANY_OBJECTS { &[][..] } else { &self.objects };
        let cells = searched.iter().flat_map(|(_, contents)| contents.cells());
        let widest = cells.map(|cell| cell.content.pointees().count()).max();
        self.objects.len() / OBJECTS_IN_A_STEP + widest.unwrap_or(0)
    }

    fn implicit(&self, object: Object) -> Raw {
        match object {
            Object::Static(_) => self.statics,
            Object::Entry(_) => self.entries,
            Object::Fixed(_) | Object::Named(_) => Raw::UNKNOWN,
            _ if self.locals == Raw::UNKNOWN || self.escaped.contains(object) => Raw::UNKNOWN,
            Object::Local(_) => self.locals,
            Object::Temporary(_) | Object::Fresh(_) | Object::Older(_) => Raw::ABSENT,
        }
    }

    fn position(&self, object: Object) -> Result<usize, usize> {
        self.objects.binary_search_by(|(ours, _)| ours.cmp(&object))
    }

    pub fn contents(&self, object: Object) -> Cow<'_, Contents<N>> {
        match self.position(object) {
            Ok(at) => Cow::Borrowed(&self.objects[at].1),
            Err(_) => Cow::Owned(Contents::filled(self.implicit(object))),
        }
    }

    fn contents_mut(&mut self, object: Object) -> &mut Contents<N> {
        let at = self.position(object).unwrap_or_else(|at| {
            self.objects.insert(at, (object, Arc::new(Contents::filled(self.implicit(object)))));
            at
        });
        Arc::make_mut(&mut self.objects[at].1)
    }

    pub(crate) fn reset(&mut self, object: Object, background: Raw) {
        self.remove(object);
        if self.implicit(object) != background {
            self.contents_mut(object).background = background;
        }
    }

    fn remove(&mut self, object: Object) -> Option<Arc<Contents<N>>> {
        self.position(object).ok().map(|at| self.objects.remove(at).1)
    }

    /// Ends a local's life.
    pub(super) fn release(&mut self, object: Object) {
        self.remove(object);
        self.escaped.remove(object);
    }

    /// Drops objects that nothing will look at again.
    pub(super) fn retain(&mut self, mut keep: impl FnMut(Object) -> bool) {
        self.objects.retain(|(object, _)| keep(*object));
    }

    pub fn read(&self, address: &Pointer, scalar: Scalar, escaping: &mut Escaping) -> Value<N> {
        let mut parts = address.targets().iter().map(|target| {
            self.contents(target.object).read(target.object, target.offsets, scalar, escaping)
        });
        let first = if address.unknown { Some(Value::any(scalar)) } else { parts.next() };
        parts.fold(first.unwrap_or(Value::NOTHING), |mut value, part| {
            value.join(&part);
            value
        })
    }

    /// Stores `cells`, whose offsets count from `address`. Unless it is `certain` to happen and
    /// hits one address, the old values stay possible.
    pub(crate) fn write(&mut self, address: &Pointer, cells: &[Cell<N>], certain: bool) {
        let strong = certain && address.single().is_some();
        let mut escaping = Escaping::new();
        let exposed = address.unknown || address.objects().any(|to| self.escaped.exposes(to));
        for cell in cells {
            if exposed {
                escaping.extend(cell.content.pointees());
                self.disturb_aliases(address, &cell.content, &mut escaping);
            }
            for target in address.targets() {
                self.write_cell(target, cell, strong, &mut escaping);
            }
        }
        self.escape(escaping);
    }

    fn write_cell(
        &mut self,
        target: &Target,
        cell: &Cell<N>,
        strong: bool,
        escaping: &mut Escaping,
    ) {
        let Target { object, offsets, .. } = *target;
        if matches!(object, Object::Fixed(_)) {
            return;
        }
        let placed = |low: i64, high: i64| Cell {
            start: low + cell.start,
            end: high + cell.end,
            ..cell.clone()
        };
        let contents = self.contents_mut(object);
        if strong {
            contents.set(placed(offsets.low, offsets.low), escaping);
        } else if offsets.count() <= SEPARATE_WRITES {
            offsets.iter().for_each(|at| contents.add(object, &placed(at, at), escaping));
        } else {
            let mut row = placed(offsets.low, offsets.high);
            if matches!(&row.content, Content::Scalars(scalar, _) if offsets.stride % scalar.bits() != 0)
            {
                escaping.extend(row.content.pointees());
                row.content = Content::Raw(Raw::UNKNOWN);
            }
            contents.add(object, &row, escaping);
        }
    }

    /// Applies a write through `address` to the other names that its memory may have.
    fn disturb_aliases(
        &mut self,
        address: &Pointer,
        content: &Content<N>,
        escaping: &mut Escaping,
    ) {
        // The written object keeps what it has held since entry.
        for object in address.objects().filter(|object| object.is_shared()) {
            self.contents_mut(object);
        }
        let escaped = &self.escaped;
        let is_hit = |other: Object| {
            (address.unknown && escaped.exposes(other))
                || address.objects().any(|to| to != other && escaped.may_overlap(to, other))
        };
        // A variable has no other name but a symbolic one, and those sort last.
        let is_vague = address.unknown || address.objects().any(Object::is_symbolic);
        let first = self.objects.partition_point(|it| !is_vague && !it.0.is_symbolic());
        let emptied = self.objects.extract_if(first.., |(object, contents)| {
            if !is_hit(*object) {
                return false;
            }
            Arc::make_mut(contents).disturb(content, escaping);
            contents.cells().is_empty() && address.objects().all(|to| to != *object)
        });
        emptied.for_each(drop);
        if is_vague {
            self.statics = Raw::UNKNOWN;
        }
        if address.unknown || address.objects().any(Object::is_shared) {
            self.entries = Raw::UNKNOWN;
        }
    }

    /// Records what a test has shown about one cell. Nothing changes, so no alias is disturbed.
    pub(crate) fn learn(&mut self, target: &Target, scalar: Scalar, value: Value<N>) {
        let start = target.offsets.low;
        let cell =
            Cell { start, end: start + scalar.bits(), content: Content::Scalars(scalar, value) };
        let mut escaping = Escaping::new();
        // The cell's old form may have hidden addresses that its new one does not list.
        let contents = self.contents_mut(target.object);
        let fits =
            |old: &Cell<N>| matches!(old.content, Content::Scalars(held, _) if held == scalar);
        for old in contents.overlapping(cell.start, cell.end).iter().filter(|old| !fits(old)) {
            escaping.extend(old.content.pointees());
        }
        contents.set(cell, &mut escaping);
        self.escape(escaping);
    }

    /// Lets the objects escape, with all that they point to.
    pub(crate) fn escape(&mut self, objects: impl IntoIterator<Item = Object>) {
        let mut pending: Escaping = objects.into_iter().collect();
        while let Some(object) = pending.pop() {
            // An `Entry` object is shared already, but its caller must hear of this.
            let matters =
                !matches!(object, Object::Static(_) | Object::Fixed(_) | Object::Named(_));
            if matters
                && self.escaped.insert(object)
                && let Ok(at) = self.position(object)
            {
                let cells = self.objects[at].1.cells();
                pending.extend(cells.iter().flat_map(|cell| cell.content.pointees()));
            }
        }
    }

    /// Forgets all that unknown code can reach.
    pub(crate) fn clobber(&mut self) {
        self.objects.retain(|(object, _)| !self.escaped.exposes(*object));
        self.statics = Raw::UNKNOWN;
        self.entries = Raw::UNKNOWN;
    }

    /// Makes a new block, and files the last one from this site with the older ones.
    pub(crate) fn allocate(&mut self, site: flowglass_ir::Point, background: Raw) {
        let (fresh, older) = (Object::Fresh(site), Object::Older(site));
        if self.implicit(fresh) != Raw::ABSENT || self.position(fresh).is_ok() {
            self.rename(|object| Some(if object == fresh { older } else { object }));
            let mut escaping = Escaping::new();
            let join = &mut |a: &mut Value<N>, b: &Value<N>| _ = a.join(b);
            let all =
                self.contents(older).merged(&self.contents(fresh), older, &mut escaping, join);
            if self.escaped.remove(fresh) || self.escaped.contains(older) {
                escaping.push(older);
                escaping.extend(all.cells().iter().flat_map(|cell| cell.content.pointees()));
            }
            *self.contents_mut(older) = all;
            self.escape(escaping);
        }
        self.reset(fresh, background);
    }

    /// Redirects every pointer. A pointee that is replaced by nothing becomes unknown.
    pub(super) fn rename(&mut self, replace: impl Fn(Object) -> Option<Object>) {
        for (_, contents) in &mut self.objects {
            let mut pointees = contents.cells().iter().flat_map(|cell| cell.content.pointees());
            if pointees.any(|object| replace(object) != Some(object)) {
                drop(pointees);
                for value in Arc::make_mut(contents).values_mut() {
                    let pointer = std::mem::take(&mut value.pointer);
                    value.pointer =
                        pointer.map(|to| Some(Target { object: replace(to.object)?, ..to }));
                }
            }
        }
    }

    /// A join in which `merge` combines the values that meet in an object.
    pub(super) fn merge(
        &mut self,
        other: &Self,
        mut merge: impl FnMut(Object, &mut Value<N>, &Value<N>),
    ) -> bool {
        let mut joined = Self {
            objects: Vec::with_capacity(self.objects.len().max(other.objects.len())),
            escaped: self.escaped.clone(),
            locals: self.locals | other.locals,
            statics: self.statics | other.statics,
            entries: self.entries | other.entries,
        };
        let mut escaping = Escaping::new();
        let mut grew = (joined.locals, joined.statics, joined.entries)
            != (self.locals, self.statics, self.entries);
        if self.escaped != other.escaped {
            other
                .escaped
                .objects()
                .iter()
                .for_each(|&object| grew |= joined.escaped.insert(object));
        }
        let (mut ours, mut theirs) =
            (self.objects.iter().peekable(), other.objects.iter().peekable());
        while let Some(object) =
            [ours.peek(), theirs.peek()].into_iter().flatten().map(|entry| entry.0).min()
        {
            let a = ours.next_if(|entry| entry.0 == object).map(|entry| &entry.1);
            let b = theirs.next_if(|entry| entry.0 == object).map(|entry| &entry.1);
            let contents = match (a, b) {
                (Some(a), Some(b)) if a == b => a.clone(),
                _ => {
                    let (old, new) = (self.contents(object), other.contents(object));
                    let all =
                        old.merged(&new, object, &mut escaping, &mut |a, b| merge(object, a, b));
                    let same = all == *old;
                    grew |= !same;
                    match a {
                        _ if all.cells().is_empty()
                            && all.background == joined.implicit(object) =>
                        {
                            continue;
                        }
                        Some(a) if same => a.clone(),
                        _ => Arc::new(all),
                    }
                }
            };
            // It may have escaped on one path, and got these pointers on the other.
            if self.escaped != other.escaped && joined.escaped.contains(object) {
                escaping.extend(contents.cells().iter().flat_map(|cell| cell.content.pointees()));
            }
            joined.objects.push((object, contents));
        }
        let escaped_before = joined.escaped.objects().len();
        joined.escape(escaping);
        grew |= joined.escaped.objects().len() > escaped_before;
        *self = joined;
        grew
    }
}

impl<N: Number> Lattice for Memory<N> {
    fn join(&mut self, other: &Self) -> bool {
        self.merge(other, |_, ours, theirs| _ = ours.join(theirs))
    }
}
