//! What a check reports.

use flowglass_ir::{Anchor, Name, Symbol};
use serde::{Deserialize, Serialize};

macro_rules! code {
    ($($variant:ident $name:literal $(in $module:ident)?,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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

crate::registry::codes!(code);

impl Code {
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.name() == name)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    pub code: Code,
    pub anchor: Anchor,
    pub message: String,
    /// The reason, in the order that it happens.
    pub notes: Vec<Note>,
    /// The variables that it rests on. Text that this configuration drops may use them, and then
    /// the finding is withheld.
    pub rests_on: Vec<Name>,
    pub provisos: Vec<Proviso>,
}

/// In a message, this stands for the text under the finding's anchor, in backquotes.
pub const SUBJECT: char = '\u{fffc}';

/// Something that must be true of the text for a finding to hold in every configuration.
/// Checks see only the IR, in which macros have left no trace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Proviso {
    /// The user typed this code here: no macro made it or was given it.
    Typed(Anchor),
    /// This constant comes from no macro and no `sizeof`.
    Literal(Anchor),
    /// This null pointer is spelt as one, and is no feature that is configured away.
    Null(Anchor),
    /// The function has no conditional compilation.
    NoConditionalCode,
    /// This callee is not a stub for one configuration.
    Callee(Symbol),
    /// Nor does it have code, such as an `assert`, that this configuration drops and that would
    /// look at what it is handed.
    Recipient(Symbol),
    /// The callee with this site is more than a `return` that stands in for a feature.
    Source(Symbol, u32),
    /// The function's text has this word once.
    NamedOnce(Name),
    /// The file tests this allocator's result at least as often as it follows it untested.
    UsuallyTested(Symbol),
    /// No earlier finding in the file comes from this site of a callee, which may or may not fail.
    FirstFrom(Symbol, u32),
    /// No one macro wrote both this test and this jump, as `CHECK(p)` does for all its users.
    Apart(Anchor, Anchor),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Note {
    /// If it lies in another function: that, and the number of a site in its path summary.
    pub callee: Option<(Symbol, u32)>,
    pub anchor: Anchor,
    pub message: String,
}

impl Finding {
    pub fn new(code: Code, anchor: Anchor, message: String) -> Self {
        Self {
            code,
            anchor,
            message,
            notes: Vec::new(),
            rests_on: Vec::new(),
            provisos: Vec::new(),
        }
    }
}

impl Note {
    pub fn new(anchor: Anchor, message: impl Into<String>) -> Self {
        Self { callee: None, anchor, message: message.into() }
    }
}
