//! Store-based heap models (Reichenbach): ways to fold the unbounded heap into a finite graph.
//!
//! The points-to analysis keeps two objects for each allocation site, its last block and all the
//! earlier ones. A model says which of those to merge into one node. Merging only adds edges, so
//! every edge of the concrete heap is one of the graph's, whatever the model.
//!
//! Blind spots: no model splits what the points-to analysis has merged; memory that came from the
//! caller or from unknown code is not modelled; objects that no variable reaches are left out.

use std::collections::{BTreeMap, BTreeSet};

use flowglass_ir::{PointeeKind, Step, Type, VarId};
use indexmap::IndexMap;

use super::context::Heap;
use super::diagram::{Diagram, NodeKind};
use super::links::arrow;
use super::repetition::{self, Ends, Paths};
use crate::memory::contents::Raw;
use crate::memory::{Cell, Content, Names, Object, Offsets, Scope, Value};
use crate::pointer::{HeapModel, allocated_kind};
use crate::scalar::{Number, Numbers};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeapNode {
    pub label: String,
    pub kind: NodeKind,
    /// What the points-to analysis calls its members. None, for all unknown memory.
    pub objects: Vec<Object>,
}

/// One pointer in one object.
struct Reference {
    /// As written after a pointer to the object. Empty in a pointer variable.
    link: String,
    /// `None` stands for unknown memory.
    targets: Vec<Option<Object>>,
    is_certain: bool,
}

/// An object that the variables reach.
struct Reached {
    /// One of the shortest access paths to it: a variable's name, then links.
    path: Vec<String>,
    references: Vec<Reference>,
}

pub struct AbstractHeap {
    pub nodes: Vec<HeapNode>,
    /// From a node along a link to a node, with whether that is certain.
    edges: BTreeMap<(usize, String, usize), bool>,
    numbers: BTreeMap<Option<Object>, usize>,
}

impl AbstractHeap {
    pub fn new(scope: &Scope, heap: &Heap, names: &Names, model: HeapModel) -> Self {
        let reached = reach(scope, heap, names);
        let mut groups: IndexMap<_, Vec<_>> = IndexMap::new();
        for &object in reached.keys() {
            let whole = |object| names.part(object, Offsets::ZERO, &PointeeKind::Unknown).whole;
            let key = match object {
                None => (None, "unknown".to_owned()),
                Some(object @ (Object::Fresh(site) | Object::Older(site))) => match model {
                    HeapModel::Site => (Some(Object::Fresh(site)), whole(object)),
                    _ => (None, group(scope, &reached, object, model)),
                },
                Some(object) => (Some(object), whole(object)),
            };
            groups.entry(key).or_default().push(object);
        }
        let members =
            groups.values().enumerate().flat_map(|(at, all)| all.iter().map(move |&it| (it, at)));
        let numbers: BTreeMap<_, _> = members.collect();
        let nodes = groups.into_iter().map(|((_, label), members)| {
            let objects: Vec<_> = members.into_iter().flatten().collect();
            HeapNode { label, kind: kind(&objects), objects }
        });
        let nodes: Vec<_> = nodes.collect();
        let mut edges = BTreeMap::new();
        for (object, Reached { references, .. }) in &reached {
            let from = numbers[object];
            for Reference { link, targets, is_certain } in references {
                for to in targets.iter().map(|target| numbers[target]) {
                    let is_certain = *is_certain && nodes[from].kind != NodeKind::Summary;
                    edges.insert((from, link.clone(), to), is_certain);
                }
            }
        }
        Self { nodes, edges, numbers }
    }

    /// Absent if no variable reaches the object.
    pub fn node_of(&self, object: Object) -> Option<&HeapNode> {
        self.number(object).map(|number| &self.nodes[number])
    }

    fn number(&self, object: Object) -> Option<usize> {
        self.numbers.get(&known(object)).copied()
    }

    fn edges_from(&self, node: usize) -> impl Iterator<Item = (&String, usize)> {
        let onward = self.edges.range((node, String::new(), 0)..(node + 1, String::new(), 0));
        onward.map(|((_, link, to), _)| (link, *to))
    }

    /// Store-less may aliases: for each variable, its paths that may lead to one of `objects`.
    pub fn paths_to(&self, objects: impl Iterator<Item = Object>) -> Vec<(VarId, Paths)> {
        let wanted: BTreeSet<_> = objects.filter_map(|object| self.number(object)).collect();
        let variables =
            self.nodes.iter().enumerate().filter(|(_, node)| node.kind == NodeKind::Variable);
        let found = variables.filter_map(|(number, node)| {
            let direct = self.edges_from(number).filter(|(link, _)| link.is_empty());
            let start = direct.map(|(_, to)| to).chain([usize::MAX]).collect();
            let edges = |from| {
                // The parts of a struct variable follow its name as those of an object do a pointer.
                let links = self.edges_from(if from == usize::MAX { number } else { from });
                let links = links.filter(|(link, _)| from != usize::MAX || !link.is_empty());
                let spell = |link: &String| match link.as_str() {
                    "" => "[0]".to_owned(),
                    link if from == usize::MAX => link.replacen("->", ".", 1),
                    link => link.to_owned(),
                };
                links.map(|(link, to)| (spell(link), to)).collect()
            };
            let paths = repetition::paths(start, edges, Ends::At(&|node| wanted.contains(&node)));
            (paths != Paths::default()).then_some((node.objects.first()?.var()?, paths))
        });
        found.collect()
    }

    pub fn diagram(&self) -> Diagram {
        let mut diagram = Diagram::default();
        self.nodes.iter().for_each(|node| _ = diagram.add(&node.label, node.kind));
        for ((from, link, to), &is_certain) in &self.edges {
            diagram.connect(*from, *to, link.trim_start_matches(['-', '>', '.']), is_certain);
        }
        diagram
    }
}

/// The name that `model` gives the block of an allocation, where that needs no graph.
pub fn fixed_name(scope: &Scope, object: Object, model: HeapModel) -> Option<String> {
    let (Object::Fresh(site) | Object::Older(site)) = object else { return None };
    let ty = match (model, allocated_kind(&scope.function, site)) {
        (HeapModel::Single, _) => return Some("the heap".to_owned()),
        (HeapModel::Type, PointeeKind::Record(name)) => name.to_string(),
        (HeapModel::Type, PointeeKind::Array { .. }) => "array".to_owned(),
        (HeapModel::Type, PointeeKind::Scalar { bits }) => format!("{bits}-bit scalar"),
        (HeapModel::Type, _) => "memory of unknown type".to_owned(),
        _ => return None,
    };
    Some(format!("heap {ty}"))
}

/// Objects with equal names share a node.
fn group(
    scope: &Scope,
    reached: &IndexMap<Option<Object>, Reached>,
    object: Object,
    model: HeapModel,
) -> String {
    let path = &reached[&Some(object)].path;
    match model {
        HeapModel::KLimit(0) => "object at any path".to_owned(),
        HeapModel::KLimit(k) if path.len() > k.into() => {
            format!("object beyond {}", path[..k.into()].concat())
        }
        HeapModel::KLimit(_) => format!("object at {}", path.concat()),
        HeapModel::Variables => {
            let holds = |it: &Reference| it.link.is_empty() && it.targets.contains(&Some(object));
            let holders = reached.iter().filter(|(_, holder)| holder.references.iter().any(holds));
            let names =
                holders.filter_map(|(holder, _)| Some(scope.var((*holder)?.var()?).name.as_str()));
            match names.collect::<Vec<_>>().join(", ").as_str() {
                "" => "object of no variable".to_owned(),
                names => format!("object of {{{names}}}"),
            }
        }
        _ => fixed_name(scope, object, model).unwrap_or_default(),
    }
}

fn kind(objects: &[Object]) -> NodeKind {
    match objects {
        [Object::Local(_) | Object::Static(_)] => NodeKind::Variable,
        [] | [Object::Entry(_)] => NodeKind::Outside,
        [only] if only.is_single() => NodeKind::Single,
        _ => NodeKind::Summary,
    }
}

/// A name for unknown memory tells a reader nothing.
fn known(object: Object) -> Option<Object> {
    Some(object).filter(|object| !matches!(object, Object::Named(_)))
}

/// A dynamic parameter that nothing has shown to be a reference.
fn may_be_passed_number(value: &Value<Numbers>) -> bool {
    let pointer = &value.pointer;
    !value.number.is_bottom()
        && !pointer.unknown
        && pointer.objects().all(|object| matches!(object, Object::Entry(_)))
}

/// Searches outward from the variables that hold pointers, breadth first.
fn reach(scope: &Scope, heap: &Heap, names: &Names) -> IndexMap<Option<Object>, Reached> {
    let mut reached = IndexMap::new();
    for (object, contents) in heap.objects() {
        let (Object::Local(var) | Object::Static(var)) = object else { continue };
        let is_only_passed = |cell: &Cell<_>| matches!(&cell.content, Content::Scalars(_, value) if may_be_passed_number(value));
        if !contents.cells().iter().all(is_only_passed)
            && !references(scope, heap, names, object).is_empty()
        {
            let path = vec![scope.var(var).name.to_string()];
            reached.insert(Some(object), Reached { path, references: Vec::new() });
        }
    }
    let mut next = 0;
    while let Some((&object, holder)) = reached.get_index(next) {
        let path = holder.path.clone();
        let references = object.map(|it| references(scope, heap, names, it)).unwrap_or_default();
        for Reference { link, targets, .. } in &references {
            let onward = (!link.is_empty()).then(|| link.clone());
            for &target in targets {
                let path = path.iter().cloned().chain(onward.clone()).collect();
                reached.entry(target).or_insert(Reached { path, references: Vec::new() });
            }
        }
        reached[next].references = references;
        next += 1;
    }
    reached
}

fn references(scope: &Scope, heap: &Heap, names: &Names, object: Object) -> Vec<Reference> {
    let contents = heap.contents(object);
    let is_code =
        |object: &Object| object.var().is_some_and(|var| scope.var(var).ty == Type::Function);
    let pointers = contents.cells().iter().filter_map(|cell| {
        let Content::Scalars(scalar, value) = &cell.content else { return None };
        let pointer = &value.pointer;
        let objects = pointer.objects().filter(|object| !is_code(object)).map(known);
        let targets: BTreeSet<_> = objects.chain(pointer.unknown.then_some(None)).collect();
        let (low, high) = (cell.start, cell.end - scalar.bits());
        let offsets = Offsets { low, high, stride: if low == high { 0 } else { scalar.bits() } };
        let steps =
            names.part(object, offsets, &PointeeKind::Scalar { bits: scalar.bits() as u32 }).path;
        let text: String = steps.iter().map(Step::to_string).collect();
        let link = match text.strip_prefix('.') {
            Some(fields) => format!("{}{fields}", arrow(&scope.function.result)),
            None if text.is_empty() && object.var().is_none() => "[0]".to_owned(),
            None => text,
        };
        let is_certain = targets.len() == 1 && !pointer.may_be_null() && !value.uninitialized;
        (!targets.is_empty()).then(|| Reference {
            link,
            targets: Vec::from_iter(targets),
            is_certain,
        })
    });
    let mut references: Vec<_> = pointers.collect();
    // What other code may have stored in it is not in any cell.
    if object.is_heap() && heap.escaped().exposes(object) && contents.background == Raw::UNKNOWN {
        references.push(Reference {
            link: "[*]".to_owned(),
            targets: vec![None],
            is_certain: false,
        });
    }
    references
}
