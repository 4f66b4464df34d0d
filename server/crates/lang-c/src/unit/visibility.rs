//! What a file shows to the users of its library, and what it keeps to itself.

use std::cell::LazyCell;

use flowglass_ir::{Name, Symbol, Visibility};
use rustc_hash::{FxHashMap, FxHashSet};

use super::file_scope::Declarations;
use crate::preprocess::{Atom, Provenance, Token, TokenKind};
use crate::syntax::{self, Class};

impl Declarations {
    /// `__attribute__((visibility("hidden")))`, or no such attribute under `-fvisibility=hidden`.
    pub(super) fn hides(&self, symbol: &Symbol) -> bool {
        let sites = self.scope.sites(Atom::new(&symbol.name)).iter();
        let mut attributes = sites.filter_map(|&(item, declared)| {
            let item = &self.items[item as usize];
            let head = if item.is_function() { declared.token as usize } else { usize::MAX };
            let mut words = item.tokens().iter().take(head).map(|token| token.text.as_str());
            words.find(|word| word.trim_matches('_') == "visibility")?;
            words.nth(1).filter(|word| word.starts_with('"'))
        });
        match attributes.next() {
            Some(word) => matches!(word, "\"hidden\"" | "\"internal\""),
            None => self.hides_by_default,
        }
    }

    pub(super) fn record_visibilities(&self) -> Vec<(Name, Visibility)> {
        let keywords = [Atom::new("struct"), Atom::new("union")];
        let (mut first_named, mut found) = (FxHashMap::default(), Vec::new());
        let mut definitions = FxHashMap::default();
        for (index, item) in self.items.iter().enumerate().filter(|it| !it.1.is_function()) {
            let outline = self.scope.outline(index);
            let is_system = item.provenance() == Provenance::SystemHeader;
            let mut add = |name: Name, word, visibility| {
                found.push((
                    name,
                    visibility,
                    (item.provenance() == Provenance::Main).then_some(word),
                ));
            };
            for pair in item.tokens().windows(2).filter(|pair| keywords.contains(&pair[0].text)) {
                if pair[1].kind != TokenKind::Identifier {
                    // A record without a tag goes by its typedef: `typedef struct { … } fd_set;`
                    let visibility =
                        if is_system { Visibility::System } else { Visibility::Public };
                    for alias in outline.names.iter().filter(|it| it.class == Class::Typedef) {
                        add(alias.name.as_str().into(), alias.name, visibility);
                    }
                    continue;
                }
                let tag = pair[1].text;
                let first = *first_named.entry(tag).or_insert(index);
                let defines = outline.tags.contains(&tag);
                let visibility = match defines {
                    _ if is_system && (first == index || defines) => Visibility::System,
                    false => continue,
                    true if self.is_handle(tag, first, index) => Visibility::Private,
                    true => Visibility::Public,
                };
                definitions.extend((visibility == Visibility::Public).then_some((tag, index)));
                add(format!("{} {}", pair[0].text.as_str(), tag.as_str()).into(), tag, visibility);
            }
        }
        found.dedup();
        let exported = LazyCell::new(|| self.exported_words(&definitions));
        let narrowed = found.into_iter().map(|(name, visibility, own)| match own {
            Some(word) if !exported.contains(&word) => (name, Visibility::Private),
            _ => (name, visibility),
        });
        narrowed.collect()
    }

    /// The words of what the file exports, and of the types that those name in turn.
    fn exported_words(&self, records: &FxHashMap<Atom, usize>) -> FxHashSet<Atom> {
        let mut waiting: Vec<&[Token]> = Vec::new();
        for (index, item) in self.items.iter().enumerate() {
            let head = syntax::head(item);
            let outline = self.scope.outline(index);
            if item.provenance() == Provenance::Main
                && outline.names.iter().any(|it| it.defines && it.class == Class::Ordinary)
                && !head.iter().any(|token| token.text == Atom::STATIC)
            {
                waiting.push(head);
            }
        }
        let mut words = FxHashSet::default();
        while let Some(tokens) = waiting.pop() {
            for word in tokens.iter().map(|token| token.text).filter(|&word| words.insert(word)) {
                let aliases =
                    self.scope.sites(word).iter().filter(|it| it.1.class == Class::Typedef);
                let types = aliases.map(|it| it.0 as usize).chain(records.get(&word).copied());
                waiting.extend(types.map(|index| &self.items[index].tokens()[..]));
            }
        }
        words
    }

    /// Whether callers have a record's name, from the item `first`, without its definition.
    fn is_handle(&self, tag: Atom, first: usize, definition: usize) -> bool {
        let (named, defined) = (&self.items[first], &self.items[definition]);
        if named.provenance() != Provenance::Main {
            return named.file() != defined.file();
        }
        // An amalgamation starts with its header: `typedef struct db db; int db_close(db *);`
        let aliases =
            self.scope.outline(first).names.iter().filter(|it| it.class == Class::Typedef);
        let names: Vec<_> = aliases.map(|it| it.name).chain([tag]).collect();
        (first..definition).any(|index| {
            let (item, outline) = (&self.items[index], self.scope.outline(index));
            let has = |word| item.tokens().iter().any(|token| token.text.as_str() == word);
            outline.names.iter().any(|it| it.class == Class::Ordinary && !it.defines)
                && item.tokens().iter().any(|token| names.contains(&token.text))
                && has("(")
                && !has("static")
        })
    }
}
