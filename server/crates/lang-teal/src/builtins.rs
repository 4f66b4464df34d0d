//! The functions that every program has, and those that lowering calls for what the IR lacks.

use flowglass_ir::{Contract, ParameterUse, Returns};

use crate::syntax::ast::Operator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    Print,
    Read,
    Concat,
    IntToString,
    StringToInt,
    CanConvertToInt,
    ArrayLength,
    Time,
    /// Makes an object, of the class that its result's type names.
    NewObject,
    NewArray,
    /// Makes an array that refuses null.
    NewNonnullArray,
    /// Fails if its argument is null.
    CheckNonnull,
    /// Fails, with its argument as the message.
    Fail,
}

/// No program can spell the names of the last five.
const NAMES: [(Builtin, &str); 13] = [
    (Builtin::Print, "print"),
    (Builtin::Read, "read"),
    (Builtin::Concat, "concat"),
    (Builtin::IntToString, "int_to_string"),
    (Builtin::StringToInt, "string_to_int"),
    (Builtin::CanConvertToInt, "can_convert_to_int"),
    (Builtin::ArrayLength, "array_length"),
    (Builtin::Time, "time"),
    (Builtin::NewObject, "new"),
    (Builtin::NewArray, "new array"),
    (Builtin::NewNonnullArray, "new nonnull array"),
    (Builtin::CheckNonnull, "nonnull check"),
    (Builtin::Fail, "run-time failure"),
];

pub const PREDECLARED_TYPES: [&str; 6] = ["int", "string", "any", "array", "nonnull", "Qualifier"];

impl Builtin {
    pub fn from_name(name: &str) -> Option<Self> {
        NAMES.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    pub fn arity(self) -> usize {
        match self {
            Self::Read | Self::Time | Self::NewObject => 0,
            Self::Concat => 2,
            _ => 1,
        }
    }

    pub fn contract(self) -> Contract {
        let returns = match self {
            Self::Print | Self::Read | Self::Concat | Self::IntToString | Self::CheckNonnull => {
                Returns::Unknown
            }
            Self::StringToInt | Self::Time => Returns::Between(i64::MIN, i64::MAX),
            Self::CanConvertToInt => Returns::Between(0, 1),
            Self::ArrayLength => Returns::Between(0, i64::MAX),
            Self::NewObject | Self::NewArray | Self::NewNonnullArray => {
                Returns::Fresh { zeroed: true, nullable: false, owned: false }
            }
            Self::Fail => Returns::Never,
        };
        let nonnull = matches!(
            self,
            Self::Concat
                | Self::StringToInt
                | Self::CanConvertToInt
                | Self::ArrayLength
                | Self::CheckNonnull
        );
        // `print` shows all that its argument reaches, which no use of a parameter can say.
        let prints = self == Self::Print;
        let rest = ParameterUse { nonnull, reads: prints, ..ParameterUse::default() };
        Contract { closed: !prints, pure: true, returns, rest, ..Contract::default() }
    }
}

/// The operator that a name such as `__builtin_int_add` stands for.
pub fn named_operator(name: &str) -> Option<Operator> {
    Operator::from_text(match name.strip_prefix("__builtin_")? {
        "int_add" => "+",
        "int_sub" => "-",
        "int_mul" => "*",
        "int_div" => "/",
        "int_mod" => "%",
        "int_lt" => "<",
        "int_leq" => "<=",
        "int_gt" => ">",
        "int_geq" => ">=",
        "int_logical_and" => "and",
        "int_logical_or" => "or",
        "any_eq" | "int_eq" => "==",
        "any_neq" | "int_neq" => "!=",
        _ => return None,
    })
}
