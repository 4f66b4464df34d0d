//! What linking and the order of summaries need to know of a file, without its IR.

use flowglass_ir::{
    BlockId, Cfg, Fingerprint, Function, Linkage, Module, Name, StatementKind, Symbol,
    TerminatorKind,
};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::caches::call_order::CallOrder;

#[derive(Serialize, Deserialize)]
pub(super) struct SymbolTable {
    /// One for each of the module's definitions.
    pub functions: Vec<Defined>,
    /// The functions that callers may rely on, by name.
    pub reliable: FxHashMap<Name, usize>,
    /// The external names that it defines, each with its function if that rules out any other.
    pub exports: FxHashMap<Name, Option<usize>>,
    /// The names with internal linkage that it uses, which hide other files' of those names.
    pub statics: FxHashSet<Name>,
    /// Stands for the memory that its IR takes.
    pub expressions: usize,
    /// See [`Module::content`].
    pub content: Fingerprint,
    /// Of its functions, and not of its name.
    pub code: Fingerprint,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Defined {
    pub symbol: Symbol,
    pub body: Option<Fingerprint>,
    pub is_reliable: bool,
    /// Those of the same file whose summaries it uses.
    pub callees: Vec<usize>,
    /// The functions that it names and its file does not define.
    pub imports: Vec<Symbol>,
    /// It returns only if one of these does. Absent if it can return without a call.
    pub last_calls: Option<Vec<Symbol>>,
}

impl SymbolTable {
    /// Of a trimmed module.
    pub fn new(module: &Module) -> Self {
        let mut calls = CallOrder::new(&module.definitions);
        let is_external = |symbol: &Symbol| symbol.linkage == Linkage::External;
        let objects = module.scope.initializers();
        let external = objects.iter().filter(|it| is_external(&it.symbol));
        let mut exports: FxHashMap<_, _> =
            external.map(|it| (it.symbol.name.clone(), None)).collect();
        let (mut functions, mut reliable) = (Vec::new(), FxHashMap::default());
        for (index, definition) in module.definitions.iter().enumerate() {
            let (symbol, body) = (&definition.symbol, definition.body.as_deref());
            let is_only = calls.find(symbol).is_some();
            let is_reliable = is_only
                && body.is_some()
                && definition.incomplete.is_none()
                && !definition.replaceable;
            reliable.extend(is_reliable.then(|| (symbol.name.clone(), index)));
            if is_external(symbol) {
                let is_own = definition.span.file == module.file.id;
                exports.insert(symbol.name.clone(), (is_reliable && is_own).then_some(index));
            }
            let named = body.iter().flat_map(|body| &body.named_functions);
            functions.push(Defined {
                symbol: symbol.clone(),
                body: body.map(|body| body.fingerprint),
                is_reliable,
                imports: named
                    .filter(|it| is_external(it) && calls.find(it).is_none())
                    .cloned()
                    .collect(),
                callees: std::mem::take(&mut calls.callees[index]),
                last_calls: body.and_then(last_calls),
            });
        }
        let bodies = || module.definitions.iter().flat_map(|definition| &definition.body);
        let symbols = bodies().flat_map(|body| body.vars.values()).filter_map(|var| var.symbol());
        let statics = symbols.filter(|it| !is_external(it)).map(|it| it.name.clone()).collect();
        let all = bodies().chain(objects.iter().flat_map(|it| &it.body));
        let expressions = all.map(|body| body.exprs.len()).sum();
        let content = module.content().unwrap_or_else(|| module.file.fingerprint());
        let code = Fingerprint::of(&Vec::from_iter(functions.iter().map(|it| it.body)));
        Self { functions, reliable, exports, statics, expressions, content, code }
    }

    pub fn has_entry(&self) -> bool {
        self.exports.contains_key("main")
    }

    pub fn bodies(&self) -> impl Iterator<Item = Fingerprint> {
        self.functions.iter().filter_map(|function| function.body)
    }
}

/// The last call of the program's own on each way to a return.
fn last_calls(function: &Function) -> Option<Vec<Symbol>> {
    let cfg = Cfg::new(function);
    let returns =
        |&block: &BlockId| matches!(function[block].terminator.kind, TerminatorKind::Return(_));
    let mut waiting: Vec<_> = function.block_ids().filter(returns).collect();
    let (mut seen, mut calls) = (vec![false; function.blocks.len()], Vec::new());
    while let Some(block) = waiting.pop() {
        if !cfg.is_reachable(block) || std::mem::replace(&mut seen[block.index()], true) {
            continue;
        }
        let last = function[block].statements.iter().rev().find_map(|statement| {
            let StatementKind::Call { callee, .. } = statement.kind else { return None };
            let named = &function[function.direct_callee(callee)?];
            named.symbol().filter(|_| named.contract().is_none_or(|contract| !contract.closed))
        });
        match last {
            Some(symbol) => calls.push(symbol.clone()),
            None if block == BlockId::ENTRY => return None,
            None => waiting.extend(cfg.predecessors(block).iter().map(|edge| edge.0)),
        }
    }
    calls.sort_unstable();
    calls.dedup();
    Some(calls)
}
