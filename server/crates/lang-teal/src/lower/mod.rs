//! From a resolved item to the IR.
//!
//! Every value has the type `Any`. An object is a record with a slot for each field name in the
//! program, and holds the addresses of its methods, so that dispatch is an ordinary indirect call.

mod expressions;
mod objects;
mod statements;

use std::sync::Arc;

use flowglass_ir::{
    Anchor, AssignKind, Builder, ExprId, ExprKind, Function, LandmarkKind, Linkage, Name, PlaceId,
    StatementKind, Storage, Symbol, Type, VarId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::builtins::Builtin;
use crate::program::Program;
use crate::resolve::{Meaning, Resolution, Role};
use crate::syntax::ast::{Ident, Item, ItemKind, TypeRef};

/// Any module may import any name.
pub fn symbol(name: Name) -> Symbol {
    Symbol { name, linkage: Linkage::External }
}

pub fn lower(program: &Program, item: &Item, names: &Resolution, name: Name) -> Function {
    let mut builder = Builder::new(symbol(name), Type::Any);
    builder.function.overflow_wraps = true;
    let mut lowerer = Lowerer {
        program,
        names,
        builder,
        locals: FxHashMap::default(),
        named: FxHashMap::default(),
        receiver: None,
        result_is_nonnull: item.result.as_ref().is_some_and(TypeRef::is_nonnull),
        depth: 0,
    };
    lowerer.item(item);
    lowerer.builder.finish()
}

/// The function that gives a global its first value.
pub fn initializer(name: Name, global: Name) -> Function {
    let mut builder = Builder::new(symbol(global.clone()), Type::Void);
    let storage = Storage::Static { symbol: symbol(global), fixed: None, weak: false };
    let var = builder.var(name, Type::Any, storage, Anchor::NONE);
    let target = builder.var_place(var, Anchor::NONE);
    let value = builder.expr(ExprKind::Null, Type::Any, Anchor::NONE);
    builder.push(StatementKind::Assign { target, value, kind: AssignKind::Implicit }, Anchor::NONE);
    let entry = builder.here().block;
    builder.terminate(flowglass_ir::TerminatorKind::Return(None), Anchor::NONE, entry);
    builder.finish()
}

#[derive(Clone)]
struct Local {
    var: VarId,
    is_nonnull: bool,
    /// The objects whose `check` sees each assignment.
    qualifiers: Vec<VarId>,
}

/// What a variable that the function does not declare stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Named {
    Implicit(Name),
    Global(Name),
    Function(Name),
    Builtin(Builtin, Name),
    String(Name),
}

struct Lowerer<'a> {
    program: &'a Program,
    names: &'a Resolution,
    builder: Builder,
    /// By the token that declares them.
    locals: FxHashMap<u32, Local>,
    named: FxHashMap<Named, VarId>,
    receiver: Option<VarId>,
    result_is_nonnull: bool,
    /// How many expressions enclose the one being lowered.
    depth: usize,
}

impl Lowerer<'_> {
    fn item(&mut self, item: &Item) {
        if matches!(item.kind, ItemKind::Method | ItemKind::Class) {
            let receiver =
                self.builder.var("self".into(), Type::Any, Storage::Parameter, Anchor::NONE);
            self.builder.function.vars[receiver].maybe_unused = true;
            self.receiver = Some(receiver);
        }
        // A class's header holds fields, which are stored before its constructor runs.
        let parameters = if item.kind == ItemKind::Class { &[] } else { &item.parameters[..] };
        for parameter in parameters {
            self.local(&parameter.name, Storage::Parameter, parameter.is_nonnull());
        }
        self.implicit_variables(item.kind == ItemKind::TopLevel);
        self.builder.landmark(LandmarkKind::Entry, item.head);
        for parameter in parameters.iter().filter(|parameter| parameter.is_nonnull()) {
            self.check_nonnull(self.locals[&parameter.name.token].var, parameter.name.anchor());
        }
        item.statements().iter().for_each(|statement| self.statement(statement));
        let null = self.any(ExprKind::Null, Anchor::NONE);
        self.leave(null, item.close, false);
        // The block after the last return is empty, and nothing jumps to it.
        self.builder.function.blocks.pop();
    }

    /// A name that nothing declares starts as an unknown input. Those of the top level are its
    /// parameters, unless their first mention assigns them.
    fn implicit_variables(&mut self, is_top_level: bool) {
        let names = self.names;
        let mut seen = FxHashSet::default();
        for (&token, (meaning, role)) in &names.names {
            let Meaning::Implicit(name) = meaning else { continue };
            if !seen.insert(name) {
                continue;
            }
            let is_input = is_top_level && *role == Role::Reads;
            let storage = if is_input { Storage::Parameter } else { Storage::Local };
            let anchor = Anchor { start: token, end: token + 1 };
            let var = self.builder.var(name.clone(), Type::Any, storage, anchor);
            self.named.insert(Named::Implicit(name.clone()), var);
            if !is_input {
                self.builder.push(StatementKind::Declare(var), Anchor::NONE);
                let input = self.unknown(Anchor::NONE);
                self.set(var, input, Anchor::NONE);
            }
        }
    }

    fn local(&mut self, name: &Ident, storage: Storage, is_nonnull: bool) -> VarId {
        let var = self.builder.var(name.text.clone(), Type::Any, storage, name.anchor());
        self.builder.function.vars[var].maybe_unused = name.text.starts_with('_');
        self.locals.insert(name.token, Local { var, is_nonnull, qualifiers: Vec::new() });
        var
    }

    /// The one variable for something outside the function. `shown` is its name as written.
    fn named(&mut self, named: Named, shown: &Name) -> VarId {
        if let Some(&var) = self.named.get(&named) {
            return var;
        }
        let function = |name: Name, contract| Storage::Function {
            symbol: symbol(name),
            contract,
            weak: false,
        };
        let (ty, storage) = match named.clone() {
            Named::Implicit(_) => (Type::Any, Storage::Local),
            Named::Global(name) => {
                (Type::Any, Storage::Static { symbol: symbol(name), fixed: None, weak: false })
            }
            Named::Function(name) => (Type::Function, function(name, None)),
            Named::Builtin(builtin, name) => {
                (Type::Function, function(name, Some(Arc::new(builtin.contract()))))
            }
            Named::String(_) => (Type::Opaque, Storage::String),
        };
        let var = self.builder.var(shown.clone(), ty, storage, Anchor::NONE);
        self.named.insert(named, var);
        var
    }

    fn any(&mut self, kind: ExprKind, anchor: Anchor) -> ExprId {
        self.builder.expr(kind, Type::Any, anchor)
    }

    fn int(&mut self, value: i64) -> ExprId {
        self.any(ExprKind::Int(value.into()), Anchor::NONE)
    }

    fn unknown(&mut self, anchor: Anchor) -> ExprId {
        self.any(ExprKind::Unknown(Box::default()), anchor)
    }

    fn read(&mut self, var: VarId, anchor: Anchor) -> ExprId {
        let place = self.builder.var_place(var, anchor);
        self.builder.load(place)
    }

    fn address(&mut self, named: Named, shown: &Name, anchor: Anchor) -> ExprId {
        let var = self.named(named, shown);
        let place = self.builder.var_place(var, anchor);
        self.any(ExprKind::AddressOf(place), anchor)
    }

    fn store(&mut self, target: PlaceId, value: ExprId, kind: AssignKind, anchor: Anchor) {
        self.builder.push(StatementKind::Assign { target, value, kind }, anchor);
    }

    /// An assignment that the user did not write.
    fn set(&mut self, var: VarId, value: ExprId, anchor: Anchor) {
        let target = self.builder.var_place(var, Anchor::NONE);
        self.store(target, value, AssignKind::Implicit, anchor);
    }

    /// Evaluates `value` now, into a new temporary.
    fn save(&mut self, value: ExprId) -> VarId {
        let temporary = self.builder.temporary(Type::Any);
        self.set(temporary, value, self.builder.function[value].anchor);
        temporary
    }

    fn call(&mut self, result: Option<VarId>, callee: ExprId, arguments: Vec<ExprId>, at: Anchor) {
        self.builder.push(
            StatementKind::Call { result, callee, arguments: arguments.into(), unordered: false },
            at,
        );
    }

    fn builtin(&mut self, builtin: Builtin, anchor: Anchor) -> ExprId {
        let name = Name::new_static(builtin.name());
        self.address(Named::Builtin(builtin, name.clone()), &name, anchor)
    }

    fn check_nonnull(&mut self, var: VarId, anchor: Anchor) {
        let callee = self.builtin(Builtin::CheckNonnull, Anchor::NONE);
        // The user does not read a named variable here.
        let is_temporary = self.builder.function[var].storage == Storage::Temporary;
        let value = self.read(var, if is_temporary { anchor } else { Anchor::NONE });
        self.call(None, callee, vec![value], anchor);
    }

    /// Ends the program with a message.
    fn fail(&mut self, message: &str, anchor: Anchor) {
        let callee = self.builtin(Builtin::Fail, Anchor::NONE);
        let quoted = Name::from(format!("\"{message}\""));
        let message = self.address(Named::String(quoted.clone()), &quoted, Anchor::NONE);
        self.call(None, callee, vec![message], anchor);
        let next = self.builder.new_block();
        self.builder.switch_to(next);
    }
}
