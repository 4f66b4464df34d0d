//! The types of a generated program, and their layout on a 64-bit machine.

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Char,
    Int,
    /// Another scalar of 8 bytes, by its name in C.
    Word(&'static str),
    /// `const char *`
    Text,
    /// A pointer to a function with this signature.
    Function(usize),
    Pointer(Box<Type>),
    /// A pointer of the inner type, kept in a variable of another.
    Encoded(Box<Type>, Encoding),
    Array(Box<Type>, usize),
    Record(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    Void,
    Bytes,
    Integer,
    /// An integer with its lowest bit set.
    Tagged,
    Xor,
    /// The address of the pointee's member of this record type.
    Member(usize),
    /// `void (*)(void)`
    AnyFunction,
}

#[derive(Clone, Debug, Default)]
pub struct Record {
    /// With its keyword: `struct s1`.
    pub name: String,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub ty: Type,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Plain,
    /// Says which record a common header starts.
    Kind,
    /// Only the code for its idiom touches it.
    Private,
    /// A last array, declared with this length (0 for none) and allocated with its full one.
    Flexible(usize),
}

impl Type {
    pub fn pointer(self) -> Self {
        Self::Pointer(Box::new(self))
    }

    pub fn array(self, length: usize) -> Self {
        Self::Array(Box::new(self), length)
    }

    pub fn encoded(self, encoding: Encoding) -> Self {
        Self::Encoded(Box::new(self), encoding)
    }

    /// The pointer type that it holds, in whatever form.
    pub fn decoded(&self) -> Option<&Self> {
        match self {
            Self::Encoded(pointer, _) => Some(pointer),
            Self::Pointer(_) | Self::Function(_) | Self::Text => Some(self),
            _ => None,
        }
    }

    /// The type as C sees it.
    pub fn erased(&self) -> Self {
        match self {
            Self::Encoded(_, Encoding::Void) => Self::Void.pointer(),
            Self::Encoded(_, Encoding::Bytes) => Self::Char.pointer(),
            Self::Encoded(_, Encoding::Member(link)) => Self::Record(*link).pointer(),
            Self::Encoded(_, Encoding::AnyFunction) => Self::Word("any_function"),
            Self::Encoded(..) => Self::Word("uintptr_t"),
            Self::Pointer(target) => target.erased().pointer(),
            Self::Array(element, length) => element.erased().array(*length),
            _ => self.clone(),
        }
    }
}

impl Field {
    pub fn new(name: impl Into<String>, ty: Type, role: Role) -> Self {
        Self { name: name.into(), ty, role }
    }

    fn declared_type(&self) -> Type {
        match (&self.ty, self.role) {
            (Type::Array(element, _), Role::Flexible(length)) => element.clone().array(length),
            _ => self.ty.clone(),
        }
    }
}

impl Record {
    pub fn is_union(&self) -> bool {
        self.name.starts_with("union")
    }
}

#[derive(Clone, Debug, Default)]
pub struct Types {
    pub records: Vec<Record>,
}

impl Types {
    pub fn add(&mut self, name: impl Into<String>, fields: Vec<Field>) -> usize {
        self.records.push(Record { name: name.into(), fields });
        self.records.len() - 1
    }

    pub fn declare(&self, ty: &Type, name: &str) -> String {
        let base = match ty.erased() {
            Type::Pointer(target) => return self.declare(&target, &format!("*{name}")),
            Type::Array(element, 0) => return self.declare(&element, &format!("{name}[]")),
            Type::Array(element, n) => return self.declare(&element, &format!("{name}[{n}]")),
            Type::Text => return format!("const char *{name}"),
            Type::Void => "void".to_owned(),
            Type::Char => "char".to_owned(),
            Type::Int => "int".to_owned(),
            Type::Word(word) => word.to_owned(),
            Type::Function(signature) => format!("function{signature}"),
            Type::Record(record) => self.records[record].name.clone(),
            Type::Encoded(..) => unreachable!("it was erased"),
        };
        format!("{base} {name}").trim_end().to_owned()
    }

    pub fn name(&self, ty: &Type) -> String {
        self.declare(ty, "")
    }

    /// The definition of a record, with a probe that holds our layout against the compiler's.
    pub fn define(&self, record: usize) -> String {
        let name = &self.records[record].name;
        let (mut members, mut layout) = (String::new(), String::new());
        for (field, offset) in self.fields(record) {
            members += &format!("{};\n", self.declare(&field.declared_type(), &field.name));
            layout += &format!(" && offsetof({name}, {}) == {offset}", field.name);
        }
        let size = self.size(&Type::Record(record));
        let check = format!("_Static_assert(sizeof({name}) == {size}{layout}, \"layout\");");
        format!("{name} {{\n{members}}};« {check}»")
    }

    /// Each with its offset in bytes.
    pub fn fields(&self, record: usize) -> impl Iterator<Item = (&Field, usize)> {
        let record = &self.records[record];
        record.fields.iter().scan(0, move |end: &mut usize, field| {
            let offset = end.next_multiple_of(self.alignment(&field.ty));
            if !record.is_union() {
                *end = offset + self.size(&field.declared_type());
            }
            Some((field, offset))
        })
    }

    pub fn size(&self, ty: &Type) -> usize {
        match ty {
            Type::Array(element, length) => self.size(element) * length,
            Type::Record(record) => {
                let ends = self.fields(*record).map(|(it, at)| at + self.size(&it.declared_type()));
                ends.max().unwrap_or(0).next_multiple_of(self.alignment(ty))
            }
            _ => self.alignment(ty),
        }
    }

    fn alignment(&self, ty: &Type) -> usize {
        match ty {
            Type::Void | Type::Char => 1,
            Type::Int => 4,
            Type::Array(element, _) => self.alignment(element),
            Type::Record(record) => {
                let fields = &self.records[*record].fields;
                fields.iter().map(|field| self.alignment(&field.ty)).max().unwrap_or(1)
            }
            _ => 8,
        }
    }

    /// The flexible array member of a record.
    pub fn flexible(&self, ty: &Type) -> Option<&Field> {
        let Type::Record(record) = ty else { return None };
        self.records[*record].fields.last().filter(|last| matches!(last.role, Role::Flexible(_)))
    }
}
