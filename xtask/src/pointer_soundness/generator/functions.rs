//! Signatures, and the definitions of functions.

use super::scope::{BORROWED, Guarantee, Place, Variable};
use super::values::Value;
use super::{Feature, Generator, HEADER, SUPPORT};
use crate::pointer_soundness::types::{Encoding, Type};

#[derive(Clone, Default)]
pub struct Signature {
    pub parameters: Vec<(Type, Guarantee)>,
    pub result: Option<(Type, Guarantee)>,
    /// All parameters but the first are fetched with `va_arg`.
    pub is_variadic: bool,
}

#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub signature: usize,
    pub role: Role,
    pub file: usize,
    pub is_static: bool,
    /// Known once it is defined.
    pub cost: Option<usize>,
    pub is_called: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Plain,
    /// Takes only a `void *` context.
    Handler,
    /// Returns a new block.
    Constructor,
}

/// How many calls that may recurse a phase makes.
const FUEL: usize = 40;

impl Generator {
    fn guarantee(&mut self, ty: &Type) -> Guarantee {
        let Some(pointer) = ty.decoded() else { return Guarantee::default() };
        // Only what has a global can be relied on to exist.
        let exists = !matches!(pointer, Type::Pointer(to) if **to == self.flexible_type());
        let lifetime = if self.chance(50) { BORROWED } else { 0 };
        Guarantee { lifetime, is_non_null: exists && self.chance(70), ..Guarantee::default() }
    }

    fn flexible_type(&self) -> Type {
        self.idioms.flexible.map_or(Type::Void, Type::Record)
    }

    fn parameter(&mut self) -> (Type, Guarantee) {
        let record = self.pick(&self.value_records()).filter(|_| self.has(Feature::StructValues));
        let ty = match (self.rng.u32(..10), record) {
            (0, _) => Type::Int,
            (1..4, Some(record)) => Type::Record(record),
            _ => self.pointer_type(),
        };
        let guarantee = self.guarantee(&ty);
        (ty, guarantee)
    }

    fn random_signature(&mut self) -> Signature {
        let parameters = (0..self.rng.usize(1..=3)).map(|_| self.parameter()).collect();
        let result = self.chance(70).then(|| self.parameter());
        Signature { parameters, result, is_variadic: false }
    }

    pub(super) fn declare_function_types(&mut self) {
        if !self.has(Feature::FunctionPointers) {
            return;
        }
        for number in 0..self.rng.usize(1..=2) {
            let signature = self.random_signature();
            let head = self.head(&signature, &format!("(*function{number})"), &[]);
            self.write(format!("typedef {head};"));
            self.signatures.push(signature);
        }
        for ty in (0..self.signatures.len()).map(Type::Function) {
            let is_cast = self.chance(50);
            let other =
                if is_cast { ty.clone().encoded(Encoding::AnyFunction) } else { ty.clone() };
            self.pointer_types.extend([ty, other]);
        }
    }

    fn head(&self, signature: &Signature, name: &str, parameters: &[String]) -> String {
        let types = &self.program.types;
        let declare = |(at, (ty, _)): (usize, &(Type, _))| {
            types.declare(ty, parameters.get(at).map_or("", String::as_str))
        };
        let mut list: Vec<_> = signature.parameters.iter().enumerate().map(declare).collect();
        if signature.is_variadic {
            list.splice(1.., ["...".to_owned()]);
        }
        let result = signature.result.as_ref().map_or(&Type::Void, |(ty, _)| ty);
        types.declare(result, &format!("{name}({})", list.join(", ")))
    }

    pub(super) fn declare_functions(&mut self) {
        for signature in 0..self.signatures.len() {
            for number in 0..2 {
                let is_static = number > 0 && self.chance(50);
                self.declare_function(signature, Role::Plain, is_static);
            }
        }
        let mut roles = vec![Role::Plain; self.rng.usize(2..=3)];
        roles.extend([Role::Handler; 2].iter().filter(|_| self.has(Feature::Contexts)));
        roles.extend([Role::Constructor; 2].iter().filter(|_| self.has(Feature::Constructors)));
        for role in roles {
            let mut signature = self.random_signature();
            let target = self.heap_type();
            match role {
                Role::Plain => {
                    signature.is_variadic = self.has(Feature::Varargs) && self.chance(60)
                }
                Role::Handler => {
                    let context = target.pointer().encoded(Encoding::Void);
                    let parameters = vec![(context.clone(), self.guarantee(&context))];
                    signature = Signature { parameters, ..Signature::default() };
                }
                Role::Constructor => {
                    signature.result = Some((target.pointer(), Guarantee::non_null(0)));
                }
            }
            self.signatures.push(signature);
            let is_static = self.chance(40);
            self.declare_function(self.signatures.len() - 1, role, is_static);
        }
        self.rng.shuffle(&mut self.functions);
    }

    fn declare_function(&mut self, signature: usize, role: Role, is_static: bool) {
        let (name, file) = (self.fresh("f"), self.some_file());
        let head = self.head(&self.signatures[signature], &name, &[]);
        match is_static {
            true => self.write_to(file, format!("static {head};")),
            false => self.write_to(HEADER, format!("{head};")),
        }
        self.program.declared.insert(name.clone(), Type::Function(signature));
        let (cost, is_called) = (None, false);
        self.functions.push(Function { name, signature, role, file, is_static, cost, is_called });
    }

    pub(super) fn visible_functions(&self) -> impl Iterator<Item = (usize, &Function)> {
        self.functions.iter().enumerate().filter(|(_, it)| !it.is_static || it.file == self.file)
    }

    pub(super) fn function_with(&mut self, signature: usize) -> Option<String> {
        let fitting = self.visible_functions().filter(|(_, it)| it.signature == signature);
        let names: Vec<_> = fitting.map(|(_, it)| it.name.clone()).collect();
        self.pick(&names)
    }

    pub(super) fn define_functions(&mut self) {
        for index in 0..self.functions.len() {
            let function = self.functions[index].clone();
            let signature = self.signatures[function.signature].clone();
            self.enter_file(function.file);
            (self.function, self.lifetime, self.cost) = (Some(index), BORROWED + 1, 0);
            self.open_function(&function, &signature);
            match (&signature.result, function.role) {
                (Some((Type::Pointer(target), _)), Role::Constructor) => self.construct(target),
                _ => {
                    let count = self.rng.usize(2..=6);
                    self.statements(count);
                    self.inspect_several(2);
                    self.write_return();
                }
            }
            self.write("}");
            self.functions[index].cost = Some(self.cost);
        }
    }

    fn open_function(&mut self, function: &Function, signature: &Signature) {
        let names: Vec<_> = signature.parameters.iter().map(|_| self.fresh("a")).collect();
        let storage = if function.is_static { "static " } else { "" };
        self.write(format!("\n{storage}{} {{", self.head(signature, &function.name, &names)));
        if signature.is_variadic {
            self.write(format!("va_list rest;\nva_start(rest, {});", names[0]));
        }
        for (at, (name, (ty, guarantee))) in names.iter().zip(&signature.parameters).enumerate() {
            let declarator = self.declarator(ty, name);
            if signature.is_variadic && at > 0 {
                self.write(format!("{declarator} = va_arg(rest, {});", self.type_name(ty)));
            }
            let Some(pointer) = ty.decoded() else {
                self.write(format!("«LOCAL({name});»"));
                self.scope.push(Variable::object(name.clone(), ty.clone(), self.lifetime));
                continue;
            };
            self.add_pointer(name, ty, *guarantee);
            let value = Value { text: name.clone(), guarantee: *guarantee };
            match pointer == ty {
                true => self.write(format!("sum += {name} != 0;")),
                false => _ = self.bind(pointer, self.decode(value, ty)),
            }
        }
        if signature.is_variadic {
            self.write("va_end(rest);");
        }
    }

    /// The body of a constructor, which links the block before it returns it.
    fn construct(&mut self, target: &Type) {
        let ty = target.clone().pointer();
        let name = self.new_block(target, None, 0).0;
        if let Some(list) = self.place(|it| it.ty == ty && !it.text.contains(&name)) {
            let mut links = self.parts(Place::behind(&name, target, Guarantee::default()));
            if let Some(link) = links.drain(..).find(|it| it.ty == ty) {
                self.write(format!("{} = {};", link.text, list.text));
            }
            self.write(format!("{} = {name};", list.text));
        }
        let count = self.rng.usize(..2);
        self.statements(count);
        self.write(format!("return {name};"));
    }

    fn write_return(&mut self) -> Option<()> {
        let result = self.signatures[self.functions[self.function?].signature].result.clone();
        let value = match result {
            Some((ty, wanted)) => format!(" {}", self.value(&ty, wanted)?.text),
            None => String::new(),
        };
        self.write(format!("return{value};"));
        Some(())
    }

    pub(super) fn return_early(&mut self) -> Option<()> {
        self.function?;
        let condition = self.condition();
        self.block(&format!("if ({condition})"), 1, |this| _ = this.write_return());
        Some(())
    }

    pub(super) fn define_main(&mut self) {
        self.function = None;
        let count = if self.has(Feature::Phases) { 2 } else { 1 };
        let phases: Vec<_> = (0..count).map(|_| self.define_phase(count)).collect();
        let files = SUPPORT + 1..self.program.files.len();
        let clears: Vec<_> = files.filter(|_| count > 1).map(|it| self.define_clear(it)).collect();

        self.file = SUPPORT + 1;
        self.write("\nunsigned sum;\nint fuel;\n\nint main(void) {");
        for (number, phase) in phases.iter().enumerate() {
            let clears = if number > 0 { &clears[..] } else { &[] };
            for statement in [clears, &self.resets].concat() {
                self.write(statement);
            }
            self.write(format!("fuel = {FUEL};\n{phase}();"));
        }
        self.write("return sum % 64;\n}");
    }

    /// A function whose locals last as long as any pointer to them is read.
    fn define_phase(&mut self, phases: usize) -> String {
        let (name, file) = (self.fresh("phase"), self.some_file());
        self.enter_file(file);
        self.lifetime = 0;
        self.write_to(HEADER, format!("void {name}(void);"));
        self.write(format!("\nvoid {name}(void) {{"));
        self.allocate();
        let count = self.rng.usize(8..=16) / phases;
        self.statements(count);
        let unused = self.visible_functions().filter(|(_, it)| !it.is_called);
        for index in unused.map(|(index, _)| index).collect::<Vec<_>>() {
            self.call_function(index);
            self.statements(1);
        }
        self.inspect_several(8);
        self.write("}");
        name
    }

    /// Overwrites a file's globals, which the last phase has left dangling. Gives its call.
    fn define_clear(&mut self, file: usize) -> String {
        let name = self.fresh("clear");
        self.enter_file(file);
        self.write_to(HEADER, format!("void {name}(void);"));
        self.write(format!("\nvoid {name}(void) {{"));
        for (global, home) in self.globals.clone() {
            if home.unwrap_or(SUPPORT + 1) == file {
                self.write(format!("memset(&{0}, 0, sizeof {0});", global.name));
                self.repair_zeroes(&Place { text: global.name, ty: global.ty, lifetime: 0 });
            }
        }
        self.write("}");
        format!("{name}();")
    }
}
