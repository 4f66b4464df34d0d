//! What a check reports.

use flowglass_ir::{Anchor, Name, Symbol};

macro_rules! codes {
    ($($variant:ident $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            /// The name in settings, ignore comments and output.
            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                }
            }
        }
    };
}

codes! {
    DeadAssignment "dead-assignment",
    FaintAssignment "faint-assignment",
    Uninitialized "uninitialized",
    NullDereference "null-dereference",
    DivisionByZero "division-by-zero",
    UseAfterFree "use-after-free",
    DoubleFree "double-free",
    DanglingPointer "dangling-pointer",
    MemoryLeak "memory-leak",
    ConstantCondition "constant-condition",
    UnreachableCode "unreachable-code",
    RedundantExpression "redundant-expression",
    HoistableExpression "hoistable-expression",
    DeadLink "dead-link",
    SyntaxError "syntax-error",
    MissingInclude "missing-include",
    AnalysisLimit "analysis-limit",
}

impl Code {
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.name() == name)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub code: Code,
    pub anchor: Anchor,
    pub message: String,
    /// The reason, in the order that it happens.
    pub notes: Vec<Note>,
    /// The variables that it rests on. Text that this configuration drops may use them, and then
    /// the finding is withheld.
    pub rests_on: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    /// The function that `anchor` is in, if not the finding's own.
    pub function: Option<Symbol>,
    pub anchor: Anchor,
    pub message: String,
}

impl Finding {
    pub fn new(code: Code, anchor: Anchor, message: String) -> Self {
        Self { code, anchor, message, notes: Vec::new(), rests_on: Vec::new() }
    }
}

impl Note {
    pub fn new(anchor: Anchor, message: impl Into<String>) -> Self {
        Self { function: None, anchor, message: message.into() }
    }
}
