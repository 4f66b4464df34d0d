//! The order in which a module's functions are analysed: callees first.
//!
//! A cycle of calls is cut where a depth-first walk closes it, and that one call is analysed as a
//! call to unknown code. Every other call in the cycle still gets its callee's summary.

use flowglass_ir::{Definition, Symbol};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub(crate) struct CallOrder {
    by_symbol: FxHashMap<Symbol, Option<usize>>,
    /// Indices of definitions, each after its callees.
    pub order: Vec<usize>,
    /// For each definition, those whose summaries it uses.
    pub callees: Vec<Vec<usize>>,
}

impl CallOrder {
    pub fn new(definitions: &[Definition]) -> Self {
        let mut by_symbol =
            FxHashMap::with_capacity_and_hasher(definitions.len(), Default::default());
        for (index, definition) in definitions.iter().enumerate() {
            // Of two definitions with one name, neither can be relied on.
            by_symbol
                .entry(definition.symbol.clone())
                .and_modify(|it| *it = None)
                .or_insert(Some(index));
        }
        let named = |index: usize| {
            let symbols = definitions[index].body.iter().flat_map(|body| &body.named_functions);
            symbols.filter_map(|symbol| *by_symbol.get(symbol)?).collect::<Vec<_>>()
        };
        let mut callees: Vec<_> = (0..definitions.len()).map(named).collect();
        let (mut entered, mut done) = (vec![false; callees.len()], vec![false; callees.len()]);
        let (mut order, mut stack) = (Vec::with_capacity(callees.len()), Vec::new());
        for root in 0..callees.len() {
            if !std::mem::replace(&mut entered[root], true) {
                stack.push((root, 0));
            }
            while let Some((caller, next)) = stack.pop() {
                if let Some(&callee) = callees[caller].get(next) {
                    stack.push((caller, next + 1));
                    if !std::mem::replace(&mut entered[callee], true) {
                        stack.push((callee, 0));
                    }
                } else {
                    callees[caller].retain(|&callee| done[callee]);
                    done[caller] = true;
                    order.push(caller);
                }
            }
        }
        Self { by_symbol, order, callees }
    }

    pub fn find(&self, symbol: &Symbol) -> Option<usize> {
        *self.by_symbol.get(symbol)?
    }
}
