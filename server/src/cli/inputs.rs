//! From the paths on the command line to analysed files.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use flowglass_ide::program::Batch;
use flowglass_ide::workspace::{
    Analysis, Failure, Fault, Language, Workspace, real_file, real_folder,
};
use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;

use super::options::Options;
use super::output;
use crate::threads;

/// What a command shows, which decides whether the default mode solves the program.
#[derive(Clone, Copy)]
pub enum Needs {
    Findings,
    Pointers,
}

pub struct Inputs {
    pub workspace: Workspace,
    /// The name to print for each real path.
    files: BTreeMap<PathBuf, PathBuf>,
    current_folder: PathBuf,
    /// Some input could not be read. That has been said, and the rest goes on.
    had_trouble: bool,
    reported_faults: Mutex<BTreeSet<Fault>>,
}

impl Inputs {
    /// Finds the files that `paths` name, and stops at a wrong setting.
    pub fn find(paths: &[PathBuf], options: &Options) -> anyhow::Result<Self> {
        let mut inputs = Self::around(paths, options)?;
        paths.iter().for_each(|path| inputs.add(path));
        for path in inputs.files.keys() {
            inputs.workspace.settings(path);
            inputs.workspace.baseline(path);
        }
        // The first file's build is most often that of all, and it is best to stop early.
        let first = inputs.files.keys().find(|path| Language::of(path) == Some(Language::C));
        first.into_iter().for_each(|path| _ = inputs.workspace.resolve(path));
        inputs.report_faults()?;
        Ok(inputs)
    }

    /// For a command that takes exactly one file.
    pub fn analyze_one(
        path: &Path,
        options: &Options,
        needs: Needs,
    ) -> anyhow::Result<(Self, Analysis)> {
        let context = || format!("cannot read {}", path.display());
        language(path).with_context(context)?;
        let inputs = Self::find(&[path.to_owned()], options)?;
        let analysis = inputs.analyze(&real_file(path), needs).with_context(context)?;
        Ok((inputs, analysis))
    }

    /// The workspace that `paths` lie in, with no files chosen yet.
    pub fn around(paths: &[PathBuf], options: &Options) -> anyhow::Result<Self> {
        threads::start_pool(options.jobs())?;
        let current_folder = real_folder(Path::new("."));
        let mut roots: Vec<_> =
            paths.iter().filter_map(|path| root_of(path, &current_folder)).collect();
        roots.sort();
        roots.dedup();
        Ok(Self {
            workspace: Workspace::with_cache(
                Default::default(),
                options.cache().into(),
                &roots,
                vec![options.settings(&current_folder)?],
            ),
            files: BTreeMap::new(),
            current_folder,
            had_trouble: false,
            reported_faults: Mutex::default(),
        })
    }

    fn add(&mut self, path: &Path) {
        if path.is_dir() {
            let (real, sources) = (real_folder(path), self.workspace.sources(path));
            sources.errors.iter().for_each(|error| self.trouble(format!("cannot list {error}")));
            if sources.files.is_empty() {
                output::warning(format_args!("no C or Teal files to check in {}", path.display()));
            }
            let shown = path.strip_prefix(".").unwrap_or(path);
            for file in sources.files {
                let name = shown.join(file.strip_prefix(&real).unwrap_or(&file));
                self.files.entry(file).or_insert(name);
            }
        } else if let Err(error) = language(path) {
            self.trouble(format!("cannot read {}: {error}", path.display()));
        } else {
            self.files.entry(real_file(path)).or_insert(path.to_owned());
        }
    }

    /// Prints each fault of the settings and build files once, and fails if one is an error.
    fn report_faults(&self) -> anyhow::Result<()> {
        let mut reported = self.reported_faults.lock();
        let new =
            self.workspace.faults().into_iter().filter(|fault| reported.insert(fault.clone()));
        let (errors, warnings): (Vec<_>, _) = new.partition(|fault| fault.is_error);
        warnings.iter().for_each(|fault| output::warning(&fault.message));
        let messages: Vec<_> = errors.into_iter().map(|fault| fault.message).collect();
        ensure!(messages.is_empty(), messages.join("\nerror: "));
        Ok(())
    }

    fn trouble(&mut self, message: String) {
        output::error(message);
        self.had_trouble = true;
    }

    /// The real paths, in order.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.keys()
    }

    /// Success, unless some input could not be found.
    pub fn status(&self) -> std::process::ExitCode {
        if self.had_trouble { super::TROUBLE.into() } else { std::process::ExitCode::SUCCESS }
    }

    /// A real path as the user spelled it, or else from the current folder if it lies below.
    pub fn name(&self, path: &Path) -> String {
        let relative = || path.strip_prefix(&self.current_folder).unwrap_or(path);
        self.files.get(path).map_or_else(relative, PathBuf::as_path).display().to_string()
    }

    pub fn analyze(&self, path: &Path, needs: Needs) -> Result<Analysis, Failure> {
        // On the pool, so that no more threads work than `-j` allows.
        rayon::scope(|_| self.batch(&[&path.to_owned()], needs, |_| {}).analyze(path))
    }

    fn batch(&self, paths: &[&PathBuf], needs: Needs, lowered: impl Fn(&Path) + Sync) -> Batch {
        match needs {
            Needs::Findings => Batch::for_findings(&self.workspace, paths, lowered),
            Needs::Pointers => Batch::new(&self.workspace, paths, lowered),
        }
    }

    /// Analyses the files side by side, keeps of each only what `extract` takes, and hands that to
    /// `consume` in the order of their paths. Says whether every input was read.
    pub fn analyze_each<R: Send>(
        &self,
        needs: Needs,
        extract: impl Fn(&Analysis) -> R + Sync,
        mut consume: impl FnMut(R) -> ControlFlow<()>,
    ) -> anyhow::Result<bool> {
        let paths: Vec<_> = self.files.keys().collect();
        let progress = progress_bar(paths.len())?;
        let batch = self.batch(&paths, needs, |path| progress.set_message(self.name(path)));
        let mut all_read = !self.had_trouble;
        let map = |path: &&PathBuf| {
            progress.set_message(self.name(path));
            let extracted = batch.analyze(path).map(|analysis| extract(&analysis));
            progress.inc(1);
            extracted
        };
        threads::map_in_order(&paths, map, |path, extracted| {
            progress.suspend(|| match extracted {
                Ok(extracted) => consume(extracted),
                Err(failure) => {
                    output::error(format_args!("cannot read {}: {failure}", self.name(path)));
                    all_read = false;
                    ControlFlow::Continue(())
                }
            })
        });
        progress.finish_and_clear();
        self.report_faults()?;
        Ok(all_read)
    }
}

/// The language of a file that the user has named, if there is such a file.
pub fn language(path: &Path) -> anyhow::Result<Language> {
    if path.metadata().map_err(Failure::Unreadable)?.is_dir() {
        bail!("it is a folder, and this command takes one file");
    }
    Language::of(path).context("it is not named as C (.c, .h, .i, .inc, .def) or Teal (.teal)")
}

/// Where the headers of `path` are looked for when no build names them: the current folder if it
/// lies below that, and otherwise the folder that was named, or its parent if that has `include`.
fn root_of(path: &Path, current_folder: &Path) -> Option<PathBuf> {
    let real = real_folder(path);
    let is_home = Some(current_folder) == std::env::home_dir().as_deref();
    if real.starts_with(current_folder) && current_folder.parent().is_some() && !is_home {
        return Some(current_folder.to_owned());
    }
    let parent = real.parent().filter(|parent| parent.join("include").is_dir());
    real.is_dir().then(|| parent.unwrap_or(&real).to_owned())
}

/// Drawn only when standard error is a terminal.
fn progress_bar(files: usize) -> anyhow::Result<ProgressBar> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}")?;
    Ok(ProgressBar::new(files as u64).with_style(style))
}
