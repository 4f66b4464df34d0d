//! Follows one run, and reports the first thing that happens against a claim.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use flowglass_analyses::heap::{AbstractHeap, NodeKind};
use flowglass_analyses::memory::Object;
use flowglass_ide::{Kind, ReadFacts};
use flowglass_ir::{ExprKind, Node, PlaceId, Point, SourceFile, StatementKind, Storage, VarId};
use flowglass_lang_teal::interpret::{Cell, Frame, Machine, ObjectId, Value};

use super::claims::{Claim, Claims, Path};

type Verdict = Result<(), String>;

fn require(holds: bool, fault: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(fault()) }
}

/// One call in progress.
#[derive(Default)]
struct Call {
    /// For each object made since it began, the point of this call that was running then.
    births: BTreeMap<ObjectId, Point>,
    running: Option<Point>,
    line: Option<u32>,
    /// Variables that are claimed not to be read before they are next assigned.
    dead: BTreeSet<VarId>,
}

pub struct Watcher<'a> {
    claims: &'a Claims,
    calls: Vec<Call>,
    objects: usize,
    dead_links: HashSet<Cell>,
}

/// The machine, stopped before a step of its innermost call.
struct Now<'a> {
    machine: &'a Machine<'a>,
    frame: &'a Frame<'a>,
    call: &'a Call,
}

impl<'a> Watcher<'a> {
    pub fn new(claims: &'a Claims) -> Self {
        Self { claims, calls: Vec::new(), objects: 0, dead_links: HashSet::new() }
    }

    pub fn step(&mut self, machine: &Machine) -> Verdict {
        for id in std::mem::replace(&mut self.objects, machine.heap().objects().len())..self.objects
        {
            self.calls.iter_mut().for_each(|call| {
                call.births.extend(call.running.map(|at| (ObjectId(id as u32), at)))
            });
        }
        self.calls.resize_with(machine.frames().len(), Call::default);
        let (frame, call) = (machine.frames().last().unwrap(), self.calls.last_mut().unwrap());
        let (function, file) = (frame.function, &*machine.module().file);
        call.running = Some(frame.point);
        let statement = function.statement(frame.point).map(|it| &it.kind);
        if let Some(span) =
            frame.span().filter(|_| !matches!(statement, Some(StatementKind::EndScope(_))))
        {
            let line = file.line_of(span.start) + 1;
            if let Some(live) = call
                .line
                .replace(line)
                .filter(|&left| left != line)
                .and_then(|it| self.claims.live_out.get(&it))
            {
                let named = function
                    .vars
                    .iter()
                    .filter(|(_, var)| var.is_automatic() && !var.anchor.is_none());
                call.dead.extend(
                    named.filter(|(_, var)| !live.iter().any(|it| var.name == it)).map(|it| it.0),
                );
            }
        }

        let now = Now { machine, frame, call };
        let mut dead = Vec::new();
        if let Some(claim) =
            self.claims.statements.get(&(function.symbol.name.clone(), frame.point))
        {
            now.check(claim)?;
            dead.extend(claim.dead.iter().filter_map(|path| now.cell(path)));
        }
        for cell in dead {
            match cell {
                Cell::Variable(var) => call.dead.insert(var),
                link => self.dead_links.insert(link),
            };
        }

        let now = Now { machine, frame, call };
        for place in now.loads() {
            match machine.cell(frame, place) {
                Ok(Cell::Variable(var)) => {
                    require(!call.dead.contains(&var), || {
                        format!("dead `{}` is read", function[var].name)
                    })?;
                    now.check_read(self.claims, file, place, var)?;
                }
                Ok(link) => require(!self.dead_links.contains(&link), || {
                    format!("dead `{}` is read", function.show_place(place))
                })?,
                // The run fails here.
                Err(_) => return Ok(()),
            }
        }
        if let Some(&StatementKind::Assign { target, .. }) = statement {
            match machine.cell(frame, target) {
                Ok(Cell::Variable(var)) => _ = call.dead.remove(&var),
                Ok(link) => _ = self.dead_links.remove(&link),
                Err(_) => {}
            }
        }
        Ok(())
    }
}

impl Now<'_> {
    fn loads(&self) -> Vec<PlaceId> {
        let (function, mut loads) = (self.frame.function, Vec::new());
        function.walk_point(self.frame.point, |node| {
            if let Node::Expr(expr) = node
                && let ExprKind::Load(place) = function[expr].kind
            {
                loads.push(place);
            }
        });
        loads
    }

    /// Absent if the way to it is cut.
    fn cell(&self, (root, links): &Path) -> Option<Cell> {
        let is_global = matches!(self.frame.function[*root].storage, Storage::Static { .. });
        // A global stands for its own address.
        links[usize::from(is_global).min(links.len())..].iter().try_fold(
            Cell::Variable(*root),
            |cell, &(is_field, index)| {
                let Value::Reference(id) = self.value(cell) else { return None };
                let object = &self.machine.heap()[id];
                match is_field {
                    true => object.class.is_some().then_some(Cell::Field(id, index)),
                    false => object
                        .elements()
                        .get(index as usize)
                        .map(|_| Cell::Element(id, index as usize)),
                }
            },
        )
    }

    fn value(&self, cell: Cell) -> Value {
        match cell {
            Cell::Variable(var) => self.machine.variable(self.frame, var),
            Cell::Field(id, slot) => self.machine.heap()[id].field(slot).clone(),
            Cell::Element(id, index) => self.machine.heap()[id].elements()[index].clone(),
        }
    }

    fn check(&self, claim: &Claim) -> Verdict {
        let value = |path: &Path| self.cell(path).map(|cell| self.value(cell));
        for (a, b) in &claim.equal {
            require(value(a) == value(b), || format!("{a:?} and {b:?} are no aliases"))?;
        }
        for path in &claim.available {
            let is_object = matches!(value(path), Some(Value::Reference(id)) if self.machine.heap()[id].class.is_some());
            require(is_object, || format!("{path:?} is not available"))?;
        }
        self.check_heap(&claim.heap)
    }

    /// Every edge of the concrete heap is one of the abstract heap's, up to where that says
    /// "outside", and a single node stands for one object.
    fn check_heap(&self, heap: &AbstractHeap) -> Verdict {
        let diagram = heap.diagram();
        let mut waiting = Vec::new();
        for (var, declared) in self.frame.function.vars.iter() {
            if let (Storage::Local | Storage::Parameter, Value::Reference(id)) =
                (&declared.storage, self.machine.variable(self.frame, var))
            {
                let node = heap.nodes.iter().position(|node| node.objects == [Object::Local(var)]);
                // A variable that only holds what the caller passed may be left out.
                if node.is_some() || self.call.births.contains_key(&id) {
                    waiting.push((Vec::from_iter(node), String::new(), id));
                }
            }
        }
        let (mut seen, mut singles) = (BTreeSet::new(), BTreeMap::new());
        while let Some((holders, link, id)) = waiting.pop() {
            let fits = |label: &str| label == link || label == "[*]";
            let edges = diagram
                .edges
                .iter()
                .filter(|edge| holders.contains(&edge.from) && fits(&edge.label));
            let targets: BTreeSet<_> = edges.map(|edge| edge.to).collect();
            if targets.iter().any(|&node| heap.nodes[node].kind == NodeKind::Outside) {
                continue;
            }
            let made_there = |object: &Object| matches!(object, Object::Fresh(at) | Object::Older(at) if self.call.births.get(&id) == Some(at));
            let nodes: Vec<_> = targets
                .into_iter()
                .filter(|&node| heap.nodes[node].objects.iter().any(made_there))
                .collect();
            let names = || holders.iter().map(|&node| &heap.nodes[node].label).collect::<Vec<_>>();
            require(!nodes.is_empty(), || {
                format!("no edge `{link}` from {:?} to {id:?} in\n{diagram}", names())
            })?;
            if let [node] = nodes[..]
                && heap.nodes[node].kind == NodeKind::Single
            {
                require(*singles.entry(node).or_insert(id) == id, || {
                    format!("node {node} is two objects in\n{diagram}")
                })?;
            }
            for (link, value) in
                self.machine.heap().contents(id).filter(|_| !seen.contains(&(id, nodes.clone())))
            {
                if let Value::Reference(next) = value {
                    waiting.push((nodes.clone(), link.to_string(), *next));
                }
            }
            seen.insert((id, nodes));
        }
        Ok(())
    }

    fn check_read(
        &self,
        claims: &Claims,
        file: &SourceFile,
        place: PlaceId,
        var: VarId,
    ) -> Verdict {
        let function = self.frame.function;
        let location = self.frame.definition.source.locate(function[place].anchor);
        let Some(location) = location.filter(|_| !function[var].name.is_empty()) else {
            return Ok(());
        };
        let value = self.machine.variable(self.frame, var);
        let fact = &claims.reads[&file.line_and_column(location.span.start)];
        require(self.fits(fact, &value), || format!("{value:?} is against {fact:?}"))
    }

    fn fits(&self, fact: &ReadFacts, value: &Value) -> bool {
        let number = |text: &String| text.parse::<i64>().unwrap();
        if let Value::Int(int) = *value {
            return fact.reachable
                && fact.must != Some(true)
                && fact.constant.as_ref().is_none_or(|constant| number(constant) == int)
                && fact
                    .range
                    .as_ref()
                    .is_none_or(|[low, high]| (number(low)..=number(high)).contains(&int))
                && fact
                    .values
                    .as_ref()
                    .is_none_or(|values| values.iter().any(|it| number(it) == int));
        }
        let birth = match value {
            Value::Reference(id) => self.call.births.get(id),
            _ => None,
        };
        let site = birth
            .and_then(|&at| self.frame.definition.source.locate(self.frame.function.anchor(at)));
        let mut pointees = fact.points_to.iter().flatten();
        fact.reachable
            && fact.constant.is_none()
            && fact.range.is_none()
            && pointees.any(|pointee| match pointee.kind {
                Kind::Unknown => true,
                Kind::Caller => birth.is_none(),
                Kind::Null => *value == Value::Null,
                // A model that names by type has one entry for all its sites.
                Kind::Heap if pointee.object.as_ref() == Some(&pointee.label) => site.is_some(),
                Kind::Heap => site.is_some_and(|site| pointee.link == Some(site.span)),
                _ => false,
            })
    }
}
