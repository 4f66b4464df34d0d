//! Tokens as the grammar tells them apart.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::flags::{Standard, Target};
use crate::preprocess::{Atom, Token, TokenKind};

/// Each symbol with the spelling that the parser is given, then its other spellings.
macro_rules! syms {
    (classes { $($(#[$doc:meta])* $class:ident $sample:literal)* }
     words { $($word:ident $spelling:literal $($other:literal)*,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Sym { $($(#[$doc])* $class,)* $($word,)* }

        const SPELLINGS: &[&str] = &[$($sample,)* $($spelling,)*];
        const WORDS: &[(Sym, &[&str])] = &[$((Sym::$word, &[$spelling $(, $other)*]),)*];
    };
}

syms! {
    classes {
        Identifier "x" TypedefName "@t" Number "0" Character "'c'" String "\"\"" Stray "#"
        OpenAttribute "[["
        /// Means nothing to us, as `__extension__`.
        Hidden ""
        /// Taken for a macro from a missing header, and left out.
        Macro ""
        End ""
    }
    words {
        OpenParen "(", CloseParen ")", OpenBracket "[", CloseBracket "]", OpenBrace "{",
        CloseBrace "}", Comma ",", Semicolon ";", Colon ":", Question "?",
        Dot ".", Arrow "->", Ellipsis "...", Increment "++", Decrement "--", Not "!", Tilde "~",
        Star "*", Slash "/", Percent "%", Plus "+", Minus "-", Shl "<<", Shr ">>", And "&",
        Or "|", Xor "^", AndAnd "&&", OrOr "||", Eq "==", Ne "!=", Lt "<", Le "<=", Gt ">",
        Ge ">=", Assign "=", StarAssign "*=", SlashAssign "/=", PercentAssign "%=",
        PlusAssign "+=", MinusAssign "-=", ShlAssign "<<=", ShrAssign ">>=", AndAssign "&=",
        OrAssign "|=", XorAssign "^=",

        Typedef "typedef", Extern "extern", Static "static", Auto "auto", Register "register",
        Constexpr "constexpr", ThreadLocal "__thread" "_Thread_local" "thread_local",
        Inline "inline" "__inline" "__inline__", Noreturn "_Noreturn",
        Const "const" "__const" "__const__", Volatile "volatile" "__volatile" "__volatile__",
        Restrict "restrict" "__restrict" "__restrict__", Atomic "_Atomic",

        Void "void", Char "char", Short "short", Int "int", Long "long", Float "float",
        Double "double", Signed "signed" "__signed" "__signed__", Unsigned "unsigned",
        Bool "_Bool" "bool", Complex "_Complex" "__complex" "__complex__",
        Int128 "__int128" "__int128__", AutoType "__auto_type", BitInt "_BitInt",
        Struct "struct", Union "union", Enum "enum", Typeof "typeof" "__typeof" "__typeof__",
        TypeofUnqual "typeof_unqual" "__typeof_unqual" "__typeof_unqual__",
        Alignas "_Alignas" "alignas", Attribute "__attribute" "__attribute__",

        If "if", Else "else", Switch "switch", Case "case", Default "default", While "while",
        Do "do", For "for", Goto "goto", Continue "continue", Break "break", Return "return",
        Asm "asm" "__asm" "__asm__", LocalLabel "__label__",
        StaticAssert "_Static_assert" "static_assert",

        Sizeof "sizeof", Alignof "_Alignof" "alignof", GnuAlignof "__alignof" "__alignof__",
        Generic "_Generic", Real "__real__" "__real", Imag "__imag__" "__imag", True "true",
        False "false", Nullptr "nullptr",
    }
}

/// Words that say nothing about data flow.
const IGNORED: &[&str] = &[
    "__extension__",
    "_Nonnull",
    "_Nullable",
    "_Nullable_result",
    "_Null_unspecified",
    "__seg_fs",
    "__seg_gs",
    "__cdecl",
    "__stdcall",
    "__fastcall",
];

/// The dialects that reserve a word.
#[derive(Clone, Copy)]
enum Reserved {
    Always,
    Since(Standard),
    ByGnuOrSince(Standard),
    ByGnu,
}

impl Reserved {
    fn of(spelling: &str) -> Self {
        match spelling {
            "restrict" => Self::Since(Standard::C99),
            "inline" => Self::ByGnuOrSince(Standard::C99),
            "typeof" => Self::ByGnuOrSince(Standard::C23),
            "asm" => Self::ByGnu,
            "constexpr" | "thread_local" | "bool" | "typeof_unqual" | "alignas" | "alignof"
            | "static_assert" | "true" | "false" | "nullptr" => Self::Since(Standard::C23),
            _ => Self::Always,
        }
    }

    fn by(self, target: &Target) -> bool {
        match self {
            Self::Always => true,
            Self::Since(standard) => target.standard >= standard,
            Self::ByGnuOrSince(standard) => target.gnu || target.standard >= standard,
            Self::ByGnu => target.gnu,
        }
    }
}

static TABLE: LazyLock<FxHashMap<Atom, (Sym, Reserved)>> = LazyLock::new(|| {
    let words = WORDS.iter().copied().chain([(Sym::Hidden, IGNORED)]);
    let spelled = words.flat_map(|(sym, spellings)| spellings.iter().map(move |&text| (sym, text)));
    spelled.map(|(sym, text)| (Atom::new(text), (sym, Reserved::of(text)))).collect()
});

impl Sym {
    pub(super) fn of_all(tokens: &[Token], target: &Target) -> Vec<Self> {
        let table = &*TABLE;
        let of = |token: &Token| match token.kind {
            TokenKind::Number | TokenKind::OpaqueNumber => Self::Number,
            TokenKind::String | TokenKind::OpaqueString => Self::String,
            TokenKind::Character => Self::Character,
            TokenKind::Other => Self::Stray,
            TokenKind::Punctuator => table.get(&token.text).map_or(Self::Stray, |entry| entry.0),
            TokenKind::Identifier => match table.get(&token.text) {
                Some(&(sym, reserved)) if reserved.by(target) => sym,
                _ => Self::Identifier,
            },
        };
        let mut syms: Vec<_> = tokens.iter().map(of).collect();
        for at in 1..syms.len() {
            if syms[at - 1..=at] == [Self::OpenBracket; 2] {
                syms[at - 1..=at].copy_from_slice(&[Self::OpenAttribute, Self::Hidden]);
            }
        }
        syms
    }

    /// What a name would be in a dialect that reserves it.
    pub(super) fn in_other_dialect(name: Atom) -> Option<Self> {
        TABLE.get(&name).map(|entry| entry.0)
    }

    pub(super) fn spelling(self) -> &'static str {
        SPELLINGS[self as usize]
    }

    pub fn is_left_out(self) -> bool {
        matches!(self, Self::Hidden | Self::Macro)
    }

    pub(super) fn is_qualifier(self) -> bool {
        matches!(self, Self::Const | Self::Volatile | Self::Restrict | Self::Atomic)
    }

    /// Whether it is a specifier that names no type.
    pub(super) fn is_modifier(self) -> bool {
        (Self::Typedef as u8..=Self::Atomic as u8).contains(&(self as u8))
    }

    pub(super) fn starts_type(self) -> bool {
        (Self::Void as u8..=Self::TypeofUnqual as u8).contains(&(self as u8))
    }

    pub(super) fn is_attribute(self) -> bool {
        matches!(self, Self::Attribute | Self::OpenAttribute)
    }

    pub(super) fn is_specifier(self) -> bool {
        self.is_modifier() || self.starts_type() || self.is_attribute() || self == Self::Alignas
    }

    pub(super) fn starts_statement(self) -> bool {
        (Self::If as u8..=Self::StaticAssert as u8).contains(&(self as u8))
    }
}
