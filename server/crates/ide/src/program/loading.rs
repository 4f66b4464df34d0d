//! Gets a file's IR from the disk if its flags and all that it reads are as they were, and
//! otherwise from the front end.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_ir::{Cancel, FileId, Files, Fingerprint, SourceFile};
use flowglass_lang_c::Config;
use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::lowered::{Head, Lowered};
use super::symbols::SymbolTable;
use crate::caches::store::{self, Count};
use crate::workspace::{Failure, Language, Workspace};

/// All that a file's IR depends on.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Inputs {
    flags: Fingerprint,
    /// Every path that was tried, since a new header may shadow one that was found.
    paths: Box<[FileId]>,
    /// Of what lay at each.
    found: Fingerprint,
}

/// What an entry holds before the packed module.
#[derive(Serialize, Deserialize)]
struct Preamble<S> {
    inputs: Inputs,
    /// The paths and texts of the headers that are built in.
    built_in: Vec<(PathBuf, String)>,
    symbols: S,
}

/// Reads the workspace at one moment.
pub(super) struct Loader<'a> {
    workspace: &'a Workspace,
    seen: RwLock<FxHashMap<FileId, Option<Arc<SourceFile>>>>,
}

struct Recorder<'a> {
    files: &'a dyn Files,
    reads: Mutex<FxHashMap<FileId, Option<Arc<SourceFile>>>>,
}

impl Files for Recorder<'_> {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        let file = self.files.read(path);
        self.reads.lock().entry(FileId::of(path)).or_insert_with(|| file.as_ref().ok().cloned());
        file
    }
}

impl Inputs {
    fn new(flags: Fingerprint, reads: Vec<(FileId, Option<Arc<SourceFile>>)>) -> Self {
        let (paths, files): (Vec<_>, Vec<_>) = reads.into_iter().unzip();
        Self { flags, paths: paths.into(), found: fingerprint(&files) }
    }
}

fn fingerprint(files: &[Option<Arc<SourceFile>>]) -> Fingerprint {
    let each: Vec<_> = files.iter().map(|file| Some(file.as_ref()?.fingerprint())).collect();
    Fingerprint::of(&each)
}

impl<'a> Loader<'a> {
    pub fn new(workspace: &'a Workspace) -> Self {
        Self { workspace, seen: RwLock::default() }
    }

    fn read(&self, path: FileId) -> Option<Arc<SourceFile>> {
        let known = self.seen.read().get(&path).cloned();
        known.unwrap_or_else(|| {
            let file = self.workspace.files().read(&path.path()).ok();
            self.seen.write().entry(path).or_insert(file).clone()
        })
    }

    /// The files that `inputs` names, if they are unchanged.
    fn reread(&self, inputs: &Inputs) -> Option<Vec<Option<Arc<SourceFile>>>> {
        let files: Vec<_> = inputs.paths.iter().map(|&path| self.read(path)).collect();
        (fingerprint(&files) == inputs.found).then_some(files)
    }

    pub fn has_same_files(&self, inputs: &Inputs) -> bool {
        self.reread(inputs).is_some()
    }

    pub fn has_same_flags(&self, path: &Path, inputs: &Inputs) -> bool {
        Fingerprint::of(&self.workspace.resolve(path).config) == inputs.flags
    }

    pub fn load(&self, path: &Path, cancel: &Cancel) -> Result<(Lowered, Inputs), Failure> {
        let cache = self.workspace.cache();
        let own = FileId::of(path);
        let Some(file) = self.read(own).filter(|_| Language::of(path) != Some(Language::Teal))
        else {
            let lowered = Lowered::new(self.workspace.lower(path, cancel)?, cache);
            return Ok((lowered, Inputs::new(Fingerprint::default(), vec![(own, self.read(own))])));
        };
        let config = self.workspace.resolve(&file.path).config;
        let flags = Fingerprint::of(&config);
        let name = Fingerprint::of(&("module", file.fingerprint(), flags));
        if let Some(restored) = self.restore(name, &file) {
            cache.count(Count::Restored, 1);
            return Ok(restored);
        }
        let (lowered, inputs) = self.lower(file, &config, flags, cancel)?;
        cache.count(Count::Lowered, 1);
        self.save(name, &lowered, &inputs);
        Ok((lowered, inputs))
    }

    fn lower(
        &self,
        file: Arc<SourceFile>,
        config: &Arc<Config>,
        flags: Fingerprint,
        cancel: &Cancel,
    ) -> Result<(Lowered, Inputs), Failure> {
        let reads = Mutex::new(FxHashMap::from_iter([(file.id, Some(file.clone()))]));
        let files = Recorder { files: self.workspace.files(), reads };
        let lower = || {
            let module = flowglass_lang_c::Unit::new().update(file, config, &files, cancel);
            module.map(|module| Lowered::new(module, self.workspace.cache()))
        };
        let lowered = catch_unwind(AssertUnwindSafe(lower)).map_err(|_| Failure::Panicked)?;
        let lowered = lowered.map_err(|_| Failure::Cancelled)?;
        Ok((lowered, Inputs::new(flags, files.reads.into_inner().into_iter().collect())))
    }

    /// Text that an editor has not saved stays off the disk.
    fn save(&self, name: Fingerprint, lowered: &Lowered, inputs: &Inputs) -> Option<()> {
        let disk = self.workspace.cache().disk()?;
        if lowered.files.values().any(|file| self.workspace.files().is_unsaved(file)) {
            return None;
        }
        let built_in = lowered.files.values().filter(|file| !file.path.has_root());
        let built_in = built_in.map(|file| (file.path.clone(), file.text.clone())).collect();
        let preamble = Preamble { inputs: inputs.clone(), built_in, symbols: &lowered.symbols };
        let preamble = store::pack(&preamble)?;
        disk.write(name, &[&(preamble.len() as u64).to_le_bytes(), &preamble, &lowered.bytes()?]);
        Some(())
    }

    fn restore(&self, name: Fingerprint, file: &Arc<SourceFile>) -> Option<(Lowered, Inputs)> {
        let cache = self.workspace.cache();
        let entry = cache.disk()?.read(name)?;
        let (length, rest) = entry.split_first_chunk()?;
        let (preamble, packed) = rest.split_at_checked(u64::from_le_bytes(*length) as usize)?;
        let Preamble::<SymbolTable> { inputs, built_in, symbols } = store::unpack(preamble)?;
        let built_in =
            built_in.into_iter().map(|(path, text)| Arc::new(SourceFile::new(path, text)));
        let files = self.reread(&inputs)?.into_iter().flatten().chain(built_in);
        let files = Arc::new(files.map(|file| (file.id, file)).collect());
        let head = Head { file: file.clone(), files, symbols, results: cache.results(&file.path) };
        Some((Lowered::of_packed(head, packed.into()), inputs))
    }
}
