//! The variables that still have their first values when `main` starts, found from a file's tokens.

use super::Scope;
use super::unwritten::changed_names;
use crate::preprocess::{Atom, Broken, Item, Provenance};
use crate::syntax::{Class, Declared};

/// Each costs an assignment at the start of `main`.
const MAX_VARIABLES: usize = 32;

impl Scope {
    /// Those that `main` names and no header declares. A constructor in another file can change one
    /// only through what this file exports: `void register_test(void) { count++; }`
    pub fn find_initial(&self, items: &[Item]) -> Vec<Atom> {
        let main = Atom::new("main");
        let Some(&(entry, _)) = self.sites(main).iter().find(|site| site.1.defines) else {
            return Vec::new();
        };
        let own =
            || items.iter().zip(0..).filter(|it| it.0.provenance() != Provenance::SystemHeader);
        let early =
            ["constructor", "__constructor__", "section", "__section__", "ifunc"].map(Atom::new);
        let may_run_first = |(item, index): (&Item, u32)| {
            let mut words = item.tokens().iter().map(|token| token.text);
            let allowed = usize::from(self.sites(main).iter().any(|site| site.0 == index));
            item.follows_missing_include()
                || item.broken() == Some(Broken::Limit)
                || words.clone().filter(|&word| word == main).count() > allowed
                || words.any(|word| early.contains(&word))
        };
        if own().any(may_run_first) {
            return Vec::new();
        }
        let exports = own().any(|(item, index)| {
            let mut defined = self.outline(index as usize).names.iter().filter(|it| it.defines);
            index != entry
                && !item.tokens().iter().take(4).any(|token| token.text == Atom::STATIC)
                && defined.any(|it| item.is_function() || !is_scalar(item, it))
        });
        let is_local = |name| {
            let is_own = |(index, declared): &(u32, Declared)| {
                let item = &items[*index as usize];
                item.provenance() == Provenance::Main && is_scalar(item, declared)
            };
            self.sites(name).iter().any(|site| site.1.defines)
                && self.sites(name).iter().all(is_own)
        };
        let is_changed_elsewhere = |name| {
            own().any(|(item, index)| {
                let declares = self.sites(name).iter().any(|site| site.0 == index);
                let is_only = || item.tokens().iter().filter(|it| it.text == name).count() == 1;
                index != entry && changes(item, name) && !(declares && is_only())
            })
        };
        let mut names = Vec::new();
        for name in items[entry as usize].tokens().iter().map(|token| token.text) {
            if names.len() < MAX_VARIABLES && !names.contains(&name) && is_local(name) {
                names.push(name);
            }
        }
        names.retain(|&name| !(exports && is_changed_elsewhere(name)));
        names
    }

    /// The variables whose known values may be set from a debugger, for one function.
    pub fn switches(&self, name: Atom, item: &Item) -> std::sync::Arc<[Atom]> {
        if self.initial.is_empty() || name.as_str() != "main" {
            return self.unwritten.clone();
        }
        let kept = self.initial.iter().filter(|&&name| !changes(item, name));
        self.unwritten.iter().chain(kept).copied().collect()
    }
}

fn changes(item: &Item, name: Atom) -> bool {
    item.changed_names(changed_names).binary_search(&name).is_ok()
}

/// `int name = 1;`, with no pointer, array or braces.
fn is_scalar(item: &Item, declared: &Declared) -> bool {
    let text = |at: u32| item.tokens().get(at as usize).map_or("", |token| token.text.as_str());
    declared.class == Class::Ordinary
        && text(declared.token.wrapping_sub(1)) != "*"
        && matches!(text(declared.token + 1), "=" | "," | ";")
        && text(declared.token + 2) != "{"
}
