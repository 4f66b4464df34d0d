//! What the access-path analyses ask of the points-to analysis: where a path may lead, and whether
//! two paths may end in the same link.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use flowglass_dataflow::Lattice;
use flowglass_ir::{
    Function, Name, Node, PlaceId, Point, PointeeKind, Reach, StatementKind, Type, VarId,
};
use rustc_hash::FxHashMap;

use super::access_graph::{AccessGraph, NodeId};
use super::actions::{Actions, Effect, field_link, is_plain_pointer};
use super::links::{AccessPath, Link, LinkId};
use crate::memory::{Flow, Memory, Object, Offsets, Pointer, Region, Scalar, Target};
use crate::scalar::Numbers;

pub(super) type Heap = Memory<Numbers>;

/// One function, ready for the analyses of access paths.
pub struct Context {
    pub flow: Arc<Flow>,
    pub(crate) actions: Actions,
    /// For each statement that may write through a pointer.
    writes: FxHashMap<Point, Writes>,
    /// The assignable pointer fields of each record that the function looks into.
    fields: BTreeMap<Name, Vec<LinkId>>,
}

pub(super) struct Writes {
    pub before: Heap,
    pub after: Heap,
    /// If the statement is a store, its target comes first.
    pub cells: Vec<Cells>,
}

/// The memory that a link, or a write, may occupy.
pub(crate) struct Cells {
    address: Pointer,
    bits: i64,
    link: Option<LinkId>,
}

impl Cells {
    pub fn is_exposed(&self, heap: &Heap) -> bool {
        self.address.unknown || self.address.objects().any(|object| heap.escaped().exposes(object))
    }

    fn of_region(region: Option<Region>) -> Self {
        let Some(Region { object, start, end }) = region else {
            return Self { address: Pointer::anything(), bits: Offsets::LIMIT, link: None };
        };
        let mut address =
            Pointer::at(Target { offsets: Offsets::at(start), ..Target::start_of(object) });
        // A call that allocates has renamed its last block by the time that it writes to it.
        if let Object::Older(site) = object {
            address.join(&Pointer::at(anywhere_in(Object::Fresh(site))));
        }
        Self { address, bits: end - start, link: None }
    }
}

fn anywhere_in(object: Object) -> Target {
    Target { offsets: Offsets::ANYWHERE, ..Target::start_of(object) }
}

impl Context {
    /// Absent where control or data may take ways that the graph does not show.
    pub fn new(flow: &Arc<Flow>) -> Option<Self> {
        let function = flow.function();
        let mut statements = function.blocks.iter().flat_map(|block| &block.statements);
        let is_unparsed =
            |kind: &_| matches!(kind, StatementKind::Opaque { reach: Reach::Everything, .. });
        if flow.scope().resumes || statements.any(|statement| is_unparsed(&statement.kind)) {
            return None;
        }
        let mut actions = Actions::new(flow.scope());
        let fields = pointer_fields(function, &mut actions);
        let writes = writes(flow, &actions);
        Some(Self { flow: flow.clone(), actions, writes, fields })
    }

    pub fn function(&self) -> &Function {
        self.flow.function()
    }

    pub fn link(&self, id: LinkId) -> &Link {
        self.actions.link(id)
    }

    /// The path that a place of pointer type is, if it is one.
    pub fn path_of(&self, place: PlaceId) -> Option<&AccessPath> {
        self.actions.mentions.get(&place)
    }

    pub(super) fn writes(&self, point: Point) -> Option<&Writes> {
        self.writes.get(&point)
    }

    pub(crate) fn is_plain_pointer(&self, var: VarId) -> bool {
        is_plain_pointer(self.flow.scope(), var)
    }

    /// The type of the pointer that a path ends in.
    pub(crate) fn type_of(&self, path: &AccessPath) -> &Type {
        path.links.last().map_or(&self.function()[path.root].ty, |&last| &self.link(last).ty)
    }

    /// The links out of the record that a path leads to. Dynamic objects share one layout.
    pub(crate) fn links_from(&self, path: &AccessPath) -> &[LinkId] {
        let found = match self.type_of(path) {
            Type::Pointer(pointer) if !pointer.pointee.constant => match &pointer.pointee.kind {
                PointeeKind::Record(name) => self.fields.get(name),
                _ => None,
            },
            Type::Any => self.fields.values().next(),
            _ => None,
        };
        found.map_or(&[], Vec::as_slice)
    }

    /// The path as the user would write it.
    pub fn spell(&self, path: &AccessPath) -> String {
        let starts_inside = !self.is_plain_pointer(path.root);
        let root = self.function().show_var(path.root);
        if starts_inside && path.links.is_empty() {
            return format!("&{root}");
        }
        let links = path.links.iter().enumerate();
        links.fold(root, |text, (index, &link)| {
            text + &self.link(link).spell(starts_inside && index == 0)
        })
    }

    /// The path for a spelling such as `x->left->right`, if the function knows those fields.
    pub fn parse(&self, text: &str) -> Option<AccessPath> {
        let text = text.replace("->", ".");
        let mut names = text.split('.');
        let root = names.next()?;
        let (root, _) = self.function().vars.iter().find(|(_, var)| var.name == root)?;
        names.try_fold(AccessPath::of(root), |path, name| {
            let is_named =
                |link: &&LinkId| self.link(**link).spell(true).strip_prefix('.') == Some(name);
            Some(path.then(&[*self.links_from(&path).iter().find(is_named)?]))
        })
    }

    /// Where a path may lead.
    pub fn targets(&self, heap: &Heap, path: &AccessPath) -> Pointer {
        let links = path.links.iter();
        links.fold(self.root_targets(heap, path.root), |at, &link| self.follow(heap, &at, link))
    }

    pub(super) fn root_targets(&self, heap: &Heap, root: VarId) -> Pointer {
        let address = Pointer::to(self.flow.scope().object(root));
        match Scalar::of(&self.function()[root].ty).filter(|_| self.is_plain_pointer(root)) {
            Some(scalar) => heap.read(&address, scalar, &mut Default::default()).pointer,
            None => address,
        }
    }

    /// What a link out of `from` may lead to. Bits that are read as something else may still be
    /// those of a pointer.
    pub(super) fn follow(&self, heap: &Heap, from: &Pointer, id: LinkId) -> Pointer {
        let Cells { address, bits, .. } = self.cells(from, id);
        let mut hidden = Default::default();
        let mut found = match Scalar::of(&self.link(id).ty).filter(|scalar| scalar.is_pointer()) {
            Some(scalar) => heap.read(&address, scalar, &mut hidden).pointer,
            None => {
                for Region { object, start, end } in Region::under(&address, 0, bits).flatten() {
                    let contents = heap.contents(object);
                    let cells = contents.overlapping(start, end);
                    hidden.extend(cells.iter().flat_map(|cell| cell.content.pointees()));
                }
                Pointer::NONE
            }
        };
        hidden.into_iter().for_each(|object| _ = found.join(&Pointer::at(anywhere_in(object))));
        found
    }

    pub(crate) fn cells(&self, holder: &Pointer, id: LinkId) -> Cells {
        let link = self.link(id);
        Cells {
            address: holder.clone().non_null().part(link.offsets),
            bits: link.bits(),
            link: Some(id),
        }
    }

    pub(super) fn may_overlap(&self, heap: &Heap, a: &Cells, b: &Cells) -> bool {
        if a.link.zip(b.link).is_some_and(|(a, b)| self.link(a).is_apart_from(self.link(b))) {
            return false;
        }
        let meet = |ours: &Target, theirs: &Target| match ours.object == theirs.object {
            true => {
                ours.offsets.low < theirs.offsets.high + b.bits
                    && theirs.offsets.low < ours.offsets.high + a.bits
            }
            false => heap.escaped().may_overlap(ours.object, theirs.object),
        };
        let (ours, theirs) = (a.address.targets(), b.address.targets());
        (a.address.unknown && b.is_exposed(heap))
            || (b.address.unknown && a.is_exposed(heap))
            || ours.iter().any(|ours| theirs.iter().any(|theirs| meet(ours, theirs)))
    }

    /// Whether a statement may change `link` out of `holder`.
    pub(super) fn may_change(&self, writes: &Writes, holder: &Pointer, link: LinkId) -> bool {
        let cells = self.cells(holder, link);
        // The points-to analysis forgets a variable that is not mentioned again.
        !holder.has_pointee()
            || writes.cells.iter().any(|written| self.may_overlap(&writes.before, &cells, written))
    }

    /// Lays an access graph over the heap, with its root at `start`.
    pub(super) fn walk<'g>(&self, heap: &Heap, graph: &'g AccessGraph, start: Pointer) -> Walk<'g> {
        let mut targets = BTreeMap::from([(NodeId::ROOT, start)]);
        let mut waiting = BTreeSet::from([NodeId::ROOT]);
        while let Some(node) = waiting.pop_first() {
            let from = targets[&node].clone();
            for next in graph.successors(node).filter(|_| from.has_pointee()) {
                let reached = match self.actions.access(next) {
                    Some(access) => self.follow(heap, &from, access.link),
                    None => from.clone(),
                };
                waiting.extend(targets.entry(next).or_default().join(&reached).then_some(next));
            }
        }
        let mut whole = BTreeSet::new();
        let mut waiting: Vec<_> =
            targets.get(&NodeId::ANY).iter().flat_map(|it| it.objects()).collect();
        while let Some(object) = waiting.pop() {
            if whole.insert(object) {
                let contents = heap.contents(object);
                waiting.extend(contents.cells().iter().flat_map(|cell| cell.content.pointees()));
            }
        }
        Walk { graph, targets, whole }
    }
}

/// An access graph, with where each of its nodes may lead.
pub(super) struct Walk<'g> {
    pub graph: &'g AccessGraph,
    pub targets: BTreeMap<NodeId, Pointer>,
    /// The objects of which any link may be used.
    whole: BTreeSet<Object>,
}

impl Walk<'_> {
    /// The nodes whose link may be in `cells`: the graph's link aliases of them.
    pub fn aliases(&self, context: &Context, heap: &Heap, cells: &Cells) -> Vec<NodeId> {
        let is_alias = |&(from, to): &(NodeId, NodeId)| {
            let Some(holder) = self.targets.get(&from).filter(|it| it.has_pointee()) else {
                return false;
            };
            match context.actions.access(to) {
                Some(access) => {
                    context.may_overlap(heap, &context.cells(holder, access.link), cells)
                }
                // Any object on the way may hold an unknown pointer.
                None => {
                    cells.is_exposed(heap)
                        || cells.address.objects().any(|it| self.whole.contains(&it))
                }
            }
        };
        self.graph.edges().filter(is_alias).map(|(_, to)| to).collect()
    }
}

fn pointer_fields(function: &Function, actions: &mut Actions) -> BTreeMap<Name, Vec<LinkId>> {
    let mut fields = BTreeMap::new();
    for ty in function.places.values().map(|place| &place.ty) {
        let Type::Record(record) = ty else { continue };
        fields.entry(record.name.clone()).or_insert_with(|| {
            let assignable = (0..record.fields.len()).filter(|&at| !record.fields[at].constant);
            let links = assignable.filter_map(|index| field_link(ty, index));
            let links = links.filter(|link| link.ty.is_pointer() && !record.is_union);
            links.map(|link| actions.intern(link)).collect()
        });
    }
    fields
}

fn writes(flow: &Flow, actions: &Actions) -> FxHashMap<Point, Writes> {
    let is_pointed_to = |region: &Option<Region>| match region.map(|region| region.object) {
        Some(Object::Local(var) | Object::Temporary(var)) => !is_plain_pointer(flow.scope(), var),
        _ => true,
    };
    let mut cursor = flow.cursor();
    let mut at = |point: Point| {
        let regions = flow.effects(point).writes.iter().map(|write| write.region);
        let mut regions = regions.filter(is_pointed_to).peekable();
        if regions.peek().is_none() && !matches!(actions.at(point).effect, Effect::Store { .. }) {
            return None;
        }
        let mut machine = cursor.before(point)?;
        let before = machine.memory().clone();
        let cells = match actions.at(point).effect {
            Effect::Store { link, place, .. } => {
                let (address, bits) = (machine.address(place), actions.link(link).bits());
                // A volatile access lets in what other threads have written.
                let mut is_volatile = false;
                flow.function().walk_point(point, |node| {
                    is_volatile |= matches!(node, Node::Place(it) if flow.function()[it].volatile);
                });
                let others = is_volatile.then(|| Cells::of_region(None));
                std::iter::once(Cells { address, bits, link: Some(link) }).chain(others).collect()
            }
            _ => regions.map(Cells::of_region).collect(),
        };
        Some(Writes { before, after: cursor.after(point)?.memory().clone(), cells })
    };
    flow.function().points().filter_map(|point| Some((point, at(point)?))).collect()
}
