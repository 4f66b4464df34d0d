//! Applies every quick fix to random programs, which must still compile and print the same.
//! See docs/soundness.md.

mod editor;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::process::output;
use crate::trials::{self, Tally};
use editor::{Choice, Editor};

/// One removal may leave the assignment before it dead.
const ROUNDS: usize = 3;

#[derive(clap::Args)]
pub struct Options {
    /// How many programs to try. Even seeds are Csmith's, and odd ones use the heap.
    #[arg(long, default_value_t = 100)]
    count: u64,
    /// The seed of the first program
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The binary to test [default: a release build]
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
    /// The folder that holds csmith.h
    #[arg(long, value_name = "DIR", default_value = "/usr/include/csmith")]
    csmith_include: PathBuf,
}

pub fn run(options: &Options) -> Result<()> {
    let flowglass = crate::process::flowglass(options.flowglass.as_deref())?;
    let total = trials::run_all(
        options.seed..options.seed + options.count,
        |seed| crate::root().join(format!("target/fixes/{seed}")),
        |seed, folder| trial(seed, &flowglass, folder, options),
    )?;
    ensure!(
        total.keys().any(|it| it.starts_with("fixes")),
        "no fix was offered, so nothing was tested"
    );
    println!("{} programs print the same after their fixes", options.count);
    Ok(())
}

fn trial(seed: u64, flowglass: &Path, folder: &Path, options: &Options) -> Result<Tally> {
    crate::empty_folder(folder)?;
    let (names, flags) = generate(seed, folder, options)?;
    let sources: Vec<_> = names.iter().map(|name| folder.join(name)).collect();
    fs::write(folder.join("compile_flags.txt"), flags.join("\n"))?;
    let mut tally = Tally::new();
    let Some(expected) = execute(folder, &flags, &sources, "1")? else {
        tally.insert("programs left out, as they run for over a second".to_owned(), 1);
        return Ok(tally);
    };
    let originals = sources.iter().map(fs::read).collect::<Result<Vec<_>, _>>()?;
    for (choice, rounds) in [(Choice::Silence, 1), (Choice::Mend, ROUNDS)] {
        sources.iter().zip(&originals).try_for_each(|(path, text)| fs::write(path, text))?;
        for round in 1..=rounds {
            let codes = Editor::start(flowglass, folder)?.fix(&sources, choice)?;
            if codes.is_empty() {
                break;
            }
            let printed = execute(folder, &flags, &sources, "20")?;
            ensure!(printed.as_ref() == Some(&expected), "its output changes in round {round}");
            for code in codes {
                let name = match choice {
                    Choice::Mend => format!("fixes of {code}"),
                    Choice::Silence => "ignore comments".to_owned(),
                };
                *tally.entry(name).or_default() += 1;
            }
        }
    }
    fs::remove_dir_all(folder)?;
    Ok(tally)
}

/// Writes a program, and gives its C files and its flags.
fn generate(seed: u64, folder: &Path, options: &Options) -> Result<(Vec<String>, Vec<String>)> {
    if seed.is_multiple_of(2) {
        crate::soundness::csmith::generate(seed, folder)?;
        let include = format!("-I{}", options.csmith_include.display());
        return Ok((vec!["program.c".to_owned()], vec![include]));
    }
    let program = crate::pointer_soundness::generator::generate(seed);
    program.files.iter().try_for_each(|file| fs::write(folder.join(&file.name), &file.text))?;
    let names = program.files.into_iter().map(|file| file.name).filter(|it| it.ends_with(".c"));
    Ok((names.collect(), program.flags.into_iter().map(str::to_owned).collect()))
}

/// The exit code and the output, unless it takes longer.
fn execute(
    folder: &Path,
    flags: &[String],
    sources: &[PathBuf],
    seconds: &str,
) -> Result<Option<(Option<i32>, Vec<u8>)>> {
    const TIMED_OUT: i32 = 124;
    let mut gcc = Command::new("gcc");
    gcc.current_dir(folder).args(["-w", "-O0", "-ftoplevel-reorder", "-pipe", "-o", "program"]);
    output(gcc.args(flags).args(sources))?;
    let run = Command::new("timeout").arg(seconds).arg(folder.join("program")).output()?;
    Ok((run.status.code() != Some(TIMED_OUT)).then(|| (run.status.code(), run.stdout)))
}
