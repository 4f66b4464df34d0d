//! The static integers that nothing in a file can change, found from its tokens.

use super::Scope;
use crate::preprocess::{Atom, Broken, Item, Provenance, Token, TokenKind};

/// With more candidates than this, looking for their stores would slow each edit.
const MAX_CANDIDATES: usize = 64;

impl Scope {
    /// The main file's own `static` scalars that `items` only read.
    pub fn find_unwritten(&self, items: &[Item]) -> Vec<Atom> {
        let mut names = self.static_scalars.clone();
        for (item, index) in items.iter().zip(0..) {
            // A bracket that is still being typed hides no token, and must not cost a new scope.
            let lacks_tokens =
                item.follows_missing_include() || item.broken() == Some(Broken::Limit);
            if names.is_empty() || lacks_tokens {
                return Vec::new();
            }
            if item.provenance() != Provenance::SystemHeader {
                let changed = item.changed_names(changed_names);
                // The `=` of its own initialiser is no store.
                let declares =
                    |name| !item.is_function() && self.sites(name).iter().any(|it| it.0 == index);
                let is_only = |name| item.tokens().iter().filter(|it| it.text == name).count() == 1;
                names.retain(|&name| {
                    changed.binary_search(&name).is_err() || declares(name) && is_only(name)
                });
            }
        }
        names
    }

    /// Those that are declared as `static int name = 1;`, with no pointer, array or `const`.
    pub(super) fn find_static_scalars(&self) -> Vec<Atom> {
        let own = self.declarations.iter().filter(|it| it.item.provenance() == Provenance::Main);
        let own =
            own.filter(|it| !it.item.is_function() && it.item.tokens()[0].text == Atom::STATIC);
        let names = own.flat_map(|declaration| {
            let tokens = declaration.item.tokens();
            let text = |at: u32| tokens.get(at as usize).map_or("", |token| token.text.as_str());
            let scalars = declaration.outline.names.iter().filter(move |it| {
                it.defines
                    && matches!(text(it.token + 1), "=" | "," | ";")
                    && text(it.token.wrapping_sub(1)) != "*"
                    && text(1) != "const"
            });
            scalars.map(|it| it.name)
        });
        names.take(MAX_CANDIDATES).collect()
    }
}

/// The names that may be assigned, or whose address may be taken, in order.
pub(super) fn changed_names(tokens: &[Token]) -> Box<[Atom]> {
    // These give an lvalue from deep inside their parentheses, or name a symbol in a string.
    let is_indirect = tokens.iter().any(|token| {
        matches!(
            token.text.as_str(),
            "_Generic" | "__builtin_choose_expr" | "asm" | "__asm" | "__asm__"
        ) || matches!(token.text.as_str().trim_matches('_'), "alias" | "weakref")
    });
    let mut names = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if is_indirect && token.kind == TokenKind::String {
            let words = token.text.as_str().split(|c: char| !c.is_alphanumeric() && c != '_');
            names.extend(words.map(Atom::new));
        }
        if token.kind != TokenKind::Identifier {
            continue;
        }
        let before = tokens[..at].iter().rev().map(|it| it.text.as_str());
        let before = before
            .take(32)
            .find(|it| !matches!(*it, "(" | "__extension__" | "__real__" | "__real"));
        let after =
            tokens[at + 1..].iter().map(|it| it.text.as_str()).take(32).find(|it| *it != ")");
        let is_assigned = after.is_none_or(|it| {
            matches!(it, "++" | "--")
                || it.ends_with('=') && !matches!(it, "==" | "!=" | "<=" | ">=")
        });
        if is_indirect || is_assigned || before.is_none_or(|it| matches!(it, "&" | "++" | "--")) {
            names.push(token.text);
        }
    }
    names.sort_unstable();
    names.dedup();
    names.into()
}
