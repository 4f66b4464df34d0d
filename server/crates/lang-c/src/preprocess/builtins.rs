//! Macros that the preprocessor computes: `__LINE__`, `_Pragma`, `__has_include` and their like.

use super::engine::{Engine, Stop};
use super::lexer::lex;
use super::macros::{Form, Macro, Table};
use super::token::{Flags, Lexeme, Place};
use super::{Atom, TokenKind};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Builtin {
    Line,
    Counter,
    IncludeLevel,
    /// A file's name or a time, which differs from build to build.
    Text,
    Pragma,
    HasInclude,
    HasIncludeNext,
    HasEmbed,
    HasAttribute,
    HasStandardAttribute,
    HasFunction,
    HasFeature,
    IsIdentifier,
    /// A question to Clang to which no is a safe answer.
    Denied,
}

const BUILTINS: &[(Builtin, &str)] = &[
    (Builtin::Line, "__LINE__"),
    (Builtin::Counter, "__COUNTER__"),
    (Builtin::IncludeLevel, "__INCLUDE_LEVEL__"),
    (Builtin::Text, "__FILE__ __BASE_FILE__ __FILE_NAME__ __DATE__ __TIME__ __TIMESTAMP__"),
    (Builtin::Pragma, "_Pragma"),
    (Builtin::HasInclude, "__has_include"),
    (Builtin::HasIncludeNext, "__has_include_next"),
    (Builtin::HasEmbed, "__has_embed"),
    (Builtin::HasAttribute, "__has_attribute __has_cpp_attribute"),
    (Builtin::HasStandardAttribute, "__has_c_attribute"),
    (Builtin::HasFunction, "__has_builtin"),
];

const CLANG_BUILTINS: &[(Builtin, &str)] = &[
    (Builtin::IsIdentifier, "__is_identifier"),
    (
        Builtin::Denied,
        "__has_warning __has_declspec_attribute __building_module \
         __has_constexpr_builtin __is_target_arch __is_target_vendor __is_target_os \
         __is_target_environment __is_target_variant_os __is_target_variant_environment",
    ),
];

/// The attributes that GCC knows on every target.
const ATTRIBUTES: &str = "access alias aligned alloc_align alloc_size always_inline artificial \
    assume_aligned cleanup cold common const constructor copy deprecated designated_init \
    destructor error externally_visible fallthrough flatten format format_arg gnu_inline hot ifunc \
    leaf malloc may_alias mode no_icf no_instrument_function no_profile_instrument_function \
    no_reorder no_sanitize no_sanitize_address no_sanitize_coverage no_sanitize_thread \
    no_sanitize_undefined no_split_stack no_stack_protector noclone nocommon noinit noinline noipa \
    nonnull nonstring noplt noreturn nothrow optimize packed patchable_function_entry pure retain \
    returns_nonnull returns_twice scalar_storage_order section sentinel simd stack_protect symver \
    target target_clones tls_model transparent_union unavailable uninitialized unused used \
    vector_size visibility warn_if_not_aligned warn_unused_result warning weak weakref \
    zero_call_used_regs";

/// What `__has_feature` finds in GCC and Clang alike, from C11 on.
const FEATURES: &str = "c_alignas c_alignof c_atomic c_generic_selections c_static_assert \
    c_thread_local attribute_deprecated_with_message attribute_unavailable_with_message \
    enumerator_attributes";

/// Beginnings of the names of builtins that only Clang or a very recent GCC has.
const RARE_BUILTINS: &str = "addc subc bitreverse rotate debugtrap nontemporal dump_struct \
    elementwise reduce_ align_ is_ preserve_ counted_by_ref stdc_ clzg ctzg popcountg ffsg \
    readcyclecounter unpredictable verbose_trap memcpy_inline memset_inline flt_rounds arm_ \
    issignaling isfpclass c23_va_start";

impl Builtin {
    pub fn takes_operand(self) -> bool {
        !matches!(self, Self::Line | Self::Counter | Self::IncludeLevel | Self::Text)
    }
}

/// Adds the builtins of the compiler whose predefined macros are in `table`.
pub(super) fn define(table: &mut Table, gcc_version: u32) {
    let has = |name| table.get(Atom::new(name)).is_some();
    let (is_clang, has_embed) = (has("__clang__"), has("__STDC_EMBED_FOUND__"));
    let has_features = is_clang || gcc_version >= 14;
    let always = BUILTINS.iter().filter(|(builtin, _)| *builtin != Builtin::HasEmbed || has_embed);
    let features = has_features.then_some(&(Builtin::HasFeature, "__has_feature __has_extension"));
    for (builtin, names) in
        always.chain(features).chain(if is_clang { CLANG_BUILTINS } else { &[] })
    {
        for name in names.split_whitespace() {
            table.define(Macro::new(Atom::new(name), Form::Builtin(*builtin), Vec::new()));
        }
    }
}

impl Engine<'_> {
    pub fn builtin(
        &mut self,
        builtin: Builtin,
        name: Lexeme,
        operand: &[Lexeme],
        place: Place,
    ) -> Result<Option<Lexeme>, Stop> {
        self.charge(1)?;
        let token = |kind, text| Ok(Some(Lexeme::made(kind, text, place)));
        let value = match builtin {
            Builtin::Line => return token(TokenKind::OpaqueNumber, Atom::LINE),
            Builtin::Text => return token(TokenKind::OpaqueString, name.text),
            Builtin::Counter => {
                let value = Atom::new(&self.state.counter.to_string());
                self.state.counter += 1;
                return token(TokenKind::OpaqueNumber, value);
            }
            Builtin::Pragma => {
                if let Some(text) = self.expand_line(operand)?.first().and_then(unquote) {
                    self.charge(text.len() / 4)?;
                    let placed = |token| Lexeme { place, flags: Flags::FROM_BODY, ..token };
                    let line: Vec<_> = lex(&text).into_iter().map(placed).collect();
                    self.pragma(&line, place)?;
                }
                return Ok(None);
            }
            Builtin::IncludeLevel => self.includers.len(),
            Builtin::HasInclude | Builtin::HasIncludeNext => match self.header_name(operand)? {
                Some(name) => self.has_include(&name, builtin == Builtin::HasIncludeNext)?.into(),
                None => 0,
            },
            Builtin::HasEmbed => match self.header_name(operand)? {
                Some(name) => self.resource(&name)?.map_or(0, |b| 1 + usize::from(b.is_empty())),
                None => 0,
            },
            Builtin::HasAttribute | Builtin::HasStandardAttribute => {
                attribute_version(&self.expand_line(operand)?, builtin == Builtin::HasAttribute)
            }
            Builtin::HasFunction => has_builtin(&spell(operand)).into(),
            Builtin::HasFeature => {
                let name = spell(operand);
                FEATURES.split_whitespace().any(|it| it == name.trim_matches('_')).into()
            }
            Builtin::IsIdentifier => 1,
            Builtin::Denied => 0,
        };
        token(TokenKind::Number, Atom::new(&value.to_string()))
    }

    /// Gives an opaque token its value, for a condition, a paste or a string.
    pub fn reveal(&mut self, token: Lexeme) -> Lexeme {
        let inclusion = self.inclusions.get(token.place.inclusion);
        let (kind, text) = match token.kind {
            TokenKind::OpaqueNumber if token.text == Atom::LINE => {
                self.uses_line |= token.place.inclusion == 0;
                let line = i64::from(inclusion.file.line_of(token.place.start)) + 1;
                (TokenKind::Number, (line + inclusion.line_shift).max(1).to_string())
            }
            TokenKind::OpaqueNumber => return Lexeme { kind: TokenKind::Number, ..token },
            TokenKind::OpaqueString => {
                let text = match token.text.as_str() {
                    "__DATE__" => "Jan  1 1970".into(),
                    "__TIME__" => "00:00:00".into(),
                    "__TIMESTAMP__" => "Thu Jan  1 00:00:00 1970".into(),
                    _ => inclusion.file.path.display().to_string().replace(['\\', '"'], "/"),
                };
                (TokenKind::String, format!("\"{text}\""))
            }
            _ => return token,
        };
        Lexeme { kind, text: Atom::new(&text), ..token }
    }
}

fn attribute_version(name: &[Lexeme], may_be_gnu: bool) -> usize {
    let words: Vec<_> = name.iter().map(|token| token.text.as_str().trim_matches('_')).collect();
    let is_gnu = |name| ATTRIBUTES.split_whitespace().any(|known| known == name);
    match words[..] {
        ["deprecated" | "fallthrough" | "maybe_unused"] => 201_904,
        ["nodiscard"] => 202_003,
        ["gnu", ":", ":", name] => is_gnu(name).into(),
        [name] => (may_be_gnu && is_gnu(name)).into(),
        _ => 0,
    }
}

fn has_builtin(name: &str) -> bool {
    match name.strip_prefix("__builtin_") {
        Some("assume") => false,
        Some(rest) => !RARE_BUILTINS.split_whitespace().any(|rare| rest.starts_with(rare)),
        None => name.starts_with("__sync_") || name.starts_with("__atomic_"),
    }
}

/// The tokens as text, with a space wherever there was any.
pub(super) fn spell(tokens: &[Lexeme]) -> String {
    let mut text = String::new();
    for token in tokens {
        if !text.is_empty() && token.flags.contains(Flags::SPACE_BEFORE) {
            text.push(' ');
        }
        text.push_str(token.spelling());
    }
    text
}

/// What `_Pragma` reads in a string literal.
pub(super) fn unquote(literal: &Lexeme) -> Option<String> {
    let (_prefix, rest) = literal.text.as_str().split_once('"')?;
    Some(rest.strip_suffix('"')?.replace("\\\"", "\"").replace("\\\\", "\\"))
}
