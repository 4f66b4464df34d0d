//! Carries summaries from file to file, callees first.
//!
//! Where files call each other in a cycle, one link is cut for this pass, and those calls count as
//! unknown code in the summaries. Each file's own findings then use the summaries of all the rest.

use std::path::Path;
use std::sync::Arc;

use flowglass_analyses::pointer::{self, Unit};
use flowglass_ir::{Cancel, Cancelled, FileId, Name};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::externals::Exports;
use super::{Externals, Index};
use crate::{Analyzer, Options};

#[derive(Default)]
pub struct Summarizer {
    files: FxHashMap<FileId, Summarized>,
}

#[derive(Default)]
struct Summarized {
    analyzer: Analyzer,
    /// With what they were made from.
    exports: Option<(Arc<Unit>, Externals, Arc<Exports>)>,
}

impl Summarizer {
    /// What each of the `wanted` files can learn from the others. Analyses only the files that
    /// those depend on, and of them only what has changed.
    pub fn externals(
        &mut self,
        index: &Index,
        wanted: &[FileId],
        options: &(dyn Fn(&Path) -> Options + Sync),
        cancel: &Cancel,
    ) -> Result<FxHashMap<FileId, Externals>, Cancelled> {
        let units = index.linkable_units();
        let imports = imports(index, &units);
        let file = |unit: usize| units[unit].module.file.id;
        let users: Vec<_> = (0..units.len()).filter(|&unit| wanted.contains(&file(unit))).collect();
        let levels = levels(&imports, &users);
        self.files.retain(|&file, _| index.module(file).is_some());

        let mut exports: Vec<Option<Arc<Exports>>> = vec![None; units.len()];
        let externals_of = |unit: usize, exports: &[Option<Arc<Exports>>]| {
            let ready = imports[unit]
                .iter()
                .filter_map(|(name, from)| Some((name, exports[*from].as_ref()?)));
            Externals::new(&units[unit].module, ready)
        };
        for level in levels {
            let mut jobs: Vec<_> = level
                .iter()
                .map(|&unit| (unit, self.files.remove(&file(unit)).unwrap_or_default()))
                .collect();
            let done: Vec<_> = (jobs.par_iter_mut())
                .map(|(unit, state)| {
                    let options = options(units[*unit].path());
                    state.export(&units[*unit], externals_of(*unit, &exports), &options, cancel)
                })
                .collect();
            self.files.extend(jobs.into_iter().map(|(unit, state)| (file(unit), state)));
            for (unit, done) in level.into_iter().zip(done) {
                exports[unit] = Some(done?);
            }
        }
        Ok(users.into_iter().map(|unit| (file(unit), externals_of(unit, &exports))).collect())
    }

    /// The caches that a file's summaries were made with, which its own analysis can go on from.
    pub fn take_analyzer(&mut self, file: FileId) -> Analyzer {
        self.files.remove(&file).unwrap_or_default().analyzer
    }
}

impl Summarized {
    fn export(
        &mut self,
        unit: &Arc<Unit>,
        externals: Externals,
        options: &Options,
        cancel: &Cancel,
    ) -> Result<Arc<Exports>, Cancelled> {
        if let Some((known, used, exports)) = &self.exports
            && Arc::ptr_eq(known, unit)
            && used.is_same(&externals)
        {
            return Ok(exports.clone());
        }
        self.analyzer.set_externals(externals.clone());
        let exports =
            Arc::new(Exports::new(&self.analyzer.analyze(unit.module.clone(), options, cancel)?));
        self.exports = Some((unit.clone(), externals, exports.clone()));
        Ok(exports)
    }
}

/// For each unit, the functions that it takes from others. A file of the build takes none from a
/// file that the build leaves out.
fn imports(index: &Index, units: &[Arc<Unit>]) -> Vec<Vec<(Name, usize)>> {
    let mut all = pointer::imports(units);
    let built: Vec<_> = (0..units.len()).filter(|&unit| !index.is_left_out(&units[unit])).collect();
    if built.len() < units.len() {
        let members: Vec<_> = built.iter().map(|&unit| units[unit].clone()).collect();
        for (&unit, imports) in built.iter().zip(pointer::imports(&members)) {
            all[unit] = imports.into_iter().map(|(name, from)| (name, built[from])).collect();
        }
    }
    all
}

/// The units that `users` depend on, each in a later level than those that it depends on, but for
/// the links that close a cycle. The levels do not depend on who asks.
fn levels(imports: &[Vec<(Name, usize)>], users: &[usize]) -> Vec<Vec<usize>> {
    let suppliers = |unit: usize| imports[unit].iter().map(|&(_, from)| from);
    let mut is_needed = vec![false; imports.len()];
    let mut waiting: Vec<_> = users.iter().flat_map(|&user| suppliers(user)).collect();
    while let Some(unit) = waiting.pop() {
        if !std::mem::replace(&mut is_needed[unit], true) {
            waiting.extend(suppliers(unit));
        }
    }

    let (mut entered, mut level) = (vec![false; imports.len()], vec![None; imports.len()]);
    let mut levels: Vec<Vec<usize>> = Vec::new();
    for root in 0..imports.len() {
        let mut path = Vec::new();
        if !std::mem::replace(&mut entered[root], true) {
            path.push((root, suppliers(root)));
        }
        while let Some((unit, rest)) = path.last_mut() {
            let unit = *unit;
            if let Some(next) = rest.find(|&next| !std::mem::replace(&mut entered[next], true)) {
                path.push((next, suppliers(next)));
                continue;
            }
            let own: usize = suppliers(unit)
                .filter_map(|from| level[from])
                .max()
                .map_or(0, |below: usize| below + 1);
            level[unit] = Some(own);
            levels.resize(levels.len().max(own + 1), Vec::new());
            levels[own].extend(is_needed[unit].then_some(unit));
            path.pop();
        }
    }
    levels
}
