//! The direct calls of a whole tree, and an order in which to summarise its functions.
//!
//! A cycle of calls is cut, and the calls that are cut count as unknown code in summaries. Where
//! it is cut depends on the functions alone: not on the names of their files, nor on who asks.

use flowglass_ir::{Name, Symbol};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::lowered::Lowered;
use super::symbols::Defined;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct FunctionId {
    pub file: usize,
    /// Among the file's definitions.
    pub index: usize,
}

pub(super) struct CallGraph {
    pub files: Vec<Lowered>,
    is_left_out: Vec<bool>,
    definers: FxHashMap<Name, SmallVec<[usize; 1]>>,
}

/// The summary of one function, to be made.
pub(super) struct Task {
    pub function: FunctionId,
    /// Those whose summaries it uses.
    pub callees: Vec<FunctionId>,
    /// Those in other files have earlier rounds, so that a round unpacks a file at most once.
    pub round: usize,
    /// Those in the same file and round have earlier steps.
    pub step: usize,
}

impl CallGraph {
    /// Takes each file with whether the build leaves it out.
    pub fn new(files: impl Iterator<Item = (Lowered, bool)>) -> Self {
        let (files, is_left_out): (Vec<_>, _) = files.unzip();
        let mut definers: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for (position, file) in files.iter().enumerate() {
            file.symbols
                .exports
                .keys()
                .for_each(|it| definers.entry(it.clone()).or_default().push(position));
        }
        Self { files, is_left_out, definers }
    }

    pub fn function(&self, id: FunctionId) -> &Defined {
        &self.files[id.file].symbols.functions[id.index]
    }

    /// The function that exactly one other file can supply. A file of the build takes none from a
    /// file that the build leaves out, and a program none from another program.
    fn supplier(&self, user: usize, symbol: &Symbol) -> Option<FunctionId> {
        let has_entry = |file: usize| self.files[file].symbols.has_entry();
        let mut possible = self.definers.get(&symbol.name)?.iter().copied().filter(|&file| {
            file == user
                || !(has_entry(user) && has_entry(file))
                    && (self.is_left_out[user] || !self.is_left_out[file])
        });
        let file = possible.next().filter(|&file| file != user)?;
        let index = self.files[file].symbols.exports[&symbol.name]?;
        possible.next().is_none().then_some(FunctionId { file, index })
    }

    /// The functions that a file takes from others, some more than once.
    pub fn imports(&self, file: usize) -> impl Iterator<Item = FunctionId> {
        let symbols = self.files[file].symbols.functions.iter().flat_map(|it| &it.imports);
        symbols.filter_map(move |symbol| self.supplier(file, symbol))
    }

    /// Those of its own file first.
    fn callees(&self, caller: FunctionId) -> Vec<FunctionId> {
        let Defined { callees, imports, .. } = self.function(caller);
        let own = callees.iter().map(|&index| FunctionId { index, ..caller });
        let imported = imports.iter().filter_map(|symbol| self.supplier(caller.file, symbol));
        own.filter(|&callee| self.function(callee).is_reliable).chain(imported).collect()
    }

    /// For `roots` and all that they call, callees first.
    pub fn tasks(&self, roots: impl Iterator<Item = FunctionId>) -> Vec<Task> {
        let (mut graph, mut nodes) = (DiGraph::<FunctionId, ()>::new(), FxHashMap::default());
        let (mut callees, mut waiting) = (FxHashMap::default(), Vec::from_iter(roots));
        while let Some(function) = waiting.pop() {
            callees.entry(function).or_insert_with(|| {
                nodes.insert(function, graph.add_node(function));
                let found = self.callees(function);
                waiting.extend(&found);
                found
            });
        }
        for (caller, called) in &callees {
            called.iter().for_each(|callee| _ = graph.add_edge(nodes[caller], nodes[callee], ()));
        }

        let mut order = Order {
            graph: self,
            callees,
            never_return: FxHashSet::default(),
            placed: FxHashMap::default(),
            tasks: Vec::new(),
        };
        for component in kosaraju_scc(&graph) {
            order.place_cycle(component.into_iter().map(|node| graph[node]).collect());
        }
        order.tasks
    }
}

struct Order<'a> {
    graph: &'a CallGraph,
    callees: FxHashMap<FunctionId, Vec<FunctionId>>,
    never_return: FxHashSet<FunctionId>,
    /// The round and step of each task.
    placed: FxHashMap<FunctionId, (usize, usize)>,
    tasks: Vec<Task>,
}

impl Order<'_> {
    /// Places functions that all lead to each other, and whose other callees are placed.
    fn place_cycle(&mut self, mut members: Vec<FunctionId>) {
        let graph = self.graph;
        members.sort_unstable_by_key(|&id| {
            let Defined { symbol, body, .. } = graph.function(id);
            (symbol, body, graph.files[id.file].symbols.code, id)
        });
        // That a function never returns is the most that its callers can lose, and what it calls
        // matters least: `void die(char *why) { report(why); abort_all(); }`
        loop {
            let stopping: Vec<_> = members.extract_if(.., |&mut it| self.stops(it)).collect();
            if stopping.is_empty() {
                break;
            }
            self.never_return.extend(&stopping);
            stopping.into_iter().for_each(|function| self.place(function));
        }
        let mut entered = FxHashSet::default();
        for root in members {
            let mut path = Vec::from_iter(entered.insert(root).then_some((root, 0)));
            while let Some((caller, next)) = path.pop() {
                let Some(&callee) = self.callees[&caller].get(next) else {
                    self.place(caller);
                    continue;
                };
                path.push((caller, next + 1));
                if !self.placed.contains_key(&callee) && entered.insert(callee) {
                    path.push((callee, 0));
                }
            }
        }
    }

    /// Whether each way to a return calls a function that is known not to.
    fn stops(&self, function: FunctionId) -> bool {
        let stopping =
            || self.callees[&function].iter().filter(|it| self.never_return.contains(it));
        let stops = |last: &Symbol| stopping().any(|&it| self.graph.function(it).symbol == *last);
        self.graph.function(function).last_calls.as_ref().is_some_and(|all| all.iter().all(stops))
    }

    /// Cuts its calls of functions that are not placed yet.
    fn place(&mut self, function: FunctionId) {
        let mut callees = self.callees.remove(&function).unwrap_or_default();
        callees.retain(|callee| self.placed.contains_key(callee));
        let after = |callee: &FunctionId| match self.placed[callee] {
            (round, step) if callee.file == function.file => (round, step + 1),
            (round, _) => (round + 1, 0),
        };
        let (round, step) = callees.iter().map(after).max().unwrap_or_default();
        self.placed.insert(function, (round, step));
        self.tasks.push(Task { function, callees, round, step });
    }
}
