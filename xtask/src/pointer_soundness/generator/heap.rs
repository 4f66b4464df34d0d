//! Statements that allocate, fill, grow and release blocks.

use super::allocators::Allocator;
use super::scope::{Guarantee, Lifetime, Place};
use super::values::Value;
use super::{Feature, Generator};
use crate::pointer_soundness::types::{Encoding, Role, Type};

impl Generator {
    /// A type to allocate, to which some pointer type points.
    pub(super) fn heap_type(&mut self) -> Type {
        loop {
            if let Type::Pointer(target) = self.pointer_type()
                && self.idioms.header.is_none_or(|header| *target != Type::Record(header))
                && (matches!(*target, Type::Record(_)) || self.chance(40))
            {
                return *target;
            }
        }
    }

    pub(super) fn some_allocator(&mut self) -> Allocator {
        // Later ones are built on earlier ones, and so exercise those too.
        let count = self.allocators.len();
        self.allocators[self.rng.usize(..count).max(self.rng.usize(..count))].clone()
    }

    fn some_length(&mut self, element: &Type) -> Option<usize> {
        let is_array = *element == Type::Char || self.chance(30);
        (is_array && self.program.types.flexible(element).is_none()).then(|| self.rng.usize(2..=4))
    }

    /// A probe that tells the judge what the program takes a block for.
    fn typed(&mut self, pointer: &str, element: &Type) -> String {
        self.program.allocated.push(element.erased());
        format!("« TYPED({pointer}, {});»", self.program.allocated.len() - 1)
    }

    fn size_text(&mut self, name: &str, element: &Type, length: Option<usize>) -> String {
        let one = match self.chance(50) {
            true => format!("sizeof *{name}"),
            false => format!("sizeof({})", self.type_name(element)),
        };
        match (self.program.types.flexible(element).map(|it| &it.ty), length) {
            (Some(Type::Array(item, n)), _) => {
                format!("{one} + {n} * sizeof({})", self.type_name(item))
            }
            (_, Some(length)) => format!("{length} * {one}"),
            _ => one,
        }
    }

    /// Allocates and fills a block, and puts the pointer to it in scope.
    pub(super) fn new_block(
        &mut self,
        element: &Type,
        length: Option<usize>,
        lifetime: Lifetime,
    ) -> (String, Allocator) {
        let (name, ty, allocator) =
            (self.fresh("p"), element.clone().pointer(), self.some_allocator());
        let (declarator, size) =
            (self.declarator(&ty, &name), self.size_text(&name, element, length));
        let (typed, call) = (self.typed(&name, element), allocator.call(&size));
        match &allocator.allocate_into {
            Some(into) if self.has(Feature::Punning) && self.chance(70) => self.write(format!(
                "{declarator};« LOCAL({name});»\n{into}((void **)&{name}, {size});{typed}"
            )),
            Some(into) if self.chance(70) => {
                let raw = self.define_local(&Type::Void.pointer(), None).text;
                self.scope.pop();
                self.write(format!(
                    "{declarator};\n{into}(&{raw}, {size});\n{name} = {raw};{typed}"
                ));
            }
            _ if self.chance(50) => self.write(format!("{declarator} = {call};{typed}")),
            _ => self.write(format!("{declarator} = ({}){call};{typed}", self.type_name(&ty))),
        }
        if allocator.may_fail {
            self.write(format!("if (!{name}) {{\nabort();\n}}"));
        }
        let is_cleared = !allocator.clears && self.chance(25);
        if is_cleared {
            self.write(format!("memset({name}, 0, {size});"));
        }
        let guarantee = Guarantee { length, ..Guarantee::non_null(lifetime).fixed() };
        self.fill(&Place::behind(&name, element, guarantee), allocator.clears || is_cleared);
        self.add_pointer(&name, &ty, guarantee);
        (name, allocator)
    }

    pub(super) fn allocate(&mut self) -> Option<()> {
        let element = self.heap_type();
        let length = self.some_length(&element);
        let name = self.new_block(&element, length, 0).0;
        self.publish(&name, &element.pointer());
        Some(())
    }

    fn publish(&mut self, name: &str, ty: &Type) {
        if let Some(place) = self.place(|it| it.ty.decoded() == Some(ty)) {
            let value = Value { text: name.to_owned(), guarantee: Guarantee::non_null(0) };
            self.write(format!("{} = {};", place.text, self.encode(value, &place.ty).text));
        }
    }

    pub(super) fn allocate_and_release(&mut self) -> Option<()> {
        let element = self.heap_type();
        let length = self.some_length(&element);
        self.block("", 1, |this| {
            let (name, allocator) = this.new_block(&element, length, this.lifetime);
            this.few_statements();
            this.inspect_several(1);
            this.write(format!("{}({name});", allocator.release));
        });
        // The next block may be the same one.
        if self.chance(50) { self.allocate() } else { Some(()) }
    }

    pub(super) fn grow(&mut self) -> Option<()> {
        let element = Some(self.heap_type()).filter(|it| self.is_declarable(it))?;
        let element = if self.chance(50) { self.pointer_type() } else { element };
        let (name, ty) = (self.fresh("p"), element.clone().pointer());
        let declarator = self.declarator(&ty, &name);
        self.write(format!("{declarator};"));
        self.block("", 1, |this| {
            let (old, allocator) = this.new_block(&element, Some(2), this.lifetime);
            this.statements(1);
            let (size, typed) = (format!("3 * sizeof *{name}"), this.typed(&name, &element));
            let check = format!("if (!{name}) {{\nabort();\n}}");
            this.write(match &allocator.resize {
                Some(resize) => format!("{name} = {resize}({old}, {size});{typed}\n{check}"),
                None => format!(
                    "{name} = {};{typed}\n{check}\nmemcpy({name}, {old}, 2 * sizeof *{old});\n{}({old});",
                    allocator.call(&size),
                    allocator.release
                ),
            });
        });
        let guarantee = Guarantee { length: Some(3), ..Guarantee::non_null(0).fixed() };
        let array = Place::behind(&name, &element, guarantee);
        self.fill(&array.element("2", &element), false);
        self.add_pointer(&name, &ty, guarantee);
        self.inspect_part_of(array);
        self.publish(&name, &ty);
        Some(())
    }

    /// Allocates through one function for all types, which knows only the common header.
    pub(super) fn allocate_with_header(&mut self) -> Option<()> {
        let header = Type::Record(self.idioms.header?).pointer();
        let record = self.pick(&self.idioms.derived.clone())?;
        if self.is_new_helper("new_object") {
            self.program.bookkeeping.extend(self.idioms.header.map(Type::Record));
            let list = self.globals.iter().find(|it| it.0.ty == header)?.0.name.clone();
            let (declarator, head) =
                (self.declarator(&header, "object"), self.idioms.header_member);
            let (result, call) = (self.type_name(&header), self.some_allocator().call("size"));
            self.define_support(&format!(
                "{result}new_object(int kind, size_t size) {{
                    {declarator} = {call};
                    if (!object) {{
                        abort();
                    }}
                    object->{head}kind = kind;
                    object->{head}next = {list};
                    {list} = object;
                    return object;
                }}"
            ));
        }
        let (raw, name, ty) = (self.fresh("p"), self.fresh("p"), Type::Record(record));
        let (first, typed) = (self.declarator(&header, &raw), self.typed(&raw, &ty));
        let second = self.declarator(&ty.clone().pointer(), &name);
        self.write(format!("{first} = new_object({record}, sizeof(struct s{record}));{typed}"));
        self.write(format!("{second} = {};", self.cast_from_header(&raw, record)));
        let guarantee = Guarantee::non_null(0);
        self.fill_within(&Place::behind(&name, &ty, guarantee), Fill::AllButHeader, record);
        self.add_pointer(&name, &ty.clone().pointer(), guarantee);
        self.publish(&name, &ty.pointer());
        Some(())
    }

    /// Gives every part of a place a valid value.
    pub(super) fn fill(&mut self, place: &Place, is_zeroed: bool) {
        self.fill_within(place, if is_zeroed { Fill::Some } else { Fill::All }, 0);
    }

    /// Sets the parts for which zero bytes are no valid value. It reads nothing.
    pub(super) fn repair_zeroes(&mut self, place: &Place) {
        self.fill_within(place, Fill::Repair, 0);
    }

    fn needs_repair(&self, ty: &Type) -> bool {
        match ty {
            Type::Encoded(_, encoding) => *encoding == Encoding::Xor,
            Type::Array(element, _) => self.needs_repair(element),
            Type::Record(record) if Some(*record) != self.idioms.tagged => {
                let mut fields = self.program.types.records[*record].fields.iter();
                fields.any(|field| field.role == Role::Kind || self.needs_repair(&field.ty))
            }
            _ => false,
        }
    }

    /// `kind` is the record that a common header starts.
    fn fill_within(&mut self, place: &Place, fill: Fill, kind: usize) {
        let may_skip = fill == Fill::Repair || fill == Fill::Some && self.chance(40);
        if may_skip && !self.needs_repair(&place.ty) {
            return;
        }
        match &place.ty {
            Type::Array(element, 2) if self.chance(40) => {
                self.fill_within(&place.element("0", element), fill, kind);
                self.fill_within(&place.element("1", element), fill, kind);
            }
            Type::Array(element, length) => {
                let i = self.fresh("i");
                self.block(&format!("for (int {i} = 0; {i} < {length}; {i}++)"), *length, |this| {
                    this.fill_within(&place.element(&i, element), fill, kind);
                });
            }
            Type::Record(record) if Some(*record) == self.idioms.tagged => {
                let (tag, ty) = self.some_case();
                let (value, text) = (self.storable(&ty), &place.text);
                self.write(format!("{text}.as.case{tag} = {value};\n{text}.tag = {tag};"));
            }
            Type::Record(record)
                if fill != Fill::All
                    || !self.is_declarable(&place.ty)
                    || !self.has(Feature::StructValues)
                    || self.chance(50) =>
            {
                let kind = if self.idioms.derived.contains(record) { *record } else { kind };
                for field in self.program.types.records[*record].fields.clone() {
                    let member = place.member(&field.name, &field.ty);
                    match (field.name.as_str(), fill) {
                        ("kind" | "next", Fill::AllButHeader) => {}
                        ("kind", _) => self.write(format!("{} = {kind};", member.text)),
                        ("base", _) => self.fill_within(&member, fill, kind),
                        (_, Fill::AllButHeader) => self.fill_within(&member, Fill::All, kind),
                        _ => self.fill_within(&member, fill, kind),
                    }
                }
            }
            _ if fill == Fill::Repair => self.write(format!("{} = KEY;", place.text)),
            ty => {
                let value = self.storable(ty);
                self.write(format!("{} = {value};", place.text));
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Fill {
    All,
    /// All but what `new_object` has set.
    AllButHeader,
    /// Some parts of zeroed memory.
    Some,
    /// As little of zeroed memory as may be.
    Repair,
}
