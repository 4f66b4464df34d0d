//! The programs of a tree, each solved when it is first asked about.

use std::collections::VecDeque;
use std::sync::Arc;

use flowglass_analyses::pointer::{
    self, Analysis, Constraints, HeapModel, Linked, Mode, Program, Unit,
};
use flowglass_dataflow::Stopped;
use flowglass_ir::{Cancel, Cancelled, FileId, Module};
use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::view::Unsolved;
use super::{View, build};
use crate::workspace::Workspace;

/// How many programs keep their solutions.
const MAX_SOLVED_PROGRAMS: usize = 16;

/// A header that more programs than this include is not worth solving them all for.
const MAX_PROGRAMS_PER_HEADER: usize = 4;

/// One version of a tree. A new version shares the programs that did not change.
#[derive(Default)]
pub struct Index {
    units: FxHashMap<FileId, Arc<Unit>>,
    programs: FxHashMap<FileId, Vec<Arc<Entry>>>,
    /// The units that are in no program, as the build does not compile them.
    left_out: FxHashSet<FileId>,
    /// A limit has kept some of the tree's files out.
    pub(super) is_partial: bool,
    /// Oldest first.
    solved: Mutex<VecDeque<Arc<Entry>>>,
}

struct Entry {
    linked: Linked,
    cache: Mutex<Cache>,
}

#[derive(Default)]
struct Cache {
    constraints: Option<Arc<Constraints>>,
    /// Absent where the program is too large for the algorithm.
    analyses: FxHashMap<(Mode, HeapModel), Option<Arc<Analysis>>>,
}

impl Index {
    pub fn new(modules: Vec<Module>) -> Self {
        Self::default().updated(modules)
    }

    /// The same, but the files that a compilation database leaves out are not linked.
    pub fn of_build(workspace: &Workspace, modules: Vec<Module>) -> Self {
        let left_out = build::left_out(&modules, |path| build::is_left_out(workspace, path));
        Self::default().relinked(modules, left_out)
    }

    /// The index of `modules`, with what still holds of this one.
    pub fn updated(&self, modules: Vec<Module>) -> Self {
        self.relinked(modules, FxHashSet::default())
    }

    pub(super) fn relinked(&self, modules: Vec<Module>, left_out: FxHashSet<FileId>) -> Self {
        let unit = |module: Module| match self.units.get(&module.file.id) {
            Some(known) if is_same(&known.module, &module) => known.clone(),
            _ => Arc::new(Unit::new(module)),
        };
        let units: FxHashMap<_, _> = modules.into_iter().map(|m| (m.file.id, unit(m))).collect();
        let built = units.values().filter(|unit| !left_out.contains(&unit.module.file.id));
        let (linkable, alone): (Vec<_>, Vec<_>) =
            built.cloned().partition(|unit| is_linkable(unit.path()));
        let alone = alone.chunks(1).flat_map(pointer::link);

        let mut index = Self { units, left_out, ..Self::default() };
        for linked in pointer::link(&linkable).into_iter().chain(alone) {
            let earlier = linked.speaks_for.first().and_then(|file| self.programs.get(file));
            let entry = match earlier.into_iter().flatten().find(|entry| entry.linked == linked) {
                Some(entry) => entry.clone(),
                None => Arc::new(Entry { linked, cache: Mutex::default() }),
            };
            if self.solved.lock().iter().any(|solved| Arc::ptr_eq(solved, &entry)) {
                index.solved.get_mut().push_back(entry.clone());
            }
            for &file in &entry.linked.speaks_for {
                index.programs.entry(file).or_default().push(entry.clone());
            }
        }
        index
    }

    pub fn module(&self, file: FileId) -> Option<&Module> {
        Some(&self.units.get(&file)?.module)
    }

    /// Every program and library, in the order of their files.
    pub fn programs(&self) -> Vec<Linked> {
        let mut programs: Vec<_> =
            self.programs.values().flatten().map(|entry| entry.linked.clone()).collect();
        programs.sort_by_cached_key(|it| {
            it.units.iter().map(|unit| unit.path().to_owned()).collect::<Vec<_>>()
        });
        programs.dedup();
        programs
    }

    /// The units that may use each other, in the order of their paths.
    pub(super) fn linkable_units(&self) -> Vec<Arc<Unit>> {
        let mut units: Vec<_> =
            self.units.values().filter(|unit| is_linkable(unit.path())).cloned().collect();
        units.sort_by(|a, b| a.path().cmp(b.path()));
        units
    }

    pub(super) fn is_left_out(&self, unit: &Unit) -> bool {
        self.left_out.contains(&unit.module.file.id)
    }

    /// Solves the programs that `file` is part of, unless that has been done.
    pub fn view(
        &self,
        file: FileId,
        mode: Mode,
        heap: HeapModel,
        cancel: &Cancel,
    ) -> Result<View, Cancelled> {
        let is_header = self.units.get(&file).is_some_and(|unit| is_header(unit.path()));
        let as_included = mode == Mode::Auto && is_header;
        let files = if as_included { self.includers(file) } else { vec![file] };
        let mut entries: Vec<&Arc<Entry>> = Vec::new();
        for entry in files.iter().filter_map(|file| self.programs.get(file)).flatten() {
            if !entries.iter().any(|known| Arc::ptr_eq(known, entry)) {
                entries.push(entry);
            }
        }
        // A library's header may have includers outside the tree.
        let is_known = !self.is_partial
            && (1..=MAX_PROGRAMS_PER_HEADER).contains(&entries.len())
            && entries.iter().all(|entry| !entry.linked.is_library());
        if as_included && !is_known {
            return Ok(View::new(files, mode, Err(Unsolved::Header)));
        }
        if !as_included && self.left_out.contains(&file) {
            return Ok(View::new(files, mode, Err(Unsolved::LeftOut)));
        }
        let mut analyses = Vec::new();
        for entry in entries {
            self.make_room_for(entry);
            analyses.push(entry.solve(mode, heap, cancel)?.ok_or(Unsolved::TooLarge));
        }
        Ok(View::new(files, mode, analyses.into_iter().collect()))
    }

    /// The source files of the build that read `header`, in the order of their paths.
    fn includers(&self, header: FileId) -> Vec<FileId> {
        let units = self.linkable_units().into_iter().filter(|unit| {
            !self.is_left_out(unit)
                && !is_header(unit.path())
                && unit.module.files.contains_key(&header)
        });
        units.map(|unit| unit.module.file.id).collect()
    }

    fn make_room_for(&self, entry: &Arc<Entry>) {
        let mut solved = self.solved.lock();
        solved.retain(|other| !Arc::ptr_eq(other, entry));
        solved.push_back(entry.clone());
        if solved.len() > MAX_SOLVED_PROGRAMS
            && let Some(oldest) = solved.pop_front()
            && let Some(mut cache) = oldest.cache.try_lock()
        {
            *cache = Cache::default();
        }
    }
}

impl Entry {
    fn solve(
        &self,
        mode: Mode,
        heap: HeapModel,
        cancel: &Cancel,
    ) -> Result<Option<Arc<Analysis>>, Cancelled> {
        let mode = if mode == Mode::Flow { Mode::Andersen } else { mode };
        let mut cache = self.cache.lock();
        if let Some(known) = cache.analyses.get(&(mode, heap)) {
            return Ok(known.clone());
        }
        let constraints = match cache.constraints.clone() {
            Some(constraints) => constraints,
            None => Arc::new(Constraints::new(Program::new(self.linked.clone()), cancel)?),
        };
        cache.constraints = Some(constraints.clone());
        let options = pointer::Options { mode, heap, watch_reads: true };
        let analysis = match Analysis::solve(constraints, options, cancel) {
            Err(Stopped::Cancelled) => return Err(Cancelled),
            outcome => outcome.ok().map(Arc::new),
        };
        cache.analyses.insert((mode, heap), analysis.clone());
        Ok(analysis)
    }
}

/// A header is no part of a program by itself, and a Teal module brings its imports along.
pub(super) fn is_linkable(path: &std::path::Path) -> bool {
    path.extension()
        .is_none_or(|end| !end.eq_ignore_ascii_case("h") && !end.eq_ignore_ascii_case("teal"))
}

/// Whether it is meant to be included.
pub(super) fn is_header(path: &std::path::Path) -> bool {
    let is_one_of =
        |end: &std::ffi::OsStr| ["h", "inc", "def"].iter().any(|it| end.eq_ignore_ascii_case(it));
    path.extension().is_some_and(is_one_of)
}

fn is_same(a: &Module, b: &Module) -> bool {
    let code = |module: &Module| -> Vec<_> {
        module.definitions.iter().map(|d| d.body.as_ref().map(|body| body.fingerprint)).collect()
    };
    let is_in_b = |(id, file)| b.files.get(id).is_some_and(|other| Arc::ptr_eq(file, other));
    Arc::ptr_eq(&a.scope, &b.scope) && Arc::ptr_eq(&a.file, &b.file)
        || (a.files.len() == b.files.len() && a.files.iter().all(is_in_b) && code(a) == code(b))
}
