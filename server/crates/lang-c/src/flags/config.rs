//! All that decides what a C file means, apart from its text and its headers.

use std::path::PathBuf;
use std::sync::Arc;

/// The default is a 64-bit target with no compiler, and only the built-in headers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Config {
    pub target: Target,
    /// Searched for `#include "..."` only, after the includer's own folder.
    pub quote_folders: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
    pub system_folders: Vec<PathBuf>,
    /// The compiler's own macros, as `#define` lines. Without them, built-in ones are used.
    pub compiler_macros: Option<Arc<str>>,
    /// `-D`, `-U`, `-include` and some `-f` flags, as directives.
    pub directives: String,
    /// For a header: a file that includes it, and is read up to there first.
    pub includer: Option<PathBuf>,
    pub functions: UserFunctions,
    pub limits: Limits,
}

/// `-fno-strict-aliasing`, as a directive.
pub(super) const NO_STRICT_ALIASING: &str = "#pragma GCC optimize(\"no-strict-aliasing\")\n";

/// `-fvisibility=hidden`, as a directive.
pub(super) const HIDDEN_SYMBOLS: &str = "#pragma GCC visibility push(hidden)\n";

impl Config {
    pub(crate) fn hides_symbols(&self) -> bool {
        self.directives.contains(HIDDEN_SYMBOLS)
    }

    pub(crate) fn has_strict_aliasing(&self) -> bool {
        !self.directives.contains(NO_STRICT_ALIASING)
    }
}

/// Where the preprocessor gives up. The defaults are far above what real code needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    pub file_bytes: usize,
    pub include_depth: usize,
    /// Of conditionals, of brackets in a condition, and of macro calls in arguments.
    pub nesting: usize,
    /// How many macros may be in the middle of their expansion at once.
    pub macro_depth: usize,
    /// How many tokens one macro call may produce, its intermediate steps included.
    pub call_tokens: usize,
    /// How many tokens a file, its headers and its macros may come to.
    pub unit_tokens: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            file_bytes: 64 << 20,
            include_depth: 200,
            nesting: 256,
            macro_depth: 4096,
            call_tokens: 2_000_000,
            unit_tokens: 20_000_000,
        }
    }
}

/// Functions that the user has described in the settings.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct UserFunctions {
    pub allocators: Vec<String>,
    pub deallocators: Vec<String>,
    pub noreturn: Vec<String>,
    /// Rows in the form of the table of library models.
    pub models: Vec<String>,
    /// Pairs of a function that acquires and one that releases.
    pub resources: Vec<[String; 2]>,
    pub locks: Vec<[String; 2]>,
}

impl UserFunctions {
    /// Whether a row of [`Self::models`] can be read.
    pub fn is_model(row: &str) -> bool {
        crate::models::is_row(row)
    }
}

/// The machine and the dialect. Sizes are in bytes; `short` has 2 and `long long` 8.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    pub int_size: u8,
    pub long_size: u8,
    pub pointer_size: u8,
    pub long_double_size: u8,
    pub long_double_align: u8,
    /// Of `long long` and `double` as members.
    pub long_long_align: u8,
    pub wchar_size: u8,
    pub wchar_signed: bool,
    pub char_signed: bool,
    pub big_endian: bool,
    /// `-fwrapv`: signed overflow wraps.
    pub wrapv: bool,
    pub short_enums: bool,
    pub standard: Standard,
    /// `-std=gnu*`, where `asm` and `typeof` are keywords.
    pub gnu: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Standard {
    C89,
    C99,
    C11,
    C17,
    C23,
}

impl Default for Target {
    fn default() -> Self {
        Self {
            int_size: 4,
            long_size: 8,
            pointer_size: 8,
            long_double_size: 16,
            long_double_align: 16,
            long_long_align: 8,
            wchar_size: 4,
            wchar_signed: true,
            char_signed: true,
            big_endian: false,
            wrapv: false,
            short_enums: false,
            standard: Standard::C17,
            gnu: true,
        }
    }
}
