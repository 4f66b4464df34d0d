//! `dead-link`: a pointer that is never read again, at the first statement before which null can be
//! stored in it (Khedker, "Which Access Paths Can be Nullified?").
//!
//! The store must be safe: the link is dead under all its names, and the way to it cannot fault.
//! It must also be of use: the link may hold something, has not been reported on the way here, and
//! is not about to be overwritten. Where memory is freed by hand, it must not be the last pointer
//! to a block.

use std::collections::{BTreeMap, BTreeSet};

use flowglass_dataflow::{Analysis, Cursor, Direction, Lattice, Stopped};
use flowglass_ir::{
    Anchor, AssignKind, BlockId, Cancel, Landmark, LandmarkKind, Name, Point, StatementKind, Step,
    Storage, Type, Var, VarId,
};

use crate::finding::{Code, Finding, Note};
use crate::heap::{AccessPath, Context, Effect, LinkId, Moment, References, Source};
use crate::memory::{Object, Pointer, Scalar};

pub struct DeadLink {
    pub finding: Finding,
    /// As the user would write it.
    pub link: String,
    /// Where its variable is declared, and the fields from there.
    pub variable: Anchor,
    pub fields: Vec<Name>,
    /// Its variable is known not to be constant.
    pub is_reassigned: bool,
    /// The statement before which to store null.
    pub statement: Anchor,
}

/// `insertable` holds the statements just before which another may be written.
pub fn dead_links(
    references: &References,
    insertable: &BTreeSet<Anchor>,
    cancel: &Cancel,
) -> Result<Vec<DeadLink>, Stopped> {
    let context = &references.context;
    let mut statements = BTreeMap::new();
    for landmark in &context.function().landmarks {
        if matches!(landmark.kind, LandmarkKind::Statement | LandmarkKind::Jump)
            && insertable.contains(&landmark.anchor)
        {
            statements.entry(landmark.point).or_insert(landmark);
        }
    }
    let search = Search { context, followed: followed_links(context) };
    let mut candidates = BTreeMap::new();
    references.for_each_moment(&statements.keys().copied().collect(), |point, moment| {
        candidates.insert(point, search.candidates(&moment, statements[&point]));
    });
    let cleared = Cleared { context, candidates: &candidates };
    let solution = context.flow.solver(cancel).solve(&cleared)?;
    let mut cursor = Cursor::new(context.function(), &cleared, &solution);
    let mut found = Vec::new();
    for (point, paths) in &candidates {
        let Some(Paths(earlier)) = cursor.before(*point) else { continue };
        let new = paths
            .iter()
            .filter(|path| !earlier.contains(path) && !search.is_overwritten(path, *point));
        found.extend(new.filter_map(|path| search.report(path, statements[point].anchor)));
    }
    found.sort_by_key(|dead| dead.statement);
    Ok(found)
}

/// The links that the function treats as pointers to records.
fn followed_links(context: &Context) -> BTreeSet<LinkId> {
    let actions = &context.actions;
    let followed: BTreeSet<_> =
        actions.all().flat_map(|action| actions.dereferenced(action)).collect();
    let copied = actions.all().filter_map(|action| match &action.effect {
        Effect::Assign(var, Source::Copy(accessed)) if followed.contains(&AccessPath::of(*var)) => {
            Some(actions.path(accessed))
        }
        _ => None,
    });
    copied.chain(followed.iter().cloned()).filter_map(|path| path.links.last().copied()).collect()
}

struct Search<'a> {
    context: &'a Context,
    followed: BTreeSet<LinkId>,
}

impl Search<'_> {
    fn candidates(&self, moment: &Moment, statement: &Landmark) -> Vec<AccessPath> {
        let context = self.context;
        let accessible = moment.accessible();
        // A variable is about to go anyway at a jump.
        let vars = context.function().vars.iter().filter(|_| statement.kind != LandmarkKind::Jump);
        let variables = vars.map(|(var, _)| AccessPath::of(var));
        let holders = accessible.iter().filter(|holder| moment.live.contains(context, holder));
        let fields = holders
            .flat_map(|holder| context.links_from(holder).iter().map(|&it| holder.then(&[it])));
        let paths = variables.chain(fields).filter(|path| {
            path.is_named(context.function())
                && context.is_plain_pointer(path.root)
                && self.holds_object(moment, path, &accessible)
                && moment.can_nullify(path, &accessible)
                && !self.would_leak(moment, path)
                && self.is_visible(moment, path.root, statement.anchor)
        });
        paths.collect()
    }

    /// A dynamic value of unknown origin may be a number, unless the function follows it.
    fn holds_object(
        &self,
        moment: &Moment,
        path: &AccessPath,
        accessible: &BTreeSet<AccessPath>,
    ) -> bool {
        let context = self.context;
        let targets = moment.targets(path);
        let is_known =
            |object: Object| !object.is_symbolic() && !matches!(object, Object::Fixed(_));
        let is_followed = || match (context.type_of(path), path.links.last()) {
            (Type::Any, Some(last)) => self.followed.contains(last),
            _ => {
                accessible.contains(path)
                    || moment.must.aliases(context, path).iter().any(|it| accessible.contains(it))
            }
        };
        targets.objects().any(is_known)
            || ((targets.unknown || targets.objects().any(Object::is_symbolic)) && is_followed())
    }

    fn would_leak(&self, moment: &Moment, path: &AccessPath) -> bool {
        let context = self.context;
        let targets = moment.targets(path);
        let needs_no_freeing = |object: Object| object.var().is_some();
        let is_collected = *context.type_of(path) == Type::Any;
        let is_kept = || {
            moment.must.aliases(context, path).iter().any(|it| moment.live.contains(context, it))
        };
        !(is_collected
            || (!targets.unknown && targets.objects().all(needs_no_freeing))
            || is_kept())
    }

    /// Whether the variable's name means it at `statement`.
    fn is_visible(&self, moment: &Moment, root: VarId, statement: Anchor) -> bool {
        let function = self.context.function();
        let is_in_scope = |var: VarId| {
            let address = Pointer::to(Object::Local(var));
            let scalar = Scalar::of(&function[var].ty);
            scalar.is_none_or(|it| {
                !moment.heap.read(&address, it, &mut Default::default()).uninitialized
            })
        };
        let ours = &function[root];
        let hides = |(var, other): (VarId, &Var)| {
            var != root
                && other.name == ours.name
                && other.storage != Storage::Parameter
                && other.anchor.start < statement.start
                && (other.anchor > ours.anchor || is_in_scope(var))
        };
        is_in_scope(root) && !function.vars.iter().any(hides)
    }

    /// Absent if the path takes an element or a field of a field.
    fn fields(&self, path: &AccessPath) -> Option<Vec<Name>> {
        let field = |&link: &LinkId| match &self.context.link(link).steps[..] {
            [Step::Field(name)] => Some(name.clone()),
            _ => None,
        };
        path.links.iter().map(field).collect()
    }

    fn is_reassigned(&self, var: VarId) -> bool {
        let function = self.context.function();
        let mut statements = function.blocks.iter().flat_map(|block| &block.statements);
        function[var].ty == Type::Any || statements.any(|statement| {
            matches!(statement.kind, StatementKind::Assign { target, kind: AssignKind::Plain, .. } if function.root_var(target) == Some(var))
        })
    }

    /// Whether the straight code from `point` on assigns it before calling anything.
    fn is_overwritten(&self, path: &AccessPath, point: Point) -> bool {
        let actions = &self.context.actions;
        for action in self
            .context
            .function()
            .points_in(point.block)
            .skip(point.index as usize)
            .map(|at| actions.at(at))
        {
            match &action.effect {
                _ if action.leaves => return false,
                Effect::Assign(var, _) | Effect::Forget(var) if *var == path.root => {
                    return path.links.is_empty();
                }
                Effect::Store { object: Some(object), link, .. }
                    if actions.path(object).then(&[*link]) == *path =>
                {
                    return true;
                }
                _ => {}
            }
        }
        false
    }

    /// Marks the last mention of the link, or of the way to it.
    fn report(&self, path: &AccessPath, statement: Anchor) -> Option<DeadLink> {
        let context = self.context;
        let root = &context.function()[path.root];
        let mentions = context
            .actions
            .mentions
            .iter()
            .map(|(&place, way)| (context.function()[place].anchor, way));
        let mentions = mentions.filter(|(at, way)| !at.is_none() && path.starts_with(way));
        let before = mentions.filter(|(at, _)| at.end <= statement.start);
        let last = before.max_by_key(|(at, way)| (at.start, way.links.len()));
        let link = context.spell(path);
        let message = format!("link `{link}` is never used again");
        let mut finding =
            Finding::new(Code::DeadLink, last.map_or(root.anchor, |it| it.0), message);
        finding.notes.push(Note::new(statement, "it can be set to null before this"));
        // Any of the variables may be another way to it.
        let named = context
            .function()
            .vars
            .values()
            .filter(|var| var.ty.is_pointer() && !var.name.is_empty());
        finding.rests_on = named.map(|var| var.name.clone()).collect();
        let (fields, is_reassigned) = (self.fields(path)?, self.is_reassigned(path.root));
        Some(DeadLink { finding, link, variable: root.anchor, fields, is_reassigned, statement })
    }
}

/// The paths that are null on every way here, or would be with the earlier fixes.
#[derive(Clone, Default)]
struct Paths(BTreeSet<AccessPath>);

impl Lattice for Paths {
    fn join(&mut self, other: &Self) -> bool {
        let before = self.0.len();
        self.0.retain(|path| other.0.contains(path));
        self.0.len() < before
    }
}

struct Cleared<'a> {
    context: &'a Context,
    candidates: &'a BTreeMap<Point, Vec<AccessPath>>,
}

impl Analysis for Cleared<'_> {
    type State = Paths;

    const DIRECTION: Direction = Direction::Forward;

    fn seed(&self, block: BlockId) -> Option<Paths> {
        (block == BlockId::ENTRY).then(Paths::default)
    }

    fn transfer(&self, Paths(paths): &mut Paths, point: Point) {
        let actions = &self.context.actions;
        paths.extend(self.candidates.get(&point).into_iter().flatten().cloned());
        match &actions.at(point).effect {
            Effect::Store { object: Some(object), link, source: Source::Null, .. } => {
                paths.insert(actions.path(object).then(&[*link]));
            }
            Effect::Store { object, link, .. } => {
                let stored = object.as_ref().map(|object| actions.path(object).then(&[*link]));
                paths.retain(|path| stored.as_ref().is_none_or(|stored| !path.starts_with(stored)));
            }
            Effect::Assign(_, Source::Null) | Effect::None => {}
            Effect::Assign(var, _) | Effect::Forget(var) => paths.retain(|path| path.root != *var),
        }
    }

    fn edge(&self, _: &mut Paths, from: BlockId, edge: usize) -> bool {
        self.context.flow.is_taken(from, edge)
    }
}
