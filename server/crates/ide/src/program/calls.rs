//! Where a call through a pointer goes, and a call hierarchy that follows such calls.

use flowglass_analyses::pointer::{Analysis, Call, FunctionId, Program, Site};
use flowglass_ir::{Module, Name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::subject::Cursor;
use super::{Spot, View};

#[derive(Clone, Debug, PartialEq)]
pub struct FunctionItem {
    pub name: Name,
    pub whole: Spot,
    pub name_spot: Spot,
}

/// All the calls between a function and one other.
#[derive(Clone, Debug)]
pub struct Calls {
    pub other: FunctionItem,
    /// In the caller.
    pub sites: Vec<Spot>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Incoming,
    Outgoing,
}

impl FunctionItem {
    /// Absent for a function from outside the program.
    pub(super) fn new(program: &Program, function: FunctionId) -> Option<Self> {
        let definition = program.definition(function)?;
        Some(Self {
            name: definition.symbol.name.clone(),
            whole: Spot::in_function(program, function, |it| Some(it.span))?,
            name_spot: Spot::of_function(program, function)?,
        })
    }
}

impl View {
    /// The functions that the call through a pointer, or the pointer, at `offset` may run.
    pub fn implementations(&self, module: &Module, offset: u32) -> Vec<FunctionItem> {
        let Some(cursor) = Cursor::new(module, offset) else { return Vec::new() };
        let (call, pointer) = (cursor.indirect_call(), cursor.pointer());
        let mut items = Vec::new();
        for (analysis, function) in self.instances(cursor.definition) {
            let targets = match (call, pointer) {
                (Some((point, _)), _) => analysis.call(Site { function, point }).map(|c| c.targets),
                (None, Some((expr, _))) => Some(analysis.functions(function, expr)),
                (None, None) => None,
            };
            items.extend(
                targets
                    .into_iter()
                    .flatten()
                    .filter_map(|id| FunctionItem::new(analysis.program(), id)),
            );
        }
        sorted(items)
    }

    /// The functions at `offset` whose hierarchy holds a call through a pointer. Any other is left
    /// to a compiler's language server, which knows it as well.
    pub fn hierarchy_roots(&self, module: &Module, offset: u32) -> Vec<FunctionItem> {
        let Some(cursor) = Cursor::new(module, offset) else { return Vec::new() };
        let named = cursor.named_function().and_then(|var| cursor.function[var].symbol());
        if !cursor.is_on_name() && named.is_none() {
            return self.implementations(module, offset);
        }
        let mut items = Vec::new();
        for (analysis, function) in self.instances(cursor.definition) {
            let program = analysis.program();
            let own = [function];
            let candidates = match named.and_then(|symbol| program.resolve(function, symbol)) {
                Some(symbol) => program.bodies_of(symbol),
                None => &own,
            };
            let involved = near_indirect_calls(analysis);
            let roots = candidates.iter().filter(|candidate| involved.contains(candidate));
            items.extend(roots.filter_map(|&root| FunctionItem::new(program, root)));
        }
        sorted(items)
    }

    /// The calls, direct or not, to or from the function that holds `offset`.
    pub fn calls(&self, module: &Module, offset: u32, direction: Direction) -> Vec<Calls> {
        let Some(cursor) = Cursor::new(module, offset) else { return Vec::new() };
        let mut found: Vec<Calls> = Vec::new();
        for (analysis, function) in self.instances(cursor.definition) {
            let program = analysis.program();
            for call in analysis.calls() {
                let others = match direction {
                    Direction::Incoming if call.targets.contains(&function) => {
                        &[call.site.function][..]
                    }
                    Direction::Outgoing if call.site.function == function => &call.targets,
                    _ => continue,
                };
                let Some(site) = callee_spot(program, &call) else { continue };
                for other in others.iter().filter_map(|&other| FunctionItem::new(program, other)) {
                    match found.iter_mut().find(|known| known.other == other) {
                        Some(known) if known.sites.contains(&site) => {}
                        Some(known) => known.sites.push(site.clone()),
                        None => found.push(Calls { other, sites: vec![site.clone()] }),
                    }
                }
            }
        }
        found
    }
}

fn callee_spot(program: &Program, call: &Call) -> Option<Spot> {
    let function = call.site.function;
    Spot::of_anchor(program, function, program.body(function)[call.callee].anchor)
        .or_else(|| Spot::of_site(program, call.site))
}

fn sorted(mut items: Vec<FunctionItem>) -> Vec<FunctionItem> {
    items.sort_by(|a, b| (&a.name, &a.whole.file.path).cmp(&(&b.name, &b.whole.file.path)));
    items.dedup();
    items
}

/// The functions that lead to a call through a pointer, and those that one leads to.
fn near_indirect_calls(analysis: &Analysis) -> FxHashSet<FunctionId> {
    let calls: Vec<_> = analysis.calls().collect();
    let edges =
        calls.iter().flat_map(|c| c.targets.iter().map(|&to| (c.site.function, to, c.is_direct)));
    let mut above = closure(edges.clone().map(|(from, to, is_direct)| (to, from, is_direct)));
    above.extend(closure(edges));
    above
}

/// All that is reached by a path that starts with an edge that is not direct.
fn closure(edges: impl Iterator<Item = (FunctionId, FunctionId, bool)>) -> FxHashSet<FunctionId> {
    let (mut next, mut waiting) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
    for (from, to, is_direct) in edges {
        if is_direct { next.entry(from).or_default() } else { &mut waiting }.push(to);
    }
    let mut reached = FxHashSet::default();
    while let Some(function) = waiting.pop() {
        reached.insert(function);
        waiting.extend(next.remove(&function).unwrap_or_default());
    }
    reached
}
