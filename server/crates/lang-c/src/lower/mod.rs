//! Gives types to a syntax tree and turns it into the IR, in one pass.
//!
//! An expression becomes a [`value::Value`], a tree that enters the IR only when a statement uses
//! it. So constant expressions, `sizeof` and `typeof` run the same code as all else, with nothing
//! emitted.

mod asm;
mod assignments;
mod attributes;
mod builtins;
mod calls;
mod conditions;
mod constants;
mod conversions;
mod declarations;
mod declarators;
mod emit;
mod expressions;
mod functions;
mod initializers;
mod jumps;
mod literals;
mod names;
mod operators;
mod order;
mod parallel;
mod places;
mod records;
mod specifiers;
mod statements;
mod stores;
mod unknown_macros;
mod value;
mod variable_length;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use flowglass_ir::{Anchor, Cancel, Cancelled, Function, Linkage, Name, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::flags::{Abi, Target};
use crate::preprocess::{Atom, Item};
use crate::scope::{Entity, Exports, Memo, View};
use crate::scoped::Scoped;
use crate::syntax::{self, Failure, Kind, Node, OpenTree, Syntax};
use crate::types::{Int, Record, Ty};

/// How deep lowering may recurse. Chains of operators and of `else if` take no depth.
const MAX_DEPTH: u32 = 2 * syntax::MAX_NESTING;

/// Bounds the work on the few forms that are lowered twice, or once for each way out of a block.
const STEPS_PER_TOKEN: usize = 64;

/// Why an item was not lowered in full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Unparsed(Anchor),
    UndefinedLabel(Anchor),
    NonLocalJump(Anchor),
    TooDeep,
    TooLarge,
    /// A fault of ours.
    Panic,
}

/// A declaration, or the head of a function.
pub struct Elaborated {
    pub exports: Exports,
    pub fault: Option<Fault>,
}

/// A function definition.
pub struct Lowered {
    pub symbol: Symbol,
    pub body: Option<Arc<Function>>,
    pub fault: Option<Fault>,
    pub uses_undeclared: bool,
    pub is_weak: bool,
    /// The functions that it calls or takes the address of.
    pub named_functions: Box<[Atom]>,
    pub statics: Box<[StaticObject]>,
}

/// An object with static lifetime, and a function that stores its first value.
#[derive(Clone)]
pub struct StaticObject {
    pub name: Anchor,
    pub declarator: Anchor,
    pub is_initialized: bool,
    pub is_thread_local: bool,
    pub body: Arc<Function>,
}

pub fn declarations(item: &Item, mut view: View) -> Memo<Elaborated> {
    let target = &view.config().target;
    let elaborated = match syntax::parse_head(item, target, &mut |name| view.class(name)) {
        Ok(syntax) => {
            let mut lowerer = Lowerer::new(item, &syntax, &mut view);
            lowerer.mode = Mode::Unevaluated;
            let declares = |node: &Node| matches!(node.kind(), Kind::Declaration | Kind::Function);
            let nodes = syntax.root().children().filter(declares);
            let panic = contain_panic(|| nodes.for_each(|node| lowerer.declaration(node)));
            Elaborated { fault: panic.or(lowerer.final_fault()), exports: lowerer.exports }
        }
        Err(failure) => Elaborated { exports: Exports::default(), fault: Some(failure.into()) },
    };
    view.memo(elaborated)
}

/// Lowers the definition of `name`. `open` is as for [`syntax::parse`].
pub fn function(
    item: &Item,
    name: Atom,
    mut view: View,
    open: &mut Option<OpenTree>,
    cancel: &Cancel,
) -> Result<Memo<Lowered>, Cancelled> {
    let (is_internal, is_weak) = match view.entity(name) {
        Some(Entity::Object(object)) => (object.is_internal, object.promises.weak),
        _ => (false, false),
    };
    let mut lowered = Lowered {
        symbol: symbol(name, is_internal),
        body: None,
        fault: None,
        uses_undeclared: false,
        is_weak,
        named_functions: Box::default(),
        statics: Box::default(),
    };
    let target = &view.config().target;
    match syntax::parse(item, target, &mut |name| view.class(name), open, cancel) {
        Ok(syntax) => {
            let lowerer = Lowerer::new(item, &syntax, &mut view);
            let panic = contain_panic(|| lowerer.function(&mut lowered));
            lowered.fault = panic.or(lowered.fault);
        }
        Err(Failure::Cancelled) => return Err(Cancelled),
        Err(failure) => lowered.fault = Some(failure.into()),
    }
    Ok(view.memo(lowered))
}

/// The objects that a declaration at file scope defines.
pub fn static_objects(item: &Item, mut view: View) -> Vec<StaticObject> {
    let target = &view.config().target;
    let Ok(syntax) = syntax::parse_head(item, target, &mut |name| view.class(name)) else {
        return Vec::new();
    };
    let mut lowerer = Lowerer::new(item, &syntax, &mut view);
    syntax.root().all(Kind::Declaration).for_each(|node| lowerer.define_objects(node));
    lowerer.statics
}

/// A panic costs one item. The panic hook has logged it.
fn contain_panic(lower: impl FnOnce()) -> Option<Fault> {
    catch_unwind(AssertUnwindSafe(lower)).err().map(|_| Fault::Panic)
}

fn symbol(name: Atom, is_internal: bool) -> Symbol {
    let linkage = if is_internal { Linkage::Internal } else { Linkage::External };
    Symbol { name: Name::new_static(name.as_str()), linkage }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::TooDeep => Self::TooDeep,
            Failure::Unparsed | Failure::Cancelled => Self::Unparsed(Anchor { start: 0, end: 1 }),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Evaluated,
    /// Only types and constants are worked out.
    Unevaluated,
    /// The same, where C requires a constant.
    Constant,
}

struct Lowerer<'a, 'v> {
    item: &'a Item,
    syntax: &'a Syntax,
    view: &'a mut View<'v>,
    target: &'v Target,
    abi: &'v Abi,
    mode: Mode,

    names: Scoped<names::Binding>,
    /// Those of the file's scope that have been asked for.
    file_names: FxHashMap<Atom, Option<names::Binding>>,
    tags: Scoped<Ty>,
    file_records: FxHashMap<Atom, Option<Arc<Record>>>,
    local_records: Vec<Option<Arc<Record>>>,
    variables: Vec<names::Variable>,
    /// String literals, and the parts of constant aggregates that have been read.
    strings: FxHashMap<Name, names::Slot>,
    /// Undeclared names that have been called.
    possible_macros: FxHashSet<Atom>,
    /// A stream has been given memory of the program's, which any use of it may write.
    has_lent_memory: bool,
    /// Set inside a function's body.
    function_name: Option<Atom>,
    result: Ty,

    out: emit::Output,
    flow: jumps::Flow,
    exports: Exports,
    statics: Vec<StaticObject>,
    /// How many objects with static lifetime have been given each name.
    static_names: FxHashMap<Atom, u32>,

    steps_left: usize,
    /// A limit that was passed. Nothing more is lowered.
    limit: Option<Fault>,
    fault: Option<Fault>,
    uses_undeclared: bool,
}

impl<'a, 'v> Lowerer<'a, 'v> {
    fn new(item: &'a Item, syntax: &'a Syntax, view: &'a mut View<'v>) -> Self {
        let (target, abi) = (&view.config().target, view.abi());
        Self {
            abi,
            item,
            syntax,
            view,
            target,
            mode: Mode::Evaluated,
            names: Scoped::default(),
            file_names: FxHashMap::default(),
            tags: Scoped::default(),
            file_records: FxHashMap::default(),
            local_records: Vec::new(),
            variables: Vec::new(),
            strings: FxHashMap::default(),
            possible_macros: FxHashSet::default(),
            has_lent_memory: false,
            function_name: None,
            result: Ty::VOID,
            out: emit::Output::new(symbol(Atom::EMPTY, true), target),
            flow: jumps::Flow::default(),
            exports: Exports::default(),
            statics: Vec::new(),
            static_names: FxHashMap::default(),
            steps_left: (item.tokens().len() + 1000) * STEPS_PER_TOKEN,
            limit: None,
            fault: None,
            uses_undeclared: syntax.guessed,
        }
    }

    fn final_fault(&self) -> Option<Fault> {
        self.limit.or(self.syntax.first_error().map(Fault::Unparsed)).or(self.fault)
    }

    /// The spelling of a node's first token.
    fn text(&self, node: Node) -> Atom {
        let token = self.item.tokens().get(node.tokens().start as usize);
        token.map_or(Atom::EMPTY, |token| token.text)
    }

    fn int(&self) -> Ty {
        Int::plain(self.target).into()
    }

    fn size_type(&self) -> Ty {
        Int::pointer_sized(false, self.target).into()
    }

    /// Takes one step of work, if any are left.
    fn step(&mut self) -> bool {
        match self.steps_left.checked_sub(1) {
            Some(left) => self.steps_left = left,
            None => _ = self.limit.get_or_insert(Fault::TooLarge),
        }
        self.limit.is_none()
    }

    /// Every cycle of calls in this module passes through here.
    fn nested<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.view.nesting >= MAX_DEPTH {
            self.limit.get_or_insert(Fault::TooDeep);
        }
        if !self.step() {
            return None;
        }
        self.view.nesting += 1;
        let result = lower(self);
        self.view.nesting -= 1;
        Some(result)
    }

    fn in_mode<T>(&mut self, mode: Mode, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.mode, mode);
        let result = lower(self);
        self.mode = outer;
        result
    }

    fn unevaluated<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.in_mode(Mode::Unevaluated, lower)
    }

    /// The value of an integer constant expression.
    fn constant(&mut self, node: Node) -> Option<i128> {
        self.in_mode(Mode::Constant, |lowerer| lowerer.rvalue(node)).as_int()
    }
}
