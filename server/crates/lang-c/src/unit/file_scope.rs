//! Answers questions about what one version of a file declares outside its functions.

use std::sync::Arc;

use flowglass_ir::{Definition, FileId, FileScope, Name, Span, Symbol, Visibility};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Defined, POOL, definitions};
use crate::lower::{self, StaticObject};
use crate::preprocess::{Atom, Item, Provenance, Token};
use crate::scope::{Entity, Scope, View};

pub struct Declarations {
    pub scope: Arc<Scope>,
    pub items: Vec<Item>,
    pub defined: Vec<Defined>,
    pub has_strict_aliasing: bool,
    pub hides_by_default: bool,
}

impl Declarations {
    fn local_statics(&self) -> impl Iterator<Item = (&Item, &StaticObject)> {
        self.defined.iter().flat_map(|(index, memo)| {
            memo.value.statics.iter().map(|object| (&self.items[*index], object))
        })
    }

    fn file_statics(&self) -> Vec<(&Item, StaticObject)> {
        let objects_of = |(index, item)| {
            let item: &Item = item;
            let defines = self.scope.outline(index).names.iter().any(|name| name.defines);
            let objects = match defines && !item.is_function() {
                true => lower::static_objects(item, View::whole(&self.scope)),
                false => Vec::new(),
            };
            objects.into_iter().map(move |object| (item, object))
        };
        POOL.install(|| self.items.par_iter().enumerate().flat_map_iter(objects_of).collect())
    }
}

impl FileScope for Declarations {
    fn declaration(&self, symbol: &Symbol) -> Option<Span> {
        if symbol.name.contains("::") {
            let (item, object) = self.local_statics().find(|(_, o)| o.body.symbol == *symbol)?;
            return Some(definitions::span(item, object.name));
        }
        let sites = self.scope.sites(Atom::new(&symbol.name));
        let (index, declared) = sites.iter().rfind(|site| site.1.defines).or(sites.first())?;
        Some(definitions::token_span(&self.items[*index as usize], declared.token))
    }

    fn initializers(&self) -> Vec<Definition> {
        let mut objects = self.file_statics();
        // A tentative definition gives way to one with a value.
        objects.sort_by_key(|(_, object)| !object.is_initialized);
        let mut seen = FxHashSet::default();
        let objects = objects.iter().map(|(item, object)| (*item, object));
        (objects.chain(self.local_statics()))
            .filter(|(_, object)| seen.insert(&object.body.symbol))
            .map(|(item, object)| definitions::static_object(item, object))
            .collect()
    }

    fn first_declaration(&self, symbol: &Symbol) -> Option<FileId> {
        let site = self.scope.sites(Atom::new(&symbol.name)).first()?;
        Some(self.items[site.0 as usize].file())
    }

    fn is_system(&self, symbol: &Symbol) -> bool {
        let mut sites = self.scope.sites(Atom::new(&symbol.name)).iter();
        sites.any(|site| self.items[site.0 as usize].provenance() == Provenance::SystemHeader)
    }

    fn is_thread_local(&self, symbol: &Symbol) -> bool {
        if symbol.name.contains("::") {
            return self
                .local_statics()
                .any(|(_, it)| it.is_thread_local && it.body.symbol == *symbol);
        }
        let name = Atom::new(&symbol.name);
        let says_so = |token: &Token| {
            matches!(token.text.as_str(), "_Thread_local" | "__thread" | "thread_local" | "thread")
        };
        // Only then is the declaration worth parsing.
        let may_be = self.scope.sites(name).iter().any(|(item, declared)| {
            self.items[*item as usize].tokens().iter().take(declared.token as usize).any(says_so)
        });
        let entity = || POOL.install(|| View::whole(&self.scope).entity(name));
        self.scope.pragmas.thread_private.contains(&name)
            || may_be && matches!(entity(), Some(Entity::Object(it)) if it.promises.thread_local)
    }

    fn visibilities(&self) -> Vec<(Name, Visibility)> {
        self.record_visibilities()
    }

    fn is_hidden(&self, symbol: &Symbol) -> bool {
        self.hides(symbol)
    }

    fn has_strict_aliasing(&self) -> bool {
        self.has_strict_aliasing
    }
}
