//! Analyses one file's versions, and solves only the functions that an edit touched.
//!
//! A result is keyed by its function and its callees' summaries, so it equals a fresh one, and a
//! caller is solved again only when a summary changed.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use flowglass_ir::{Cancel, Cancelled, Definition, Fingerprint, Module, Symbol};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::caches::call_order::CallOrder;
use crate::caches::checked::{Checked, Cores, Summaries};
use crate::caches::recent::Recent;
use crate::caches::store::FileResults;
use crate::program::Externals;
use crate::{FileAnalysis, Options, Work};

/// An edited function's findings go ahead of the rest if callers of this many expressions must be
/// solved again, which takes some tens of milliseconds.
const WORTH_GOING_AHEAD: usize = 2000;

/// Takes a version in which only the edited function is sure to be new.
pub(crate) type Ahead<'a> = &'a (dyn Fn(FileAnalysis) + Sync);

#[derive(Default)]
pub struct Analyzer {
    /// The results of the last version and of the one before, so that a typo and its correction
    /// cost one analysis.
    cache: [FxHashMap<Fingerprint, Arc<Checked>>; 2],
    /// What the index, another file or an earlier process has found.
    shared: Option<Arc<FileResults>>,
    /// Kept for an [`Ahead`] to fall back on.
    last: Option<FileAnalysis>,
    recent: Recent,
    externals: Externals,
}

impl Analyzer {
    /// Used from the next analysis on.
    pub fn set_externals(&mut self, externals: Externals) {
        self.externals = externals;
    }

    pub(crate) fn share(&mut self, results: Arc<FileResults>) {
        self.shared = Some(results);
    }

    pub fn analyze(
        &mut self,
        module: Module,
        options: &Options,
        cancel: &Cancel,
    ) -> Result<FileAnalysis, Cancelled> {
        self.analyze_edit(module, options, None, cancel)
    }

    pub(crate) fn analyze_edit(
        &mut self,
        module: Module,
        options: &Options,
        ahead: Option<Ahead<'_>>,
        cancel: &Cancel,
    ) -> Result<FileAnalysis, Cancelled> {
        let calls = CallOrder::new(&module.definitions);
        let results = module.definitions.iter().map(|_| OnceLock::new()).collect();
        let results = Results { module, calls, results, externals: self.externals.clone() };
        let (solved, spawned) = Default::default();
        let run =
            Run { analyzer: self, results: &results, options, ahead, cancel, solved, spawned };
        run.all();
        let work =
            Work { front_end: results.module.work, functions_solved: run.solved.into_inner() };

        let finished =
            results.results.iter().filter_map(OnceLock::get).map(|it| (it.key, it.clone()));
        if results.results.iter().any(|result| result.get().is_none()) {
            // What was finished is kept, for a run that is cancelled again and again to get through.
            if self.cache[1].len() > 4 * results.results.len() {
                self.cache[1].clear();
            }
            self.cache[1].extend(finished);
            return Err(Cancelled);
        }
        self.cache.swap(0, 1);
        self.cache[0].clear();
        self.cache[0].extend(finished);
        let analysis = FileAnalysis::new(results, options.clone(), self.recent.clone(), work);
        self.last = ahead.map(|_| analysis.clone());
        Ok(analysis)
    }
}

/// Of all that a function's result depends on. `callees` have the fingerprints of their summaries.
pub(crate) fn result_key<'a>(
    body: Fingerprint,
    callees: impl Iterator<Item = (&'a Symbol, Fingerprint)>,
    options: &Options,
) -> Fingerprint {
    Fingerprint::of(&(body, callees.collect::<SmallVec<[_; 16]>>(), options))
}

/// A module with the result for each of its definitions.
pub(crate) struct Results {
    pub module: Module,
    pub calls: CallOrder,
    pub results: Vec<OnceLock<Arc<Checked>>>,
    pub externals: Externals,
}

impl Results {
    /// What callers may rely on.
    pub fn summaries(&self, index: usize) -> Option<&Summaries> {
        let definition = &self.module.definitions[index];
        let is_reliable = definition.incomplete.is_none() && !definition.replaceable;
        self.results[index].get()?.summaries.as_ref().filter(|_| is_reliable)
    }

    /// What definition number `caller` knows of a function.
    pub fn callee(&self, caller: usize, symbol: &Symbol) -> Option<&Summaries> {
        match self.calls.find(symbol) {
            Some(index) => {
                self.summaries(index).filter(|_| self.calls.callees[caller].contains(&index))
            }
            None => self.externals.get(symbol),
        }
    }
}

struct Run<'a> {
    analyzer: &'a Analyzer,
    results: &'a Results,
    options: &'a Options,
    ahead: Option<Ahead<'a>>,
    cancel: &'a Cancel,
    solved: AtomicU64,
    /// Some function has gone to another thread.
    spawned: AtomicBool,
}

/// Who waits for whom, among the definitions that are not cached.
struct Waiting {
    callers: Vec<Vec<usize>>,
    open_callees: Vec<AtomicUsize>,
}

impl Run<'_> {
    fn all(&self) {
        let Results { calls, results, .. } = self.results;
        let mut waiting =
            Waiting { callers: vec![Vec::new(); results.len()], open_callees: Vec::new() };
        waiting.open_callees.resize_with(results.len(), AtomicUsize::default);
        let mut ready = Vec::new();
        for &index in &calls.order {
            let open =
                calls.callees[index].iter().filter(|&&callee| results[callee].get().is_none());
            let open = open.inspect(|&&callee| waiting.callers[callee].push(index)).count();
            *waiting.open_callees[index].get_mut() = open;
            if open == 0 && self.reuse(index).is_err() {
                ready.push(index);
            }
        }
        rayon::in_place_scope(|scope| self.finish(ready, &waiting, scope));
    }

    /// Finishes definitions whose callees are done, and then the callers that waited for those.
    fn finish<'s>(&'s self, mut ready: Vec<usize>, waiting: &'s Waiting, scope: &rayon::Scope<'s>) {
        let mut unsolved = None;
        while let Some(index) =
            ready.pop().or_else(|| unsolved.take().and_then(|it| self.solve(it)))
        {
            match self.reuse(index) {
                Ok(()) => {
                    let is_last = |caller: &&usize| {
                        waiting.open_callees[**caller].fetch_sub(1, Ordering::AcqRel) == 1
                    };
                    ready.extend(waiting.callers[index].iter().filter(is_last));
                }
                // One stays on this thread, so that an edit to one function wakes no other.
                Err(key) if unsolved.is_none() => unsolved = Some((index, key)),
                Err(_) => {
                    self.spawned.store(true, Ordering::Relaxed);
                    scope.spawn(move |scope| self.finish(vec![index], waiting, scope));
                }
            }
        }
    }

    /// Finds a result without solving, or else gives the key that it will have.
    fn reuse(&self, index: usize) -> Result<(), Fingerprint> {
        let results = self.results;
        if results.results[index].get().is_some() {
            return Ok(());
        }
        let checked = match &results.module.definitions[index].body {
            None => Arc::default(),
            Some(body) => {
                let own = results.calls.callees[index].iter().filter_map(|&callee| {
                    Some((
                        &results.module.definitions[callee].symbol,
                        results.summaries(callee)?.fingerprint,
                    ))
                });
                let external =
                    body.named_functions.iter().take_while(|_| !results.externals.is_empty());
                let external = external.filter_map(|symbol| {
                    Some((symbol, results.externals.get(symbol)?.fingerprint))
                });
                let key = result_key(body.fingerprint, own.chain(external), self.options);
                let known = self.analyzer.cache.iter().find_map(|cache| cache.get(&key)).cloned();
                known.or_else(|| self.analyzer.shared.as_ref()?.get(key)).ok_or(key)?
            }
        };
        results.results[index].get_or_init(|| checked);
        Ok(())
    }

    /// Gives the index back, unless cancelled.
    fn solve(&self, (index, key): (usize, Fingerprint)) -> Option<usize> {
        self.cancel.check().ok()?;
        let body = self.results.module.definitions[index].body.as_ref()?;
        let callees = |symbol: &Symbol| self.results.callee(index, symbol).cloned();
        let is_pool_busy =
            self.spawned.load(Ordering::Relaxed) || rayon::current_thread_index().is_some();
        let cores = if is_pool_busy { Cores::One } else { Cores::Two };
        let (checked, solved) =
            Checked::new(key, body, &callees, self.options, cores, self.cancel).ok()?;
        let is_first = self.solved.fetch_add(1, Ordering::Relaxed) == 0;
        if let Some(solved) = solved.filter(|_| is_first) {
            // After an edit this is the edited function, whose hints are asked for next.
            self.analyzer.recent.insert(key, Arc::new(solved));
        }
        self.results.results[index].get_or_init(|| Arc::new(checked));
        if is_first && let Some(ahead) = self.ahead {
            self.provisional(index).into_iter().for_each(ahead);
        }
        Some(index)
    }

    /// This version with the last one's results for what is not solved yet, if definition number
    /// `edited` was edited and its callers will take long.
    fn provisional(&self, edited: usize) -> Option<FileAnalysis> {
        let (Results { module, calls, results, externals }, last) =
            (self.results, self.analyzer.last.as_ref()?);
        let code = |it: &Definition| Some(it.body.as_ref()?.fingerprint);
        let before = last.find(&module.definitions[edited].symbol)?;
        let summaries = [last.summaries(before), self.results.summaries(edited)];
        let [old, new] = summaries.map(|it| Some(it?.fingerprint));
        if old == new
            || code(&last.module().definitions[before]) == code(&module.definitions[edited])
        {
            return None;
        }
        let callers =
            module.definitions.iter().zip(&calls.callees).filter(|it| it.1.contains(&edited));
        if callers.flat_map(|it| &it.0.body).map(|it| it.exprs.len()).sum::<usize>()
            < WORTH_GOING_AHEAD
        {
            return None;
        }
        let (earlier, results) = (FxHashMap::from_iter(last.results()), results.clone());
        for (definition, result) in module.definitions.iter().zip(&results) {
            if let Some(&known) = code(definition).and_then(|body| earlier.get(&body)) {
                result.get_or_init(|| known.clone());
            }
        }
        let results = Results {
            module: module.clone(),
            calls: calls.clone(),
            results,
            externals: externals.clone(),
        };
        Some(FileAnalysis::new(results, self.options.clone(), Recent::default(), Work::default()))
    }
}
