//! Carries summaries from file to file, a function at a time and callees first.
//!
//! Each function is analysed once, unless the cache has it. A file's own findings then use the
//! summaries of all other files, also for the calls that were cut to break a cycle.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use flowglass_ir::{Cancel, Cancelled, FileId, Symbol};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::call_graph::{FunctionId, Task};
use super::externals::{Exports, Unpacked};
use super::{Externals, Index};
use crate::caches::analyzer::result_key;
use crate::caches::checked::{Checked, Cores};
use crate::caches::store::{Cache, Count};
use crate::{Analyzer, Options};

#[derive(Default)]
pub struct Summarizer {
    last: Option<Arc<Exports>>,
}

impl Summarizer {
    /// What each of the `wanted` files can learn from the others. Analyses only the functions that
    /// those depend on, and of them only what has changed.
    pub fn externals(
        &mut self,
        index: &Index,
        wanted: &[FileId],
        options: &(dyn Fn(&Path) -> Options + Sync),
        cancel: &Cancel,
    ) -> Result<FxHashMap<FileId, Externals>, Cancelled> {
        let exports = self.last.insert(summarize(index, wanted, options, cancel)?);
        Ok(wanted.iter().filter_map(|&file| Some((file, Externals::new(exports, file)?))).collect())
    }

    /// The caches that a file's summaries were made with, which its own analysis can go on from.
    pub fn take_analyzer(&mut self, file: FileId) -> Analyzer {
        let mut analyzer = Analyzer::default();
        if let Some(lowered) = self.last.as_ref().and_then(|exports| exports.file(file)) {
            analyzer.share(lowered.results.clone());
        }
        analyzer
    }
}

/// The summaries of all that the `wanted` files call in other files.
pub(super) fn summarize(
    index: &Index,
    wanted: &[FileId],
    options: &(dyn Fn(&Path) -> Options + Sync),
    cancel: &Cancel,
) -> Result<Arc<Exports>, Cancelled> {
    let (graph, wanted) = (index.call_graph(), FxHashSet::from_iter(wanted));
    let users = (0..graph.files.len()).filter(|&file| wanted.contains(&graph.files[file].id()));
    let mut tasks = graph.tasks(users.flat_map(|user| graph.imports(user)));
    tasks.sort_unstable_by_key(|task| (task.round, task.function.file, task.step));
    let exports = Exports::new(graph, tasks.iter().map(|task| task.function));
    for round in tasks.chunk_by(|a, b| a.round == b.round) {
        round.par_chunk_by(|a, b| a.function.file == b.function.file).try_for_each(|tasks| {
            let options = &options(exports.graph.files[tasks[0].function.file].path());
            let module = OnceLock::new();
            Visit { exports: &exports, cache: index.cache(), options, module, cancel }.run(tasks)
        })?;
    }
    Ok(Arc::new(exports))
}

/// The tasks of one file in one round.
struct Visit<'a> {
    exports: &'a Exports,
    cache: &'a Cache,
    options: &'a Options,
    /// Unpacked for the first function that the cache lacks.
    module: Unpacked,
    cancel: &'a Cancel,
}

impl Visit<'_> {
    fn run(&self, tasks: &[Task]) -> Result<(), Cancelled> {
        // A thread that waits takes up other files, which would all be unpacked at once.
        if self.exports.graph.files[tasks[0].function.file].live().is_none() {
            return tasks.iter().try_for_each(|task| self.finish(task));
        }
        let mut steps = tasks.chunk_by(|a, b| a.step == b.step);
        steps.try_for_each(|step| step.par_iter().try_for_each(|task| self.finish(task)))
    }

    fn finish(&self, Task { function, callees, .. }: &Task) -> Result<(), Cancelled> {
        self.cancel.check()?;
        let (graph, FunctionId { file, index }) = (&self.exports.graph, *function);
        let (lowered, Some(body)) = (&graph.files[file], graph.function(*function).body) else {
            return Ok(());
        };
        let known =
            |&callee| Some((&graph.function(callee).symbol, self.exports.seen_from(file, callee)?));
        let callees: Vec<_> = callees.iter().filter_map(known).collect();
        let key =
            result_key(body, callees.iter().map(|(it, its)| (*it, its.fingerprint)), self.options);
        let checked = match lowered.results.get(key) {
            Some(checked) => checked,
            None => {
                let module = self.module.get_or_init(|| lowered.module()).as_ref();
                let Some(code) = module.and_then(|it| it.definitions[index].body.as_ref()) else {
                    return Ok(());
                };
                let callees = FxHashMap::from_iter(callees);
                let find = |symbol: &Symbol| callees.get(symbol).cloned();
                let (checked, _) =
                    Checked::new(key, code, &find, self.options, Cores::One, self.cancel)?;
                self.cache.count(Count::Solved, 1);
                Arc::new(checked)
            }
        };
        lowered.results.keep(body, &checked);
        self.exports.set(*function, checked.summaries.clone());
        Ok(())
    }
}
