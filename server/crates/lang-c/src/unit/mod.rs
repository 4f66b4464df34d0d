//! One C file across its versions, with the caches that make an edit cost what it changes.

mod definitions;
mod file_scope;
mod trees;
mod visibility;

use std::sync::{Arc, LazyLock};

use flowglass_ir::{Cancel, Cancelled, Files, Fingerprint, Module, SourceFile, Work};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use rustc_hash::FxHashMap;

use crate::flags::Config;
use crate::lower::{self, Lowered};
use crate::preprocess::{Atom, Broken, Item, Preprocessed, Preprocessor, Provenance};
use crate::scope::{Memo, Scope, View};
pub use definitions::StoredSourceMap;

/// Has stacks deep enough for the nesting that the limits allow, whatever thread calls us.
static POOL: LazyLock<ThreadPool> = LazyLock::new(|| {
    ThreadPoolBuilder::new()
        .num_threads(rayon::current_num_threads())
        .thread_name(|index| format!("lower-c-{index}"))
        .stack_size(32 << 20)
        .build()
        .expect("threads can be started")
});

#[derive(Default)]
pub struct Unit {
    preprocessor: Preprocessor,
    scope: Option<Arc<Scope>>,
    /// Counts the scopes made.
    generation: u64,
    /// Counts the updates.
    version: u64,
    bodies: FxHashMap<BodyKey, Body>,
    trees: trees::OpenTrees,
}

/// All that a function's IR depends on, apart from the declarations that it uses.
type BodyKey = (Fingerprint, bool, Option<Broken>);

struct Body {
    memo: Arc<Memo<Lowered>>,
    /// Of the scope in which it is known to hold.
    generation: u64,
    /// Of the last update that used it.
    version: u64,
}

/// A function definition, by the number of its item.
type Defined = (usize, Arc<Memo<Lowered>>);

fn body_key(item: &Item) -> BodyKey {
    (item.fingerprint(), item.follows_missing_include(), item.broken())
}

impl Unit {
    pub fn new() -> Self {
        Self::default()
    }

    /// Lowers a version of the file. The result does not depend on the versions before it.
    pub fn update(
        &mut self,
        file: Arc<SourceFile>,
        config: &Arc<Config>,
        files: &dyn Files,
        cancel: &Cancel,
    ) -> Result<Module, Cancelled> {
        let preprocessed = self.preprocessor.update(file.clone(), config, files, cancel)?;
        POOL.install(|| self.lower(file, preprocessed, config, cancel))
    }

    fn lower(
        &mut self,
        file: Arc<SourceFile>,
        preprocessed: Preprocessed,
        config: &Arc<Config>,
        cancel: &Cancel,
    ) -> Result<Module, Cancelled> {
        let Preprocessed { items, files, mut problems, tokens_lexed } = preprocessed;
        let scope = self.scope_of(
            &items,
            config,
            file.path.extension().is_some_and(|it| it == "c"),
            cancel,
        )?;
        let mut work = Work { tokens_lexed, ..Work::default() };
        let is_main = |index: &usize| items[*index].provenance() == Provenance::Main;

        self.version += 1;
        let own = (0..items.len()).filter(|&index| items[index].is_function()).filter(is_main);
        let mut defined = self.bodies(&scope, &items, own.collect(), &mut work, cancel)?;
        let is_source = |item: &Item| {
            files
                .get(&item.file())
                .is_some_and(|it| it.path.extension().is_some_and(|it| it == "c"))
        };
        self.add_from_headers(&scope, &items, is_source, &mut defined, &mut work, cancel)?;
        self.bodies.retain(|_, body| body.version == self.version);

        let definitions = (defined.iter())
            .map(|(index, memo)| definitions::function(&scope, *index, &items[*index], &memo.value))
            .collect();
        let in_bodies =
            defined.iter().filter_map(|(index, memo)| Some((*index, memo.value.fault?)));
        let faults = in_bodies.chain(scope.faults(cancel)?.iter().copied());
        problems.extend(
            (faults.filter(|(index, _)| is_main(index)))
                .filter_map(|(index, fault)| definitions::problem(&items[index], fault)),
        );
        problems.sort_by_key(|problem| problem.span);
        work.items_parsed = work.functions_lowered + scope.take_parse_count();

        let has_strict_aliasing = config.has_strict_aliasing() && !scope.pragmas.no_strict_aliasing;
        let hides_by_default = config.hides_symbols() && !scope.pragmas.shows_symbols;
        let scope = Arc::new(file_scope::Declarations {
            scope,
            items,
            defined,
            has_strict_aliasing,
            hides_by_default,
        });
        Ok(Module { file, files, definitions, scope, problems, work })
    }

    fn scope_of(
        &mut self,
        items: &[Item],
        config: &Arc<Config>,
        is_source: bool,
        cancel: &Cancel,
    ) -> Result<Arc<Scope>, Cancelled> {
        let pragmas = self.preprocessor.pragmas();
        let means_the_same = |old: &Scope| {
            old.config.target == config.target
                && old.config.functions == config.functions
                && (old.config.directives == config.directives || old.abi == config.abi())
                && old.pragmas == pragmas
        };
        if self.scope.take_if(|scope| !means_the_same(scope)).is_some() {
            self.bodies.clear();
        }
        if let Some(scope) = self.scope.as_ref().filter(|scope| scope.fits(items)) {
            return Ok(scope.clone());
        }
        let scope =
            Scope::new(items, config.clone(), pragmas, is_source, self.scope.as_deref(), cancel)?;
        self.generation += 1;
        Ok(self.scope.insert(Arc::new(scope)).clone())
    }

    /// Adds the functions of headers that the others name, directly or not, and those that an
    /// included source file exports: `#include "template.c"`
    fn add_from_headers(
        &mut self,
        scope: &Scope,
        items: &[Item],
        is_source: impl Fn(&Item) -> bool,
        defined: &mut Vec<Defined>,
        work: &mut Work,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        let mut waiting = scope.header_functions().clone();
        let own_count = defined.len();
        let mut wanted: Vec<_> =
            scope.named_by_initializers().iter().filter_map(|name| waiting.remove(name)).collect();
        let is_exported = |name: &Atom, index: &mut usize| {
            let item = &items[*index];
            let mut specifiers = item.tokens().iter().take_while(|token| token.text != *name);
            is_source(item) && specifiers.all(|token| token.text.as_str() != "static")
        };
        wanted.extend(waiting.extract_if(is_exported).map(|(_, index)| index));
        let mut seen = 0;
        while !waiting.is_empty() || !wanted.is_empty() {
            let named = defined[seen..].iter().flat_map(|(_, memo)| &memo.value.named_functions);
            wanted.extend(named.filter_map(|name| waiting.remove(name)));
            seen = defined.len();
            if wanted.is_empty() {
                break;
            }
            defined.extend(self.bodies(scope, items, std::mem::take(&mut wanted), work, cancel)?);
        }
        defined[own_count..].sort_unstable_by_key(|&(index, _)| index);
        Ok(())
    }

    /// Lowers those of the functions that the cache lacks. What is done stays if it is cancelled.
    fn bodies(
        &mut self,
        scope: &Scope,
        items: &[Item],
        wanted: Vec<usize>,
        work: &mut Work,
        cancel: &Cancel,
    ) -> Result<Vec<Defined>, Cancelled> {
        let Self { generation, version, .. } = *self;
        let cached = |index: usize| self.bodies.get(&body_key(&items[index]));
        let mut stale = wanted.clone();
        stale.retain(|&index| cached(index).is_none_or(|body| body.generation != generation));
        let refresh = |&index: &usize| {
            cancel.check().ok()?;
            if let Some(body) = cached(index).filter(|b| b.memo.holds_in(&View::whole(scope))) {
                return Some((index, body.memo.clone(), false));
            }
            let item = &items[index];
            let name = definitions::name(scope, index, item).0;
            let memo = self.lower_function(scope, item, name, cancel).ok()?;
            Some((index, Arc::new(memo), true))
        };
        let fresh: Vec<_> = stale.par_iter().filter_map(refresh).collect();
        for (index, memo, is_new) in fresh {
            work.functions_lowered += u64::from(is_new);
            self.bodies.insert(body_key(&items[index]), Body { memo, generation, version });
        }
        cancel.check()?;
        let take = |index: usize| {
            let body = self.bodies.get_mut(&body_key(&items[index]))?;
            body.version = version;
            Some((index, body.memo.clone()))
        };
        Ok(wanted.into_iter().filter_map(take).collect())
    }

    fn lower_function(
        &self,
        scope: &Scope,
        item: &Item,
        name: Atom,
        cancel: &Cancel,
    ) -> Result<Memo<Lowered>, Cancelled> {
        let mut tree = self.trees.take(name);
        let lowered = lower::function(item, name, View::whole(scope), &mut tree, cancel);
        if let Some(tree) = tree.filter(|_| item.provenance() == Provenance::Main) {
            self.trees.keep(name, tree);
        }
        lowered
    }
}
