//! The choice of statements, and those for assignment and control flow.

use super::scope::{Guarantee, Kind, Place, Variable};
use super::values::Value;
use super::{Feature, Generator};
use crate::pointer_soundness::types::Type;

/// Writes nothing and gives `None` where it does not apply.
type Production = fn(&mut Generator) -> Option<()>;

const MAX_NESTING: usize = 3;

/// Each with its weight and the feature that it needs.
const SIMPLE: &[(u32, Option<Feature>, Production)] = &[
    (14, None, Generator::store),
    (8, None, Generator::inspect),
    (5, None, Generator::declare_pointer),
    (5, None, Generator::declare_object),
    (4, None, Generator::assign_pointer),
    (2, None, Generator::store_number),
    (2, None, Generator::lend),
    (6, None, Generator::allocate),
    (7, None, Generator::call),
    (3, Some(Feature::Buffers), Generator::walk_bytes),
    (5, Some(Feature::ByteCopies), Generator::copy_bytes),
    (3, Some(Feature::CommonHeaders), Generator::allocate_with_header),
    (4, Some(Feature::Contexts), Generator::call_back),
    (2, Some(Feature::IntegerCasts), Generator::pass_through_integer),
    (6, Some(Feature::Memcpy), Generator::copy_memory),
    (5, Some(Feature::Punning), Generator::pun),
    (4, Some(Feature::Sorting), Generator::sort),
    (2, Some(Feature::StaticLocals), Generator::declare_static),
    (5, Some(Feature::StructValues), Generator::assign_struct),
    (5, Some(Feature::TaggedUnions), Generator::set_tagged),
    (3, Some(Feature::TaggedUnions), Generator::copy_tagged),
    (2, Some(Feature::Varargs), Generator::pass_through_varargs),
    (2, Some(Feature::VoidPointers), Generator::pass_through_void),
];

const COMPOUND: &[(u32, Option<Feature>, Production)] = &[
    (9, None, Generator::test_for_null),
    (3, None, Generator::branch),
    (2, None, Generator::count),
    (3, None, Generator::walk_array),
    (2, None, Generator::walk_list),
    (1, None, Generator::switch),
    (1, None, Generator::return_early),
    (3, None, Generator::allocate_and_release),
    (4, Some(Feature::CommonHeaders), Generator::downcast),
    (6, Some(Feature::FunctionPointers), Generator::call_indirectly),
    (4, Some(Feature::Pools), Generator::allocate_and_release),
    (3, Some(Feature::Realloc), Generator::grow),
    (6, Some(Feature::TaggedUnions), Generator::test_tag),
];

impl Generator {
    pub(super) fn statements(&mut self, count: usize) {
        let allows_compound = self.chance([100, 60, 30, 0][self.nesting.min(MAX_NESTING)]);
        let compound = if allows_compound { COMPOUND } else { &[] };
        let enabled = SIMPLE.iter().chain(compound).filter(|it| it.1.is_none_or(|it| self.has(it)));
        let weighted: Vec<_> = enabled.flat_map(|it| (0..it.0).map(|_| it.2)).collect();
        for _ in 0..count {
            while weighted[self.rng.usize(..weighted.len())](self).is_none() {}
        }
    }

    pub(super) fn few_statements(&mut self) {
        let count = self.rng.usize(1..=3);
        self.statements(count);
    }

    /// Declares a pointer variable and reads it, since only reads by name have facts.
    pub(super) fn bind(&mut self, ty: &Type, value: Value) -> String {
        let name = self.fresh("p");
        let declarator = self.declarator(ty, &name);
        self.write(format!("{declarator} = {};\nsum += {name} != 0;", value.text));
        self.add_pointer(&name, ty, value.guarantee);
        name
    }

    fn inspect(&mut self) -> Option<()> {
        let place = self.place(|it| it.ty.decoded().is_some())?;
        self.inspect_part_of(place);
        Some(())
    }

    /// Reads one of the pointers in a place, if it has any.
    pub(super) fn inspect_part_of(&mut self, whole: Place) {
        let mut parts = self.parts(whole);
        parts.retain(|it| it.ty.decoded().is_some());
        let Some(Place { text, ty, .. }) = self.pick(&parts) else { return };
        let value = self.decode(Value::plain(text), &ty);
        self.bind(ty.decoded().unwrap_or(&ty), value);
    }

    /// Reads pointers from memory, and again from the variables that hold them by now.
    pub(super) fn inspect_several(&mut self, count: usize) {
        for at in self.by_recency().into_iter().take(count) {
            let Variable { name, ty, .. } = &self.scope[at];
            if ty.decoded().is_some() {
                self.write(format!("sum += {name} != 0;"));
            }
        }
        let outer = self.scope.len();
        for _ in 0..count {
            self.inspect();
            self.scope.truncate(outer);
        }
    }

    fn store(&mut self) -> Option<()> {
        let place = self.place(|it| it.ty.decoded().is_some())?;
        let value = self.storable(&place.ty);
        self.write(format!("{} = {value};", place.text));
        // It may be the same cell under another name.
        if let Some(alias) = self.place(|it| it.ty == place.ty).filter(|_| self.chance(35)) {
            self.inspect_part_of(alias);
        }
        Some(())
    }

    fn store_number(&mut self) -> Option<()> {
        let place = self.place(|it| matches!(it.ty, Type::Int | Type::Char))?;
        let value = self.storable(&place.ty);
        self.write(format!("{} = {value};", place.text));
        let variable = self.int_variable()?;
        self.write(format!("sum += {variable};"));
        Some(())
    }

    /// Keeps a short-lived address in memory for a moment.
    fn lend(&mut self) -> Option<()> {
        let cell = self.place(|it| matches!(it.ty, Type::Pointer(_)))?;
        let value = self.value(&cell.ty, Guarantee::non_null(self.lifetime))?;
        let alias = self.place(|it| it.ty == cell.ty)?;
        let saved = self.bind(&cell.ty, Value::plain(cell.text.clone()));
        self.write(format!("{} = {};", cell.text, value.text));
        let guarantee = Guarantee::nullable(value.guarantee.lifetime);
        self.bind(&cell.ty, Value { text: alias.text, guarantee });
        self.write(format!("{} = {saved};", cell.text));
        Some(())
    }

    fn declare_pointer(&mut self) -> Option<()> {
        let ty = self.pointer_type();
        let lifetime = if self.chance(50) { 0 } else { self.lifetime };
        let guarantee = Guarantee { lifetime, is_non_null: self.chance(70), ..Default::default() };
        let value = self.value(&ty, guarantee)?;
        self.bind(&ty, Value { guarantee, ..value });
        Some(())
    }

    fn assign_pointer(&mut self) -> Option<()> {
        let order = self.by_recency();
        let (at, guarantee) = order.into_iter().find_map(|at| match self.scope[at].kind {
            Kind::Pointer(it) if !it.is_fixed && it.length.is_none() => Some((at, it)),
            _ => None,
        })?;
        let Variable { name, ty, .. } = self.scope[at].clone();
        let value = self.value(&ty, guarantee)?;
        self.write(format!("{name} = {};\nsum += {name} != 0;", value.text));
        Some(())
    }

    fn declare_object(&mut self) -> Option<()> {
        let ty = self.object_type(&self.value_records());
        let initializer = self.initializer(&ty);
        self.define_local(&ty, Some(&initializer));
        Some(())
    }

    /// Without an initialiser, the caller must fill it at once.
    pub(super) fn define_local(&mut self, ty: &Type, initializer: Option<&str>) -> Place {
        let name = self.fresh("v");
        let declarator = self.declarator(ty, &name);
        let initializer = initializer.map(|it| format!(" = {it}")).unwrap_or_default();
        self.write(format!("{declarator}{initializer};« LOCAL({name});»"));
        self.scope.push(Variable::object(name.clone(), ty.clone(), self.lifetime));
        Place { text: name, ty: ty.clone(), lifetime: self.lifetime }
    }

    fn declare_static(&mut self) -> Option<()> {
        // A pointer in it would dangle in the next phase.
        let ty = match self.has(Feature::Phases) {
            true => Type::Int,
            false => self.object_type(&self.value_records()),
        };
        let variable = Variable::object(self.fresh("kept"), ty, 0);
        let definition = self.static_definition(&variable);
        self.write(format!("static {definition}"));
        self.scope.push(variable);
        Some(())
    }

    fn test_for_null(&mut self) -> Option<()> {
        let ty = self.pointer_type();
        let Type::Pointer(_) = ty else { return None };
        let place = self.place(|it| it.ty.decoded() == Some(&ty))?;
        let value = match self.variable(&ty, Guarantee::nullable(self.lifetime)) {
            Some(variable) if !variable.guarantee.is_non_null && self.chance(40) => variable,
            _ => self.decode(Value::plain(place.text), &place.ty),
        };
        let name = self.bind(&ty, value);
        self.if_not_null(&name, Self::few_statements);
        Some(())
    }

    /// `name` is the pointer that was declared last.
    pub(super) fn if_not_null(&mut self, name: &str, body: impl FnOnce(&mut Self)) {
        self.block(&format!("if ({name})"), 1, |this| {
            if let Some(Variable { kind: Kind::Pointer(it), .. }) = this.scope.last_mut() {
                it.is_non_null = true;
            }
            body(this);
        });
    }

    fn branch(&mut self) -> Option<()> {
        let condition = self.condition();
        self.write(format!("if ({condition}) {{"));
        self.nested(1, Self::few_statements);
        if self.chance(50) {
            self.write("} else {");
            self.nested(1, Self::few_statements);
        }
        self.write("}");
        Some(())
    }

    fn switch(&mut self) -> Option<()> {
        let number = self.number();
        self.write(format!("switch ({number} % 3) {{"));
        for label in ["case 0:", "case 1:", "default:"] {
            self.block(label, 1, |this| {
                this.statements(1);
                if this.chance(70) {
                    this.write("break;");
                }
            });
        }
        self.write("}");
        Some(())
    }

    fn count(&mut self) -> Option<()> {
        let (name, times) = (self.fresh("i"), self.rng.usize(2..=3));
        self.block(&format!("for (int {name} = 0; {name} < {times}; {name}++)"), times, |this| {
            this.scope.push(Variable { name, ty: Type::Int, kind: Kind::Counter });
            this.few_statements();
            if this.chance(30) {
                let (condition, jump) = (this.condition(), this.rng.usize(..2));
                this.write(format!("if ({condition}) {{\n{};\n}}", ["break", "continue"][jump]));
                this.statements(1);
            }
        });
        Some(())
    }

    fn walk_array(&mut self) -> Option<()> {
        let array = self.place(|it| it.as_array().is_some_and(|(it, _)| *it != Type::Char))?;
        let (element, length) = array.as_array()?;
        let (ty, start) = (element.clone().pointer(), self.fresh("p"));
        let (name, declarator) = (self.fresh("p"), self.declarator(&ty, &start));
        self.write(format!("{declarator} = {};", array.text));
        let cursor = self.declarator(&ty, &name);
        let is_backward = self.chance(30);
        let head = match is_backward {
            true => format!("for ({cursor} = {start} + {length}; {name} != {start};)"),
            false => format!("for ({cursor} = {start}; {name} < {start} + {length}; {name}++)"),
        };
        self.block(&head, length, |this| {
            if is_backward {
                this.write(format!("{name}--;"));
            }
            this.add_pointer(&name, &ty, Guarantee::non_null(array.lifetime).fixed());
            this.few_statements();
        });
        Some(())
    }

    fn walk_list(&mut self) -> Option<()> {
        let ty = self.pointer_type();
        let Type::Pointer(node) = &ty else { return None };
        let (name, steps) = (self.fresh("p"), self.fresh("i"));
        let guarantee = Guarantee::non_null(self.lifetime).fixed();
        let mut links = self.parts(Place::behind(&name, node, guarantee));
        links.retain(|it| it.ty.decoded() == Some(&ty));
        let link = self.pick(&links)?;
        let next = self.decode(Value::plain(link.text), &link.ty).text;
        let first = self.value(&ty, Guarantee::nullable(self.lifetime))?.text;
        let cursor = self.declarator(&ty, &name);
        self.write(format!("int {steps} = 0;"));
        let head = format!("for ({cursor} = {first}; {name} && {steps}++ < 3; {name} = {next})");
        self.block(&head, 3, |this| {
            this.add_pointer(&name, &ty, guarantee);
            this.few_statements();
        });
        Some(())
    }

    fn walk_bytes(&mut self) -> Option<()> {
        let buffer = self.place(|it| it.as_array().is_some_and(|(it, _)| *it == Type::Char))?;
        let (text, length) = (&buffer.text, self.rng.usize(1..=buffer.as_array()?.1));
        let name = self.fresh("p");
        let cursor = self.declarator(&Type::Char.pointer(), &name);
        let walk = match self.rng.u32(..3) {
            0 => format!("memset({text}, 7, {length});"),
            1 => format!(
                "for ({cursor} = {text}; {name} < {text} + {length};) {{\n*{name}++ = 9;\n}}"
            ),
            _ => format!(
                "{cursor} = {text} + {length};\nwhile ({name} > {text}) {{\nsum += *--{name};\n}}"
            ),
        };
        self.write(walk);
        self.inspect();
        Some(())
    }

    fn tagged_place(&mut self) -> Option<Place> {
        let ty = Type::Record(self.idioms.tagged?);
        self.place(|it| it.ty == ty)
    }

    fn set_tagged(&mut self) -> Option<()> {
        let place = self.tagged_place()?;
        self.fill(&place, false);
        Some(())
    }

    fn copy_tagged(&mut self) -> Option<()> {
        let (to, from) = (self.tagged_place()?.text, self.tagged_place()?.text);
        let copy = match self.chance(50) {
            true => format!("{to} = {from};"),
            false => format!("{to}.as = {from}.as;\n{to}.tag = {from}.tag;"),
        };
        self.write(copy);
        Some(())
    }

    fn test_tag(&mut self) -> Option<()> {
        let place = self.tagged_place()?;
        for _ in 0..2 {
            let (tag, ty) = self.some_case();
            let member = format!("{}.as.case{tag}", place.text);
            self.block(&format!("if ({}.tag == {tag})", place.text), 1, |this| {
                match ty.decoded() {
                    Some(pointer) => {
                        this.bind(pointer, this.decode(Value::plain(member), &ty));
                        this.statements(1);
                    }
                    None => this.write(format!("sum += (unsigned){member};")),
                }
            });
        }
        Some(())
    }

    fn downcast(&mut self) -> Option<()> {
        let header = Type::Record(self.idioms.header?).pointer();
        let record = self.pick(&self.idioms.derived.clone())?;
        let value = self.value(&header, Guarantee::nullable(self.lifetime))?;
        let guarantee = Guarantee::non_null(value.guarantee.lifetime);
        let name = self.bind(&header, value);
        let test = format!("if ({name} && {name}->{}kind == {record})", self.idioms.header_member);
        self.block(&test, 1, |this| {
            let text = this.cast_from_header(&name, record);
            this.bind(&Type::Record(record).pointer(), Value { text, guarantee });
            this.few_statements();
        });
        Some(())
    }

    pub(super) fn cast_from_header(&self, header: &str, record: usize) -> String {
        match self.idioms.header_member {
            "" => format!("(struct s{record} *){header}"),
            _ => format!("&{header}->s{record}"),
        }
    }
}
