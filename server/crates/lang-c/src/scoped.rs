//! A table of names with nested scopes.

use rustc_hash::FxHashMap;

use crate::preprocess::Atom;

pub struct Scoped<T> {
    /// Each with the depth of the scope that declares it.
    visible: FxHashMap<Atom, (usize, T)>,
    /// What each declaration hid.
    hidden: Vec<(Atom, Option<(usize, T)>)>,
    /// Where each open scope starts in `hidden`.
    starts: Vec<usize>,
}

impl<T> Default for Scoped<T> {
    fn default() -> Self {
        Self { visible: FxHashMap::default(), hidden: Vec::new(), starts: Vec::new() }
    }
}

impl<T> Scoped<T> {
    pub fn open(&mut self) {
        self.starts.push(self.hidden.len());
    }

    pub fn close(&mut self) {
        let start = self.starts.pop().unwrap_or(self.hidden.len());
        for (name, hidden) in self.hidden.drain(start..).rev() {
            match hidden {
                Some(entry) => self.visible.insert(name, entry),
                None => self.visible.remove(&name),
            };
        }
    }

    pub fn is_file_scope(&self) -> bool {
        self.starts.is_empty()
    }

    pub fn declare(&mut self, name: Atom, value: T) {
        let hidden = self.visible.insert(name, (self.starts.len(), value));
        self.hidden.push((name, hidden));
    }

    pub fn get(&self, name: Atom) -> Option<&T> {
        self.visible.get(&name).map(|(_, value)| value)
    }

    pub fn get_innermost(&self, name: Atom) -> Option<&T> {
        let (depth, value) = self.visible.get(&name)?;
        (*depth == self.starts.len()).then_some(value)
    }
}
