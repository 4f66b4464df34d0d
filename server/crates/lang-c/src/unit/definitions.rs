//! Ties what was lowered to its place in the current text.

use std::sync::Arc;

use flowglass_ir::{Anchor, Definition, Location, Problem, ProblemKind, SourceMap, Span};
use serde::{Deserialize, Serialize};

use crate::lower::{Fault, Lowered, StaticObject};
use crate::preprocess::{Atom, Item, Token, TokenKind};
use crate::scope::Scope;
use crate::syntax::{self, MAX_NESTING};

/// The name of the function that an item defines, and its token.
pub fn name(scope: &Scope, index: usize, item: &Item) -> (Atom, u32) {
    let mut declared = scope.outline(index).names.iter();
    if let Some(function) = declared.rfind(|declared| declared.defines) {
        return (function.name, function.token);
    }
    let is_called =
        |pair: &[Token]| pair[0].kind == TokenKind::Identifier && pair[1].text == Atom::OPEN_PAREN;
    let token = syntax::head(item).windows(2).position(is_called).unwrap_or(0);
    (item.tokens()[token].text, token as u32)
}

pub fn span(item: &Item, anchor: Anchor) -> Span {
    item.locate(anchor).map_or_else(|| item.span(), |location| location.span)
}

pub fn token_span(item: &Item, token: u32) -> Span {
    span(item, Anchor { start: token, end: token + 1 })
}

pub fn function(scope: &Scope, index: usize, item: &Item, lowered: &Lowered) -> Definition {
    let reason = item.broken().map(|broken| broken.reason().into());
    let (name, token) = name(scope, index, item);
    Definition {
        symbol: lowered.symbol.clone(),
        span: item.span(),
        name_span: token_span(item, token),
        body: lowered.body.clone(),
        incomplete: reason.or_else(|| Some(describe(lowered.fault?).into())),
        uses_undeclared: lowered.uses_undeclared,
        replaceable: lowered.is_weak,
        source: source_map(item.clone(), scope.switches(name, item)),
    }
}

/// An item of a file with statics that nothing writes. Such a one is often a switch for a debugger
/// or another configuration, so no finding may rest on it: `static int verbose = 0;`
struct WithSwitches {
    item: Item,
    switches: Arc<[Atom]>,
}

impl SourceMap for WithSwitches {
    fn locate(&self, anchor: Anchor) -> Option<Location> {
        self.item.locate(anchor)
    }

    fn token(&self, index: u32) -> Option<&str> {
        self.item.token(index)
    }

    fn uses_macro(&self, anchor: Anchor) -> bool {
        self.item.uses_macro(anchor)
    }

    fn hides(&self, name: &str) -> bool {
        self.item.hides(name) || self.switches.iter().any(|it| it.as_str() == name)
    }

    fn hides_a_change(&self, name: &str) -> bool {
        self.item.hides_a_change(name) || self.switches.iter().any(|it| it.as_str() == name)
    }

    fn is_in_system_header(&self) -> bool {
        self.item.is_in_system_header()
    }

    fn is_configurable(&self) -> bool {
        self.item.is_configurable()
    }

    fn conditions(&self) -> u128 {
        self.item.conditions()
    }

    fn uses_sizeof(&self, anchor: Option<Anchor>) -> bool {
        self.item.uses_sizeof(anchor)
    }

    fn as_any(&self) -> Option<&dyn std::any::Any> {
        Some(self)
    }
}

/// The source map of a C definition, in a form that can be written and read back.
#[derive(Serialize, Deserialize)]
pub struct StoredSourceMap {
    #[serde(with = "crate::preprocess::stored")]
    item: Item,
    #[serde(with = "flowglass_ir::storing::shared")]
    switches: Arc<[Atom]>,
}

impl StoredSourceMap {
    /// Nothing for a map of another language.
    pub fn of(map: &dyn SourceMap) -> Option<Self> {
        let map = map.as_any()?;
        if let Some(WithSwitches { item, switches }) = map.downcast_ref() {
            return Some(Self { item: item.clone(), switches: switches.clone() });
        }
        Some(Self { item: map.downcast_ref::<Item>()?.clone(), switches: Arc::default() })
    }

    pub fn restore(self) -> Arc<dyn SourceMap> {
        source_map(self.item, self.switches)
    }
}

fn source_map(item: Item, switches: Arc<[Atom]>) -> Arc<dyn SourceMap> {
    if switches.is_empty() { Arc::new(item) } else { Arc::new(WithSwitches { item, switches }) }
}

pub fn static_object(item: &Item, object: &StaticObject) -> Definition {
    Definition {
        symbol: object.body.symbol.clone(),
        span: span(item, object.declarator),
        name_span: span(item, object.name),
        body: Some(object.body.clone()),
        incomplete: None,
        uses_undeclared: false,
        replaceable: false,
        source: Arc::new(item.clone()),
    }
}

fn describe(fault: Fault) -> String {
    match fault {
        Fault::Unparsed(_) => "it holds text that does not parse".to_owned(),
        Fault::UndefinedLabel(_) => "it jumps to a label that is not defined".to_owned(),
        Fault::NonLocalJump(_) => "a nested function jumps into it".to_owned(),
        Fault::TooDeep => format!("it passes the limit on nesting, which is {MAX_NESTING} levels"),
        Fault::Panic => "flowglass failed on it, which is a bug in flowglass".to_owned(),
        Fault::TooLarge => "it passes the limit on the work of lowering one item".to_owned(),
    }
}

/// Nothing, if the preprocessor has already told the user of the cause.
pub fn problem(item: &Item, fault: Fault) -> Option<Problem> {
    let is_limit = !matches!(fault, Fault::Unparsed(_) | Fault::UndefinedLabel(_));
    let may_be_macro = item.follows_missing_include() && !item.is_function();
    if !is_limit && (item.broken().is_some() || may_be_macro) {
        return None;
    }
    let (anchor, message) = match fault {
        Fault::Unparsed(anchor) => (anchor, "this does not parse as C".to_owned()),
        Fault::UndefinedLabel(anchor) => (anchor, "this label is not defined".to_owned()),
        Fault::NonLocalJump(anchor) => (anchor, format!("not analysed: {}", describe(fault))),
        _ => (Anchor { start: 0, end: 1 }, format!("not analysed: {}", describe(fault))),
    };
    // Text that is missing is reported at the token before it.
    let span = match anchor.is_none() {
        true => token_span(item, anchor.start.saturating_sub(1)),
        false => span(item, anchor),
    };
    let kind = if is_limit { ProblemKind::Limit } else { ProblemKind::Unparsed };
    Some(Problem { kind, span, message })
}
