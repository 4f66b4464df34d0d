//! `dead-assignment` and `faint-assignment`: a store that is not live, or not strongly live.

use flowglass_ir::{
    AssignKind, ExprId, ExprKind, Function, LandmarkKind, Name, Node, PlaceId, PlaceKind, Point,
    StatementKind, Storage, Symbol, VarId,
};
use rustc_hash::FxHashSet;

use crate::finding::{Code, Finding, Note, Proviso, SUBJECT};
use crate::memory::Object;
use crate::scalar::slots::{SlotRange, any_in, overlaps};
use crate::solved::{Solved, Visit};

const NOTES: usize = 3;

struct Store {
    point: Point,
    target: PlaceId,
    value: ExprId,
    kind: AssignKind,
    slots: Vec<SlotRange>,
    /// Something reads it, though to no purpose.
    is_live: bool,
}

pub fn check(solved: &Solved) -> Vec<Finding> {
    let function = solved.function();
    let stores = useless_stores(solved);
    // A faint value ends in some other useless store, which hidden code may have a use for.
    let all_names: FxHashSet<_> =
        stores.iter().flat_map(|store| names_in(function, store.target)).collect();
    let mut all_names: Vec<_> = all_names.into_iter().collect();
    all_names.sort_unstable();
    let reportable = stores.iter().filter(|store| !is_idiom(solved, store));
    let mut findings: Vec<_> = reportable.map(|store| report(solved, store, &all_names)).collect();
    // What feeds only an accepted idiom is no more at fault than the idiom.
    let excused =
        stores.iter().filter(|store| !store.is_live && reads_memory(function, store.value));
    if excused
        .into_iter()
        .any(|store| store.kind != AssignKind::Implicit && is_idiom(solved, store))
    {
        findings.retain(|finding| finding.code == Code::DeadAssignment);
    }
    findings
}

fn useless_stores(solved: &Solved) -> Vec<Store> {
    let (function, flow) = (solved.function(), &solved.flow);
    solved.with_liveness(|[mut live, mut strongly_live]| {
        let points = function.block_ids().flat_map(|block| function.points_in(block).rev());
        let stores = points.filter_map(|point| {
            let StatementKind::Assign { target, value, kind } = function.statement(point)?.kind
            else {
                return None;
            };
            let regions =
                flow.effects(point).writes.iter().map(|write| Some(solved.slots.of(write.region?)));
            let slots = regions.collect::<Option<Vec<_>>>().filter(|slots| !slots.is_empty())?;
            let completes = flow.is_reached(point.next());
            let is_written = !function[target].anchor.is_none();
            // A call that was lowered before it may run after it, and read it.
            let is_ordered = !flow.scope().is_unsequenced_store(point);
            if !completes
                || !is_written
                || !is_ordered
                || any_in(&strongly_live.after(point)?.0, &slots)
            {
                return None;
            }
            Some(Store {
                point,
                target,
                value,
                kind,
                is_live: any_in(&live.after(point)?.0, &slots),
                slots,
            })
        });
        stores.collect()
    })
}

/// Useless stores that people write on purpose.
fn is_idiom(solved: &Solved, store: &Store) -> bool {
    let function = solved.function();
    let Store { target, value, .. } = *store;
    let root = function.root_var(target).map(|var| &function[var]);
    if function[target].volatile || root.is_some_and(|var| var.maybe_unused || var.name.is_empty())
    {
        return true;
    }
    let whole = match function[target].kind {
        PlaceKind::Var(var) => Some(var),
        _ => None,
    };
    let stored = &function[function.without_casts(value)].kind;
    // `x = x` quiets compilers.
    if matches!(*stored, ExprKind::Load(source) if whole.is_some() && function[source].kind == function[target].kind)
    {
        return true;
    }
    match store.kind {
        AssignKind::Implicit | AssignKind::Default => true,
        // A default is harmless, unless the variable has no other use at all.
        AssignKind::Initializer => match whole {
            Some(var) => {
                !store.is_live && !reads_memory(function, value) && mentions(function, var) > 1
            }
            None => true,
        },
        // The last `*p++` of a run looks like the others.
        AssignKind::Update => !store.is_live && !is_whole_statement(function, store.point),
        // A pointer is cleared so that it does not dangle.
        AssignKind::Plain => {
            *stored == ExprKind::Null
                && (follows_call(function, store.point) || overwrites(solved, store).is_empty())
        }
    }
}

fn reads_memory(function: &Function, value: ExprId) -> bool {
    let mut reads = false;
    function.walk(Node::Expr(value), &mut |node| {
        if let Node::Expr(expr) = node
            && let ExprKind::Load(place) = function[expr].kind
        {
            let storage = function.root_var(place).map(|var| &function[var].storage);
            reads |= !matches!(storage, Some(Storage::Static { fixed: Some(_), .. }));
        }
    });
    reads
}

fn mentions(function: &Function, var: VarId) -> usize {
    function.places.values().filter(|place| place.kind == PlaceKind::Var(var)).count()
}

fn is_whole_statement(function: &Function, point: Point) -> bool {
    let anchor = function.anchor(point);
    function.landmarks.iter().any(|it| {
        let keywords = match it.kind {
            LandmarkKind::Statement => 0,
            // `return count++` gives the old value, which is seldom what was meant.
            LandmarkKind::Jump => 1,
            _ => return false,
        };
        it.anchor.start + keywords == anchor.start && it.anchor.end <= anchor.end + 1
    })
}

fn follows_call(function: &Function, point: Point) -> bool {
    let earlier = &function[point.block].statements[..point.index as usize];
    earlier.last().is_some_and(|statement| matches!(statement.kind, StatementKind::Call { .. }))
}

/// The nearest statements that store over the value.
fn overwrites(solved: &Solved, store: &Store) -> Vec<Point> {
    solved.search(store.point.next(), NOTES, |point| {
        let written = solved.slots.access(point).must_write;
        match solved.function().statement(point).map(|statement| &statement.kind) {
            _ if !store.slots.iter().any(|slots| overlaps(written, slots)) => Visit::Pass,
            Some(StatementKind::Declare(_) | StatementKind::EndScope(_)) => Visit::Stop,
            _ => Visit::Found,
        }
    })
}

/// The functions that could read the value while it lasts, were they built another way.
fn recipients(solved: &Solved, store: &Store) -> Vec<Symbol> {
    let (function, flow) = (solved.function(), &solved.flow);
    let writes = flow.effects(store.point).writes.iter();
    let objects: Vec<_> = writes.filter_map(|write| Some(write.region?.object)).collect();
    let is_private = |object: &Object| matches!(*object, Object::Local(var) if !flow.scope().is_address_taken(var));
    if objects.iter().all(is_private) {
        return Vec::new();
    }
    let (mut cursor, mut recipients) = (flow.cursor(), Vec::new());
    solved.search(store.point.next(), 1, |point| {
        if let Some(StatementKind::Call { callee, arguments, .. }) =
            function.statement(point).map(|it| &it.kind)
            && let Some(mut machine) = cursor.before(point)
        {
            let is_exposed = objects.iter().any(|&it| flow.effects(point).escaped.exposes(it));
            let is_handed = |&argument| {
                machine.value(argument).pointer.objects().any(|it| objects.contains(&it))
            };
            if is_exposed || arguments.iter().any(is_handed) {
                recipients.extend(
                    function.direct_callee(*callee).and_then(|var| function[var].symbol()).cloned(),
                );
            }
        }
        let written = solved.slots.access(point).must_write;
        if store.slots.iter().any(|slots| overlaps(written, slots)) {
            Visit::Stop
        } else {
            Visit::Pass
        }
    });
    recipients
}

fn names_in(function: &Function, place: PlaceId) -> Vec<Name> {
    let root = function.root(place);
    match function[root].kind {
        PlaceKind::Var(var) => vec![function[var].name.clone()],
        _ => super::variables_in(function, Node::Place(root)),
    }
}

fn report(solved: &Solved, store: &Store, all_names: &[Name]) -> Finding {
    let function = solved.function();
    let anchor = function[store.target].anchor;
    let mut finding = match store.is_live {
        false => {
            let message = format!("value assigned to {SUBJECT} is never read");
            let note =
                |point| Note::new(super::written_anchor(function, point), "overwritten here");
            let notes = overwrites(solved, store).into_iter().map(note).collect();
            Finding {
                notes,
                rests_on: names_in(function, store.target),
                ..Finding::new(Code::DeadAssignment, anchor, message)
            }
        }
        true => {
            let message =
                format!("value assigned to {SUBJECT} only feeds values that are never used");
            let readers = store
                .slots
                .iter()
                .flat_map(|slots| solved.next_reads(slots, store.point.next(), NOTES));
            let note = |point| {
                Note::new(function.anchor(point), "read here, into a value that is never used")
            };
            let notes = readers.take(NOTES).map(note).collect();
            Finding {
                notes,
                rests_on: all_names.to_vec(),
                ..Finding::new(Code::FaintAssignment, anchor, message)
            }
        }
    };
    let objects = solved
        .flow
        .effects(store.point)
        .writes
        .iter()
        .filter_map(|write| write.region?.object.var());
    finding.rests_on.extend(objects.map(|var| solved.flow.scope().var(var).name.clone()));
    finding.provisos.push(Proviso::Typed(function.anchor(store.point)));
    finding.provisos.extend(recipients(solved, store).into_iter().map(Proviso::Recipient));
    // A default for a variable that `sizeof` names is as harmless as any other.
    if store.kind == AssignKind::Initializer
        && !store.is_live
        && !reads_memory(function, store.value)
    {
        let name = function.root_var(store.target).map(|var| function[var].name.clone());
        finding.provisos.extend(name.map(Proviso::NamedOnce));
    }
    // Hidden code may read memory that outlives the call without naming it.
    if store.slots.iter().any(|slots| slots.start >= solved.slots.outside_frame().start) {
        finding.provisos.push(Proviso::NoConditionalCode);
    }
    finding
}
