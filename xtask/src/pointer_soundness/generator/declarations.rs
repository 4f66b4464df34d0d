//! A program's types and global variables.

use super::scope::Variable;
use super::{Feature, Generator, HEADER};
use crate::pointer_soundness::types::{Encoding, Field, Role, Type};

/// The records that have a part to play.
#[derive(Default)]
pub struct Idioms {
    pub structs: Vec<usize>,
    /// What a pointer to any of `derived` is converted to.
    pub header: Option<usize>,
    /// The way from `header` to the common fields: empty, or a member of a union.
    pub header_member: &'static str,
    pub derived: Vec<usize>,
    /// A struct of a tag and a union.
    pub tagged: Option<usize>,
    /// The member that `CONTAINER_OF` starts from.
    pub link: Option<usize>,
    pub flexible: Option<usize>,
    /// A struct, and another of the same shape.
    pub twins: Option<(usize, usize)>,
}

impl Generator {
    pub(super) fn write_preamble(&mut self) {
        self.write(
            "#include <stdarg.h>
            #include <stddef.h>
            #include <stdint.h>
            #include <stdlib.h>
            #include <string.h>
            #define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
            #define KEY ((uintptr_t)0x5a5a5a5a)
            typedef void (*any_function)(void);
            extern unsigned sum;
            extern int fuel;",
        );
        for file in HEADER + 1..self.program.files.len() {
            self.write_to(file, "#include \"program.h\"\n");
        }
    }

    pub(super) fn declare_types(&mut self) {
        self.name_records();
        self.choose_pointer_types();
        let mut order = Vec::new();
        if let Some(link) = self.idioms.link {
            let next = Field::new("link_next", Type::Record(link).pointer(), Role::Plain);
            let data = Field::new("link_data", self.pointer_type(), Role::Plain);
            self.program.types.records[link].fields = vec![next, data];
            order.push(link);
        }
        order.extend(self.fill_tagged_union());
        order.extend(self.fill_structs());
        order.extend(self.fill_flexible_struct());
        if self.has(Feature::Punning) {
            let original = self.idioms.structs[0];
            let mut fields = self.program.types.records[original].fields.clone();
            fields.iter_mut().for_each(|field| field.name.insert_str(0, "twin_"));
            let twin = self.program.types.add("struct twin", fields);
            self.idioms.twins = Some((original, twin));
            order.push(twin);
        }
        for record in order {
            self.write(self.program.types.define(record));
        }
    }

    fn name_records(&mut self) {
        for number in 0..self.rng.usize(2..=3) {
            let record = self.name_record(&format!("struct s{number}"));
            self.idioms.structs.push(record);
        }
        if self.has(Feature::CommonHeaders) {
            let is_union = self.chance(40);
            let name = if is_union { "union object" } else { "struct head" };
            self.idioms.header = Some(self.name_record(name));
            self.idioms.header_member = if is_union { "head." } else { "" };
            self.idioms.derived = self.idioms.structs[..2].to_vec();
        }
        let mut name_if = |feature, name| self.has(feature).then(|| self.name_record(name));
        let tagged = name_if(Feature::TaggedUnions, "struct value");
        let link = name_if(Feature::ContainerOf, "struct link");
        let flexible = name_if(Feature::FlexibleArrays, "struct vector");
        (self.idioms.tagged, self.idioms.link, self.idioms.flexible) = (tagged, link, flexible);
    }

    fn name_record(&mut self, name: &str) -> usize {
        self.write(format!("{name};"));
        self.program.types.add(name, Vec::new())
    }

    fn choose_pointer_types(&mut self) {
        let records = (0..self.program.types.records.len()).map(Type::Record);
        let mut plain: Vec<_> = records.chain([Type::Int, Type::Int]).map(Type::pointer).collect();
        let mut encodings = Vec::new();
        if self.has(Feature::VoidPointers) {
            encodings.extend([Encoding::Void, Encoding::Void, Encoding::Bytes]);
        }
        if self.has(Feature::IntegerCasts) {
            encodings.extend([Encoding::Integer, Encoding::Tagged, Encoding::Xor]);
        }
        let mut encoded = Vec::new();
        for encoding in encodings {
            encoded.extend(self.pick(&plain).map(|ty| ty.encoded(encoding)));
        }
        if let Some(link) = self.idioms.link {
            let structs = self.idioms.structs.iter().map(|&it| Type::Record(it).pointer());
            encoded.extend(structs.map(|ty| ty.encoded(Encoding::Member(link))));
        }
        plain.extend(encoded);
        plain.extend(self.has(Feature::Buffers).then(|| Type::Char.pointer()));
        plain.extend(self.has(Feature::Strings).then_some(Type::Text));
        self.pointer_types = plain;
        self.declare_function_types();
        for _ in 0..self.rng.usize(1..=2) {
            let cell = self.pointer_type();
            self.pointer_types.push(cell.pointer());
        }
    }

    pub(super) fn pointer_type(&mut self) -> Type {
        self.pointer_types[self.rng.usize(..self.pointer_types.len())].clone()
    }

    /// Any type of variable or member. `records` are those that it may contain.
    pub(super) fn object_type(&mut self, records: &[usize]) -> Type {
        let length = self.rng.usize(2..=3);
        let record = self.pick(records).map(Type::Record);
        match (self.rng.u32(..20), record) {
            (0..2, _) => Type::Int,
            (2, _) => Type::Int.array(length),
            (3..5, _) => self.pointer_type().array(length),
            (5..8, _) if self.has(Feature::Buffers) => Type::Char.array(length * 4),
            (8..11, Some(record)) => record,
            (11..13, Some(record)) => record.array(2),
            (13, _) if self.chance(30) => self.pointer_type().array(2).array(2),
            _ => self.pointer_type(),
        }
    }

    /// The records that can be declared and assigned.
    pub(super) fn value_records(&self) -> Vec<usize> {
        let Idioms { structs, tagged, link, .. } = &self.idioms;
        structs.iter().chain(tagged).chain(link).copied().collect()
    }

    fn fill_tagged_union(&mut self) -> Vec<usize> {
        let Some(tagged) = self.idioms.tagged else { return Vec::new() };
        let mut members = vec![Type::Word("long"), Type::Word("double")];
        members.extend((0..self.rng.usize(2..=3)).map(|_| self.pointer_type()));
        let field = |(tag, ty)| Field::new(format!("case{tag}"), ty, Role::Private);
        let fields = members.into_iter().enumerate().map(field).collect();
        let payload = self.program.types.add("union payload", fields);
        let mut fields = vec![
            Field::new("tag", Type::Int, Role::Private),
            Field::new("as", Type::Record(payload), Role::Private),
        ];
        self.rng.shuffle(&mut fields);
        self.program.types.records[tagged].fields = fields;
        vec![payload, tagged]
    }

    fn fill_structs(&mut self) -> Vec<usize> {
        let mut order = Vec::new();
        let mut prefix = Vec::new();
        if let Some(header) = self.idioms.header {
            prefix = vec![
                Field::new("kind", Type::Int, Role::Kind),
                Field::new("next", Type::Record(header).pointer(), Role::Plain),
                Field::new("data", self.pointer_type(), Role::Plain),
            ];
            self.rng.shuffle(&mut prefix);
            if self.idioms.header_member.is_empty() {
                self.program.types.records[header].fields = prefix.clone();
                order.push(header);
                // Repeated fields may be reached through the header only by punning.
                if !self.has(Feature::Punning) || self.chance(30) {
                    prefix = vec![Field::new("base", Type::Record(header), Role::Plain)];
                }
            } else {
                order.push(self.program.types.add("struct head", prefix.clone()));
            }
        }
        let mut members: Vec<_> = self.idioms.tagged.into_iter().collect();
        for record in self.idioms.structs.clone() {
            let mut fields = Vec::new();
            for number in 0..self.rng.usize(2..=4) {
                let ty = self.object_type(&members);
                fields.push(Field::new(format!("s{record}_f{number}"), ty, Role::Plain));
            }
            let link =
                |link| Field::new(format!("s{record}_link"), Type::Record(link), Role::Plain);
            fields.extend(self.idioms.link.map(link));
            self.rng.shuffle(&mut fields);
            if self.idioms.derived.contains(&record) {
                fields.splice(0..0, prefix.clone());
            }
            self.program.types.records[record].fields = fields;
            if self.program.types.size(&Type::Record(record)) <= 48 {
                members.push(record);
            }
            order.push(record);
        }
        if let Some(header) = self.idioms.header.filter(|_| !self.idioms.header_member.is_empty()) {
            let mut fields = vec![Field::new("head", Type::Record(order[0]), Role::Plain)];
            let member = |&it| Field::new(format!("s{it}"), Type::Record(it), Role::Private);
            fields.extend(self.idioms.derived.iter().map(member));
            self.program.types.records[header].fields = fields;
            order.push(header);
        }
        order
    }

    fn fill_flexible_struct(&mut self) -> Option<usize> {
        let flexible = self.idioms.flexible?;
        let element = match self.rng.u32(..4) {
            0 => Type::Char,
            1 => Type::Record(self.idioms.tagged.unwrap_or(self.idioms.structs[0])),
            _ => self.pointer_type(),
        };
        let declared = usize::from(self.has(Feature::Punning) && self.chance(50));
        self.program.types.records[flexible].fields = vec![
            Field::new("vector_owner", self.pointer_type(), Role::Plain),
            Field::new("vector_count", Type::Int, Role::Plain),
            Field::new("vector_items", element.array(3), Role::Flexible(declared)),
        ];
        Some(flexible)
    }

    /// Whether a variable can have this type.
    pub(super) fn is_declarable(&self, ty: &Type) -> bool {
        match ty {
            Type::Record(record) => self.value_records().contains(record),
            _ => true,
        }
    }

    pub(super) fn define_globals(&mut self) {
        // One of every type that is pointed to, so that there is always an address to take.
        let targets = self.pointer_types.iter().filter_map(|ty| match ty {
            Type::Pointer(target) if self.is_declarable(target) => Some((**target).clone()),
            _ => None,
        });
        let mut types: Vec<_> = targets.chain([Type::Int, Type::Int, Type::Int]).collect();
        types.extend(self.idioms.header.map(|header| Type::Record(header).pointer()));
        let exported = types.len();
        let records = self.value_records();
        types.extend((0..self.rng.usize(3..=6)).map(|_| self.object_type(&records)));

        let mut files = Vec::new();
        for (index, ty) in types.into_iter().enumerate() {
            let (name, file) = (self.fresh("g"), self.some_file());
            let is_static = index >= exported && self.chance(60);
            let declarator = self.declarator(&ty, &name);
            match is_static {
                true => self.write_to(file, format!("static {declarator};")),
                false => self.write_to(HEADER, format!("extern {declarator};")),
            }
            self.globals.push((Variable::object(name, ty, 0), is_static.then_some(file)));
            files.push(file);
        }
        for ((global, home), file) in self.globals.clone().into_iter().zip(files) {
            self.enter_file(file);
            let storage = if home.is_some() { "static " } else { "" };
            let definition = self.static_definition(&global);
            self.write(format!("{storage}{definition}"));
        }
    }

    pub(super) fn static_definition(&mut self, variable: &Variable) -> String {
        let Variable { name, ty, .. } = variable;
        self.is_constant = true;
        let initializer = self.initializer(ty);
        self.is_constant = false;
        format!("{} = {initializer};« STATIC({name});»", self.declarator(ty, name))
    }
}
