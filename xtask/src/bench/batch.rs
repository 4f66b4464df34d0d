//! `flowglass check` beside other checkers, each on one thread.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::ensure;

use super::Bench;
use super::table::Samples;

const WORK: &str = "`check -j 1 --no-cache` on Lua";

impl Bench<'_> {
    pub(super) fn check_beside_compilers(&mut self, folder: &Path) -> anyhow::Result<()> {
        let (files, runs) = (c_files(folder)?, self.options.starts);
        let ours = self.time_check(&files)?;
        let clang = time(
            Command::new(self.llvm("clang")).args(["-fsyntax-only", "-Wall"]).args(&files),
            runs,
        )?;
        self.table.row(WORK, "ms", &ours, "`clang -fsyntax-only -Wall`", &clang);
        let cppcheck = time(
            Command::new("cppcheck").args(["--enable=warning", "--max-configs=1"]).args(&files),
            1,
        )?;
        self.table.row(WORK, "ms", &ours, "Cppcheck, one configuration", &cppcheck);
        Ok(())
    }

    pub(super) fn check_beside_analyzer(&mut self, folder: &Path) -> anyhow::Result<()> {
        let files = c_files(folder)?;
        let mut tidy = Command::new(self.llvm("clang-tidy"));
        let tidy = time(tidy.arg("--checks=-*,clang-analyzer-*").args(&files).arg("--"), 1)?;
        self.table.row(WORK, "ms", &self.time_check(&files)?, "clang-tidy's analyzer", &tidy);
        Ok(())
    }

    pub(super) fn time_check(&self, files: &[PathBuf]) -> anyhow::Result<Samples> {
        time(
            Command::new(&self.flowglass).args(["check", "-j", "1", "--no-cache"]).args(files),
            self.options.starts,
        )
    }
}

/// No samples if the program is not installed.
fn time(command: &mut Command, runs: usize) -> anyhow::Result<Samples> {
    let mut samples = Samples::default();
    for _ in 0..runs {
        let start = Instant::now();
        match command.stdout(Stdio::null()).stderr(Stdio::null()).status() {
            Err(error) if error.kind() == ErrorKind::NotFound => break,
            status => ensure!(matches!(status?.code(), Some(0 | 1)), "{command:?} failed"),
        }
        samples.add_time(start.elapsed());
    }
    Ok(samples)
}

/// User and system time so far, of a process and of the children that it has waited for. Linux
/// counts them in hundredths of a second.
pub(super) fn processor_time(process: u32) -> Option<(Duration, Duration)> {
    let stat = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let mut times = stat.rsplit_once(')')?.1.split_whitespace().skip(11);
    let mut next = || Some(Duration::from_millis(10 * times.next()?.parse::<u64>().ok()?));
    Some((next()? + next()?, next()? + next()?))
}

pub(super) fn c_files(folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let mut files: Vec<_> =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    files.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    files.sort();
    Ok(files)
}
