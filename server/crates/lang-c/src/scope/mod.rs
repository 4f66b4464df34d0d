//! The file's scope: an index of what each item declares, made from tokens alone. An item is parsed
//! and given types when something first asks for one of its names.
//!
//! A declaration sees only the items before it, so declarations never depend on each other in a
//! cycle. A function's body sees them all.

mod entity;
mod startup;
mod unwritten;
mod view;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use flowglass_ir::{Cancel, Cancelled, Fingerprint};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::flags::{Abi, Config};
use crate::lower::{self, Elaborated, Fault};
use crate::models;
use crate::preprocess::{Atom, Item, Pragmas, Provenance};
use crate::syntax::{self, Class, Declared, Outline};

pub use entity::{Entity, Exports, FixedPart, Object, Origin, Promises, Tag};
pub use view::{Memo, View};

/// How many declarations may wait for each other on one stack.
const MAX_CHAIN: u32 = 24;

pub struct Scope {
    pub config: Arc<Config>,
    pub abi: Abi,
    pub pragmas: Arc<Pragmas>,
    is_source: bool,
    static_scalars: Vec<Atom>,
    /// Those of them that nothing changes.
    unwritten: Arc<[Atom]>,
    /// The variables that have their first values when `main` starts.
    initial: Vec<Atom>,
    declarations: Vec<Declaration>,
    names: FxHashMap<Atom, NameEntry>,
    /// The item that defines each.
    tags: FxHashMap<Atom, u32>,
    /// The item that defines each.
    header_functions: FxHashMap<Atom, usize>,
    named_by_initializers: Vec<Atom>,
    faults: OnceLock<Vec<(usize, Fault)>>,
    parse_count: AtomicU64,
}

struct Declaration {
    /// If it is a function, its body may be out of date.
    item: Item,
    /// Of all that [`Declaration::elaborated`] depends on, apart from other items.
    key: Fingerprint,
    outline: Outline,
    elaborated: OnceLock<Arc<Memo<Elaborated>>>,
    /// From an earlier scope, to be checked before use.
    inherited: Option<Arc<Memo<Elaborated>>>,
}

#[derive(Default)]
struct NameEntry {
    sites: SmallVec<[(u32, Declared); 1]>,
    /// What they all say together.
    merged: OnceLock<Found<Entity>>,
}

/// The answer to a look-up, with its fingerprint.
type Found<T> = (Option<T>, Fingerprint);

/// What, apart from its tokens, decides what an item means.
fn circumstances(item: &Item) -> impl std::hash::Hash + Eq + use<> {
    (item.provenance(), item.is_function(), item.follows_missing_include(), item.broken())
}

impl Scope {
    pub fn new(
        items: &[Item],
        config: Arc<Config>,
        pragmas: Arc<Pragmas>,
        is_source: bool,
        earlier: Option<&Scope>,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let inherited: FxHashMap<_, _> = (earlier.iter().flat_map(|scope| &scope.declarations))
            .filter_map(|old| Some((old.key, old.elaborated.get().or(old.inherited.as_ref())?)))
            .collect();
        let mut scope = Self {
            abi: config.abi(),
            pragmas,
            is_source,
            static_scalars: Vec::new(),
            unwritten: Arc::default(),
            initial: Vec::new(),
            config,
            declarations: Vec::with_capacity(items.len()),
            names: FxHashMap::default(),
            tags: FxHashMap::default(),
            header_functions: FxHashMap::default(),
            named_by_initializers: Vec::new(),
            faults: OnceLock::new(),
            parse_count: AtomicU64::new(0),
        };
        scope.names.reserve(items.len());
        for (item, index) in items.iter().zip(0..) {
            cancel.check()?;
            let target = &scope.config.target;
            let outline = syntax::outline(item, target, &mut |name| scope.class(name, index));
            for declared in &outline.names {
                scope.names.entry(declared.name).or_default().sites.push((index, *declared));
            }
            for &tag in &outline.tags {
                scope.tags.entry(tag).or_insert(index);
            }
            let key = match item.is_function() {
                true => Fingerprint::of(&(syntax::head(item), item.provenance())),
                false => Fingerprint::of(&(item.fingerprint(), circumstances(item))),
            };
            let inherited = inherited.get(&key).map(|&memo| memo.clone());
            let (item, elaborated) = (item.clone(), OnceLock::new());
            scope.declarations.push(Declaration { item, key, outline, elaborated, inherited });
        }
        scope.find_header_functions();
        // Whoever includes a header may write its statics.
        if is_source {
            scope.static_scalars = scope.find_static_scalars();
            scope.unwritten = scope.find_unwritten(items).into();
            scope.initial = scope.find_initial(items);
        }
        Ok(scope)
    }

    fn find_header_functions(&mut self) {
        for (index, Declaration { item, outline, .. }) in self.declarations.iter().enumerate() {
            let function = outline.names.iter().rfind(|name| name.defines && item.is_function());
            let Some(Declared { name, .. }) = function else { continue };
            // A library's model is more exact than the checking wrapper in its header.
            let is_modelled =
                item.provenance() == Provenance::SystemHeader && models::is_modelled(name.as_str());
            if item.provenance() != Provenance::Main && !is_modelled {
                self.header_functions.insert(*name, index);
            }
        }
        for Declaration { item, outline, .. } in &self.declarations {
            if item.is_function() && item.provenance() == Provenance::Main {
                // The file's own definition replaces an `extern inline` one.
                outline.names.iter().for_each(|own| _ = self.header_functions.remove(&own.name));
            } else if let Some(start) = outline.initializer {
                let names = item.tokens().iter().skip(start as usize).map(|token| token.text);
                let functions = names.filter(|name| self.header_functions.contains_key(name));
                self.named_by_initializers.extend(functions);
            }
        }
    }

    pub fn header_functions(&self) -> &FxHashMap<Atom, usize> {
        &self.header_functions
    }

    /// The functions of headers that the initialisers of static objects may name.
    pub fn named_by_initializers(&self) -> &[Atom] {
        &self.named_by_initializers
    }

    /// The main file's declarations that could not be read in full.
    pub fn faults(&self, cancel: &Cancel) -> Result<&[(usize, Fault)], Cancelled> {
        if let Some(faults) = self.faults.get() {
            return Ok(faults);
        }
        let fault = |(index, Declaration { item, .. }): (usize, &Declaration)| {
            let is_own = item.provenance() == Provenance::Main && !item.is_function();
            let elaborated =
                (is_own && cancel.check().is_ok()).then(|| self.elaborate(index as u32, 0));
            Some((index, elaborated?.fault?))
        };
        let faults = self.declarations.par_iter().enumerate().filter_map(fault).collect();
        cancel.check()?;
        Ok(self.faults.get_or_init(|| faults))
    }

    /// How many declarations have been parsed since the last call.
    pub fn take_parse_count(&self) -> u64 {
        self.parse_count.swap(0, Ordering::Relaxed)
    }

    /// Whether `items` differ from its own only in the bodies of functions.
    pub fn fits(&self, items: &[Item]) -> bool {
        let same = |(Declaration { item: old, .. }, new): (&Declaration, &Item)| {
            if old.is_function() && new.is_function() {
                old.provenance() == new.provenance()
                    && (old.fingerprint() == new.fingerprint()
                        || syntax::head(old) == syntax::head(new))
            } else {
                old.fingerprint() == new.fingerprint() && circumstances(old) == circumstances(new)
            }
        };
        self.declarations.len() == items.len()
            && self.declarations.iter().zip(items).all(same)
            && *self.unwritten == self.find_unwritten(items)
            && (!self.is_source || self.initial == self.find_initial(items))
    }

    pub fn outline(&self, item: usize) -> &Outline {
        &self.declarations[item].outline
    }

    /// The items that declare a name, in order.
    pub fn sites(&self, name: Atom) -> &[(u32, Declared)] {
        self.names.get(&name).map_or(&[], |entry| &entry.sites)
    }

    fn elaborate(&self, index: u32, chain: u32) -> &Elaborated {
        let declaration = &self.declarations[index as usize];
        let memo = declaration.elaborated.get_or_init(|| {
            if chain >= MAX_CHAIN {
                // Taken in order, none of these has to wait for another.
                (0..index).for_each(|earlier| _ = self.elaborate(earlier, 0));
            }
            let view = || View::before(self, index, chain + 1);
            match &declaration.inherited {
                Some(memo) if memo.holds_in(&view()) => memo.clone(),
                _ => {
                    self.parse_count.fetch_add(1, Ordering::Relaxed);
                    Arc::new(lower::declarations(&declaration.item, view()))
                }
            }
        });
        &memo.value
    }

    fn class(&self, name: Atom, before: u32) -> Class {
        match self.sites(name).first() {
            Some((item, declared)) if *item < before => declared.class,
            _ => Class::Undeclared,
        }
    }

    fn entity(&self, name: Atom, before: u32, chain: u32) -> Found<Entity> {
        let Some(entry) = self.names.get(&name) else { return found(None) };
        let visible = entry.sites.partition_point(|&(item, _)| item < before);
        let merge = || {
            let sites = entry.sites[..visible].iter();
            let mut entities =
                sites.filter_map(|&(item, _)| self.elaborate(item, chain).exports.names.get(&name));
            let mut merged = entities.next().cloned();
            for later in entities {
                if let (Some(Entity::Object(merged)), Entity::Object(later)) = (&mut merged, later)
                {
                    merged.merge(later);
                }
            }
            if let Some(Entity::Object(object)) = &mut merged {
                object.promises.weak |= self.pragmas.weak.contains(&name);
                object.is_unwritten = self.unwritten.contains(&name);
                object.is_initial = self.initial.contains(&name);
            }
            found(merged)
        };
        if visible < entry.sites.len() {
            return merge();
        }
        // Not `get_or_init`: a long chain elaborates other items, which may ask for this name too.
        entry.merged.get().cloned().unwrap_or_else(|| {
            let merged = merge();
            entry.merged.get_or_init(|| merged).clone()
        })
    }

    fn tag(&self, name: Atom, before: u32, chain: u32) -> Found<Tag> {
        let item = self.tags.get(&name).filter(|&&item| item < before);
        found(item.and_then(|&item| self.elaborate(item, chain).exports.tags.get(&name)).cloned())
    }
}

fn found<T: std::hash::Hash>(value: Option<T>) -> Found<T> {
    let fingerprint = value.as_ref().map(Fingerprint::of).unwrap_or_default();
    (value, fingerprint)
}
