//! Statements that move pointers other than by assigning them.

use super::scope::{Guarantee, Place};
use super::values::Value;
use super::{Feature, Generator};
use crate::pointer_soundness::types::{Encoding, Type};

impl Generator {
    /// Two places of one type that can be assigned. They may be the same.
    fn pair(&mut self, is_wanted: impl Fn(&Type) -> bool) -> Option<(Place, Place)> {
        let records = self.value_records();
        let is_copyable = |ty: &Type| match ty {
            Type::Record(record) => records.contains(record),
            _ => ty.decoded().is_some(),
        };
        let from = self.place(|it| is_copyable(&it.ty) && is_wanted(&it.ty))?;
        let to = match self.place(|it| it.ty == from.ty && it.text != from.text) {
            Some(place) if self.chance(80) => place,
            _ => {
                let initializer = self.initializer(&from.ty);
                self.define_local(&from.ty, Some(&initializer))
            }
        };
        Some((to, from))
    }

    fn any_pair(&mut self) -> Option<(Place, Place)> {
        if self.chance(65) { self.pair(is_record) } else { self.pair(|_| true) }
    }

    pub(super) fn assign_struct(&mut self) -> Option<()> {
        let (to, from) = self.pair(is_record)?;
        let value = if self.chance(75) { from.text } else { self.storable(&to.ty) };
        self.write(format!("{} = {value};", to.text));
        self.inspect_part_of(to);
        Some(())
    }

    pub(super) fn copy_memory(&mut self) -> Option<()> {
        if self.chance(30) {
            return self.move_elements();
        }
        let (to, from) = self.any_pair()?;
        let (target, source, name) = (to.address(), from.address(), self.type_name(&to.ty));
        let (start, size) = match self.some_members(&to.ty).filter(|_| self.chance(35)) {
            Some((start, end)) => (start.clone(), format!("{end} - {start}")),
            None => (String::new(), format!("sizeof({name})")),
        };
        let at = |address: &str| match start.is_empty() {
            true => address.to_owned(),
            false => format!("(char *){address} + {start}"),
        };
        let arguments = format!("{}, {}, {size}", at(&target), at(&source));
        match self.rng.u32(..5) {
            0 => self.write(format!("memmove({arguments});")),
            1 => {
                let buffer = Type::Char.array(self.program.types.size(&to.ty));
                let bytes = self.define_local(&buffer, None).text;
                self.scope.pop();
                self.write(format!("memcpy({bytes}, {}, {size});", at(&source)));
                self.write(format!("memcpy({}, {bytes}, {size});", at(&target)));
            }
            2 if start.is_empty() => {
                self.write(format!("memset({target}, 0, {size});"));
                self.repair_zeroes(&to);
            }
            _ => self.write(format!("if ({target} != {source}) {{\nmemcpy({arguments});\n}}")),
        }
        self.inspect_part_of(to);
        Some(())
    }

    /// The offsets at which a run of a struct's members starts and ends.
    fn some_members(&mut self, ty: &Type) -> Option<(String, String)> {
        let &Type::Record(record) = ty else { return None };
        self.idioms.structs.contains(&record).then_some(())?;
        let record = &self.program.types.records[record];
        let offset = |at: usize| match record.fields.get(at) {
            Some(field) => format!("offsetof({}, {})", record.name, field.name),
            None => format!("sizeof({})", record.name),
        };
        let start = self.rng.usize(..record.fields.len());
        Some((offset(start), offset(self.rng.usize(start + 1..=record.fields.len()))))
    }

    fn move_elements(&mut self) -> Option<()> {
        let to = self.place(|it| it.as_array().is_some_and(|it| *it.0 != Type::Char))?;
        let (element, length) = to.as_array()?;
        let from = self.place(|it| it.as_array().is_some_and(|it| it.0 == element))?;
        let length = length.min(from.as_array()?.1);
        let (skipped, dropped) = (self.rng.usize(..2), self.rng.usize(..2));
        let count = match self.int_variable().filter(|_| self.chance(30)) {
            Some(variable) => format!("({variable} % {length})"),
            None => (length - skipped.max(dropped)).to_string(),
        };
        let (target, source, name) = (&to.text, &from.text, self.type_name(element));
        self.write(format!(
            "memmove({target} + {skipped}, {source} + {dropped}, {count} * sizeof({name}));"
        ));
        self.inspect_part_of(to);
        Some(())
    }

    pub(super) fn copy_bytes(&mut self) -> Option<()> {
        let (to, from) = self.any_pair()?;
        let (target, source) = (to.address(), from.address());
        let size = format!("sizeof({})", self.type_name(&to.ty));
        if self.chance(40) {
            let i = self.fresh("i");
            self.write(format!(
                "for (size_t {i} = 0; {i} < {size}; {i}++) {{
                    ((unsigned char *){target})[{i}] = ((unsigned char *){source})[{i}];
                }}"
            ));
        } else {
            let helper = if self.chance(60) { "copy_bytes" } else { "swap_bytes" };
            self.use_helper(helper);
            self.write(format!("{helper}({target}, {source}, {size});"));
        }
        self.inspect_part_of(to);
        Some(())
    }

    /// Accesses that strict aliasing forbids.
    pub(super) fn pun(&mut self) -> Option<()> {
        if self.chance(35) {
            return self.pun_as_twin();
        }
        let place = self.place(|it| matches!(it.ty, Type::Pointer(_)))?;
        let is_integer = self.has(Feature::IntegerCasts) && self.chance(50);
        let encoding = if is_integer { Encoding::Integer } else { Encoding::Void };
        let ty = place.ty.clone().encoded(encoding);
        let cell = format!("*({}){}", self.type_name(&ty.clone().pointer()), place.address());
        if self.chance(60) {
            let value = self.storable(&ty);
            self.write(format!("{cell} = {value};"));
            self.inspect_part_of(place);
        } else {
            self.bind(&place.ty, self.decode(Value::plain(cell), &ty));
        }
        Some(())
    }

    fn pun_as_twin(&mut self) -> Option<()> {
        let (original, twin) = self.idioms.twins?;
        let place = self.place(|it| it.ty == Type::Record(original))?;
        let text = format!("(struct twin *){}", place.address());
        let guarantee = Guarantee::non_null(place.lifetime).fixed();
        self.bind(&Type::Record(twin).pointer(), Value { text, guarantee });
        self.statements(1);
        self.inspect_part_of(place);
        Some(())
    }

    /// A pointer to an object that is aligned to at least 4 bytes.
    fn aligned_pointer(&mut self) -> Option<(Type, Value)> {
        let ty = self.pointer_type();
        matches!(&ty, Type::Pointer(target) if **target != Type::Char).then_some(())?;
        let wanted =
            Guarantee { is_non_null: self.chance(60), ..Guarantee::nullable(self.lifetime) };
        let value = self.value(&ty, wanted)?;
        Some((ty, value))
    }

    pub(super) fn pass_through_integer(&mut self) -> Option<()> {
        let (ty, value) = self.aligned_pointer()?;
        let other = self.value(&ty, Guarantee::nullable(self.lifetime))?.text;
        let (word, it, name) = (self.fresh("w"), &value.text, self.type_name(&ty));
        let (definition, address) = match self.rng.u32(..6) {
            0 => (format!("(uintptr_t){it} + 3"), format!("{word} & ~(uintptr_t)3")),
            1 => (format!("(uintptr_t){it} >> 2"), format!("{word} << 2")),
            2 => (format!("~(uintptr_t){it}"), format!("~{word}")),
            3 => {
                let key = format!("(uintptr_t){other}");
                (format!("(uintptr_t){it} ^ {key}"), format!("{word} ^ {key}"))
            }
            4 => (format!("(uintptr_t){it}"), format!("{word} + {word} % 4")),
            _ => {
                let union = format!("union {{ {name}pointer; uintptr_t bits; }}");
                (format!("({union}){{.pointer = {it}}}.bits"), word.clone())
            }
        };
        self.write(format!("uintptr_t {word} = {definition};"));
        self.bind(&ty, value.map(|_| format!("({name})({address})")));
        Some(())
    }

    pub(super) fn pass_through_void(&mut self) -> Option<()> {
        let (ty, value) = self.aligned_pointer()?;
        let helper = if self.chance(50) { "identity" } else { "relay" };
        self.use_helper(helper);
        self.bind(&ty, value.map(|it| format!("{helper}({it})")));
        Some(())
    }

    pub(super) fn pass_through_varargs(&mut self) -> Option<()> {
        let (ty, one) = self.aligned_pointer()?;
        let other = self.value(&ty, one.guarantee)?.text;
        let index = self.index(2);
        self.use_helper("nth_argument");
        self.bind(
            &ty,
            one.map(|it| format!("nth_argument({index}, (void *){it}, (void *){other})")),
        );
        Some(())
    }

    pub(super) fn sort(&mut self) -> Option<()> {
        let array = self.place(|it| it.as_array().is_some_and(|it| *it.0 != Type::Char))?;
        let (element, length) = array.as_array()?;
        let (ty, start) = (element.clone().pointer(), array.text.clone());
        let compare = self.define_comparator(element)?;
        // Sorting may change an `int` that the array's own expression reads.
        let guarantee = Guarantee { length: Some(length), ..Guarantee::non_null(array.lifetime) };
        let base = self.bind(&ty, Value { text: start, guarantee });
        let rest = format!("{base}, {length}, sizeof *{base}, {compare}");
        self.write(format!("qsort({rest});"));
        if self.chance(50) {
            let text = format!("bsearch({base} + {}, {rest})", self.index(length));
            self.bind(&ty, Value { text, guarantee: Guarantee::nullable(array.lifetime) });
        }
        self.inspect_part_of(Place::behind(&base, element, guarantee));
        Some(())
    }
}

fn is_record(ty: &Type) -> bool {
    matches!(ty, Type::Record(_))
}
