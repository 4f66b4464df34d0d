//! Reduces each statement to the forms of Khedker's flow functions: `x = y.f`, `x.f = y`, and uses.
//!
//! What does not fit them is a use of everything that the operands reach: an argument, a pointer
//! turned into an integer, a struct copied whole.

use std::collections::BTreeMap;

use flowglass_ir::{
    Anchor, CompareOp, Contract, ExprId, ExprKind, Function, Node, PlaceId, PlaceKind, Point,
    PointeeKind, Returns, StatementKind, Step, Storage, TerminatorKind, Type, VarId,
};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::access_graph::NodeId;
use super::links::{AccessPath, Link, LinkId};
use crate::memory::{Offsets, Scope};

/// An access path whose links are tied to the places where one statement follows them.
#[derive(Clone, Debug)]
pub struct AccessedPath {
    pub root: VarId,
    pub nodes: SmallVec<[NodeId; 4]>,
}

/// One place in the source that reads a link: a node of the access graphs.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    pub link: LinkId,
    pub anchor: Anchor,
    /// What it reads is used as a number or as code, so a user would not call it a link.
    pub is_data: bool,
}

/// Where an assigned pointer comes from.
#[derive(Clone, Debug)]
pub enum Source {
    Copy(AccessedPath),
    /// An address elsewhere in the object that the accessed leads to.
    Inside(AccessedPath),
    /// New memory, and whether that is sure to be a record.
    Fresh {
        is_record: bool,
    },
    Null,
    /// No pointer at all.
    Data,
    /// Anything that has escaped.
    Unknown,
}

#[derive(Clone, Debug, Default)]
pub enum Effect {
    #[default]
    None,
    Assign(VarId, Source),
    /// `object` is absent if no path leads to it.
    Store {
        object: Option<AccessedPath>,
        link: LinkId,
        place: PlaceId,
        source: Source,
    },
    /// The variable's life starts or ends.
    Forget(VarId),
}

#[derive(Clone, Debug, Default)]
pub struct Action {
    pub effect: Effect,
    /// What it reads, each with whether it may go on to anything reachable from there.
    pub uses: Vec<(AccessedPath, bool)>,
    /// It may follow any link of an object that has escaped.
    pub uses_outside: bool,
    /// It runs other code, which may print, or never come back.
    pub leaves: bool,
}

/// A whole function in those forms.
pub struct Actions {
    blocks: Vec<Vec<Action>>,
    links: IndexSet<Link, FxBuildHasher>,
    accesses: Vec<Access>,
    /// Each place that reads or writes a path, and that path.
    pub mentions: BTreeMap<PlaceId, AccessPath>,
}

impl Actions {
    pub fn new(scope: &Scope) -> Self {
        let function = &*scope.function;
        let (links, accesses, mentions) = Default::default();
        let actions = Self { blocks: Vec::new(), links, accesses, mentions };
        let mut reader = Reader { scope, function, actions, action: Action::default() };
        for block in function.block_ids() {
            let actions = function.points_in(block).map(|point| reader.point(point)).collect();
            reader.actions.blocks.push(actions);
        }
        reader.actions
    }

    pub fn at(&self, point: Point) -> &Action {
        &self.blocks[point.block.index()][point.index as usize]
    }

    pub fn all(&self) -> impl Iterator<Item = &Action> {
        self.blocks.iter().flatten()
    }

    pub fn link(&self, id: LinkId) -> &Link {
        &self.links[id.0 as usize]
    }

    pub(super) fn intern(&mut self, link: Link) -> LinkId {
        LinkId(self.links.insert_full(link).0 as u32)
    }

    /// Absent for the root and for the node that stands for any link.
    pub fn access(&self, node: NodeId) -> Option<&Access> {
        self.accesses.get(node.access_index()?)
    }

    pub fn link_at(&self, node: NodeId) -> Option<&Link> {
        self.access(node).map(|access| self.link(access.link))
    }

    pub fn path(&self, accessed: &AccessedPath) -> AccessPath {
        let links = accessed.nodes.iter().filter_map(|&node| Some(self.access(node)?.link));
        AccessPath { root: accessed.root, links: links.collect() }
    }

    /// The paths that an action follows to a record, which must be there or else it fails.
    pub fn dereferenced(&self, action: &Action) -> Vec<AccessPath> {
        let mut followed: Vec<_> =
            action.uses.iter().map(|(accessed, _)| self.path(accessed)).collect();
        if let Effect::Store { object: Some(object), link, .. } = &action.effect {
            followed.push(self.path(object).then(&[*link]));
        }
        let mut paths = Vec::new();
        for path in followed {
            for (index, link) in path.links.iter().map(|&link| self.link(link)).enumerate() {
                paths.extend(link.is_field().then(|| path.prefix(index)));
                if !link.is_exact() {
                    break;
                }
            }
        }
        paths
    }
}

/// Whether a variable is a pointer that only its name can change.
pub(super) fn is_plain_pointer(scope: &Scope, var: VarId) -> bool {
    let declared = scope.var(var);
    declared.ty.is_pointer() && declared.is_automatic() && !scope.is_address_taken(var)
}

/// The link for field number `index` of a record.
pub(super) fn field_link(holder: &Type, index: usize) -> Option<Link> {
    let Type::Record(record) = holder else { return None };
    let field = record.fields.get(index)?;
    let steps = (!field.name.is_empty()).then(|| Step::Field(field.name.clone()));
    let offsets = Offsets::at(i64::try_from(field.offset).ok()?);
    Some(Link {
        steps: Vec::from_iter(steps),
        offsets,
        ty: field.ty.clone(),
        holder: holder.clone(),
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Usage {
    /// Compared, or tested.
    Identity,
    Data,
    /// Handed to code that may follow it.
    Whole,
}

/// An address: where a accessed leads, if that is known, and the way on from there.
struct Address {
    accessed: Option<AccessedPath>,
    link: Link,
}

impl Address {
    fn start(accessed: Option<AccessedPath>) -> Self {
        let (steps, offsets) = (Vec::new(), Offsets::ZERO);
        Self { accessed, link: Link { steps, offsets, ty: Type::Opaque, holder: Type::Opaque } }
    }

    fn is_start(&self) -> bool {
        self.link.offsets == Offsets::ZERO
    }
}

struct Reader<'a> {
    scope: &'a Scope,
    function: &'a Function,
    actions: Actions,
    action: Action,
}

impl Reader<'_> {
    fn point(&mut self, point: Point) -> Action {
        let function = self.function;
        match function.statement(point).map(|statement| &statement.kind) {
            Some(&(StatementKind::Declare(var) | StatementKind::EndScope(var))) => {
                self.action.effect = Effect::Forget(var);
            }
            Some(&StatementKind::Assign { target, value, .. }) => self.assign(target, value),
            Some(StatementKind::Call { result, callee, arguments, .. }) => {
                self.call(*result, *callee, arguments);
            }
            Some(&StatementKind::Evaluate(value)) => self.consume(value, Usage::Identity),
            Some(StatementKind::Opaque { inputs, outputs, .. }) => {
                inputs.iter().for_each(|&input| self.consume(input, Usage::Whole));
                for &output in outputs {
                    let address = self.address(output);
                    self.action.uses.extend(address.accessed.map(|accessed| (accessed, true)));
                }
                (self.action.uses_outside, self.action.leaves) = (true, true);
            }
            None => match &function[point.block].terminator.kind {
                &TerminatorKind::Return(Some(value)) => self.consume(value, Usage::Whole),
                jump => jump.operand().into_iter().for_each(|it| self.consume(it, Usage::Identity)),
            },
        }
        std::mem::take(&mut self.action)
    }

    fn assign(&mut self, target: PlaceId, value: ExprId) {
        let place = &self.function[target];
        let source = if place.ty.is_pointer() && !place.volatile {
            self.source(value)
        } else {
            self.consume(value, Usage::Whole);
            Source::Data
        };
        if let PlaceKind::Var(var) = place.kind {
            if is_plain_pointer(self.scope, var) {
                self.actions.mentions.insert(target, AccessPath::of(var));
                self.action.effect = Effect::Assign(var, source);
                return;
            }
            if self.is_number(var) {
                return;
            }
        }
        let Address { accessed, link } = self.address(target);
        let link = self.actions.intern(link);
        if let Some(accessed) = &accessed {
            self.actions.mentions.insert(target, self.actions.path(accessed).then(&[link]));
            self.action.uses.push((accessed.clone(), false));
        }
        self.action.effect = Effect::Store { object: accessed, link, place: target, source };
    }

    fn is_number(&self, var: VarId) -> bool {
        matches!(self.function[var].ty, Type::Int(_) | Type::Float { .. })
    }

    fn source(&mut self, value: ExprId) -> Source {
        let address = self.pointer(value);
        let is_start = address.is_start();
        let Some(accessed) = address.accessed else {
            return match self.function[self.function.without_casts(value)].kind {
                ExprKind::Null | ExprKind::Zeroed => Source::Null,
                ExprKind::Int(_) | ExprKind::Binary(..) | ExprKind::Compare(..)
                    if self.function[value].ty == Type::Any =>
                {
                    Source::Data
                }
                _ => Source::Unknown,
            };
        };
        self.action.uses.push((accessed.clone(), false));
        if is_start { Source::Copy(accessed) } else { Source::Inside(accessed) }
    }

    fn call(&mut self, result: Option<VarId>, callee: ExprId, arguments: &[ExprId]) {
        let function = self.function;
        self.consume(callee, Usage::Data);
        let unknown = Contract::default();
        let known = function.direct_callee(callee).and_then(|var| function[var].contract());
        let contract = known.unwrap_or(&unknown);
        let gives_back = matches!(
            contract.returns,
            Returns::Argument(_) | Returns::Within { .. } | Returns::Resized { .. }
        );
        let effects = contract.effects(arguments.len(), result.is_some());
        for (index, &argument) in arguments.iter().enumerate() {
            use flowglass_ir::Effect::{Copy, Escape, Expose, Inspect, Lend, Read};
            let is_shallow = !gives_back
                && effects.iter().all(|effect| match *effect {
                    Read(at) | Inspect(at) | Expose(at) | Lend(at) | Escape(at) => at != index,
                    Copy(_) => false,
                    _ => true,
                });
            self.consume(argument, if is_shallow { Usage::Identity } else { Usage::Whole });
        }
        let allocates = contract.closed && matches!(contract.returns, Returns::Fresh { .. });
        self.action.uses_outside |= !contract.closed;
        self.action.leaves = !allocates;
        let Some(result) = result.filter(|&var| is_plain_pointer(self.scope, var)) else { return };
        let source = match (contract.returns, &function[result].ty) {
            (Returns::Fresh { nullable, .. }, Type::Pointer(pointer)) if allocates => {
                let is_record = matches!(pointer.pointee.kind, PointeeKind::Record(_));
                Source::Fresh { is_record: is_record && !nullable }
            }
            (Returns::Between(..), _) => Source::Data,
            _ => Source::Unknown,
        };
        self.action.effect = Effect::Assign(result, source);
    }

    fn consume(&mut self, expr: ExprId, usage: Usage) {
        let Some(accessed) = self.pointer(expr).accessed else { return };
        let last = accessed.nodes.last().and_then(|node| node.access_index());
        if let Some(index) = last.filter(|_| usage == Usage::Data) {
            self.actions.accesses[index].is_data = true;
        }
        self.action.uses.push((accessed, usage == Usage::Whole));
    }

    /// Where an expression points. All else that it reads is noted as used.
    fn pointer(&mut self, expr: ExprId) -> Address {
        let function = self.function;
        let is_pointer = |expr: ExprId| function[expr].ty.is_pointer();
        let usage = match function[expr].kind {
            ExprKind::Load(place) => return Address::start(self.load(place)),
            ExprKind::AddressOf(place) => return self.address(place),
            ExprKind::Cast(operand) if is_pointer(expr) && is_pointer(operand) => {
                return self.pointer(operand);
            }
            ExprKind::Offset { pointer, index, stride } => {
                let mut address = self.pointer(pointer);
                self.advance(&mut address.link, index, stride, true);
                return address;
            }
            // A dynamic value that is cast to an integer is one.
            ExprKind::Cast(operand) if function[operand].ty == Type::Any => Usage::Data,
            ExprKind::Cast(_) | ExprKind::Unknown(_) | ExprKind::Distance { .. } => Usage::Whole,
            ExprKind::Compare(CompareOp::Eq | CompareOp::Ne, ..) | ExprKind::Unary(..) => {
                Usage::Identity
            }
            _ => Usage::Data,
        };
        function.for_each_child(Node::Expr(expr), |child| {
            if let Node::Expr(operand) = child {
                self.consume(operand, usage);
            }
        });
        Address::start(None)
    }

    fn load(&mut self, id: PlaceId) -> Option<AccessedPath> {
        let place = &self.function[id];
        if let PlaceKind::Var(root) = place.kind {
            if is_plain_pointer(self.scope, root) {
                self.actions.mentions.insert(id, AccessPath::of(root));
                return Some(AccessedPath { root, nodes: SmallVec::new() });
            }
            if self.is_number(root) {
                return None;
            }
        }
        let Address { accessed, link } = self.address(id);
        self.action.uses_outside |= accessed.is_none() || place.volatile;
        let mut accessed = accessed?;
        let is_data = !place.ty.is_pointer() || place.volatile;
        let link = self.actions.intern(link);
        accessed.nodes.push(NodeId::of_access(self.actions.accesses.len()));
        self.actions.accesses.push(Access { link, anchor: place.anchor, is_data });
        if is_data {
            // These bits may be those of a pointer, which the program can put together again.
            self.action.uses.push((accessed, true));
            return None;
        }
        self.actions.mentions.insert(id, self.actions.path(&accessed));
        Some(accessed)
    }

    fn address(&mut self, id: PlaceId) -> Address {
        let function = self.function;
        let ty = &function[id].ty;
        let mut address = match function[id].kind {
            PlaceKind::Var(root) => {
                let is_data =
                    !matches!(function[root].storage, Storage::Function { .. } | Storage::String);
                let mut address =
                    Address::start(is_data.then(|| AccessedPath { root, nodes: SmallVec::new() }));
                address.link.holder = ty.clone();
                address
            }
            PlaceKind::Deref(pointer) => {
                let mut address = self.pointer(pointer);
                address.link.holder = if address.is_start() { ty.clone() } else { Type::Opaque };
                address
            }
            PlaceKind::Field { base, index } => {
                let mut address = self.address(base);
                let field = field_link(&function[base].ty, index as usize);
                let offsets = field.as_ref().map_or(Offsets::ANYWHERE, |field| field.offsets);
                address.link.offsets = address.link.offsets.plus(offsets);
                address.link.steps.extend(field.into_iter().flat_map(|field| field.steps));
                address
            }
            PlaceKind::Index { base, index } => {
                let mut address = self.address(base);
                let stride = ty.bits().and_then(|bits| i64::try_from(bits).ok()).unwrap_or(0);
                self.advance(&mut address.link, index, stride, false);
                address
            }
        };
        address.link.ty = ty.clone();
        address
    }

    /// Moves by `index` elements, of which only a pointer may take a negative number.
    fn advance(&mut self, link: &mut Link, index: ExprId, stride: i64, is_pointer: bool) {
        self.consume(index, Usage::Data);
        let size = stride.saturating_abs();
        let constant = match self.function[index].kind {
            ExprKind::Int(index) => i32::try_from(index).ok().map(i64::from),
            _ => None,
        };
        let (step, offsets) = match constant {
            _ if !(1..=i64::from(i32::MAX)).contains(&size) => (Step::Any, Offsets::ANYWHERE),
            Some(index) => (Step::Index(index * stride.signum()), Offsets::at(index * stride)),
            None => {
                let high = Offsets::LIMIT / size * size;
                (Step::Any, Offsets { low: if is_pointer { -high } else { 0 }, high, stride: size })
            }
        };
        link.steps.push(step);
        link.offsets = link.offsets.plus(offsets);
    }
}
