//! Measures the points-to sets of real programs against what their pointers hold in a run. See
//! docs/soundness.md.

mod facts;
mod floors;
mod instrument;
mod judge;
mod observe;
mod programs;
mod run;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use judge::{Judgement, Shares, Verdict};
use programs::Program;

#[derive(clap::Args)]
pub struct Options {
    /// Only these of bzip2, zlib, lua and sqlite [default: all]
    names: Vec<String>,
    /// The analysis to measure [default: the binary's]
    #[arg(long, value_name = "MODE")]
    points_to: Option<String>,
    /// Measure the program that these C files make instead
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "names")]
    sources: Vec<PathBuf>,
    /// A shell command that runs that program, which it finds in $PROGRAM
    #[arg(long, value_name = "COMMAND", default_value = "\"$PROGRAM\"", requires = "sources")]
    run: String,
    /// Run the program again, though its sources and command are as before
    #[arg(long)]
    fresh: bool,
    /// The binary to measure [default: a release build]
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
    /// Flags to compile and link that program with
    #[arg(last = true, requires = "sources")]
    flags: Vec<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let programs = match &options.sources[..] {
        [] => programs::from_corpus(&options.names)?,
        sources => vec![programs::from_sources(sources, &options.flags, &options.run)?],
    };
    let flowglass = crate::process::flowglass(options.flowglass.as_deref())?;
    let mode = options.points_to.as_deref();
    let (mut rows, mut failures) = (String::new(), Vec::new());
    for program in &programs {
        let shares = measure(&flowglass, program, mode, options.fresh)?;
        let floor = floors::of(&program.name, mode);
        let Shares { ran, closed, sharp, folded, wrong } = shares;
        let (closed, sharp) = (shares.percent(closed), shares.percent(sharp));
        let floors = floor.map_or("none".to_owned(), |it| format!("{}%, {}%", it.closed, it.sharp));
        let name = &program.name;
        writeln!(
            rows,
            "| {name} | {ran} | {closed:.1}% | {sharp:.1}% | {folded} | {wrong} | {floors} |"
        )?;
        failures.extend(floors::failures(shares, floor).iter().map(|it| format!("{name}: {it}")));
    }
    println!("| Program | Reads that ran | Closed | Sharp | Folded | Wrong | Floors |");
    print!("|---|--:|--:|--:|--:|--:|--:|\n{rows}");
    ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}

/// Prints the wrong and folded reads, and writes every read's verdict to a file.
fn measure(
    flowglass: &Path,
    program: &Program,
    mode: Option<&str>,
    is_fresh: bool,
) -> Result<Shares> {
    let run = observe::observe(program, is_fresh)?;
    let (mut shares, mut table) = (Shares::default(), String::new());
    facts::for_each_function(flowglass, program, mode, |function| {
        let path = run::real_path(&program.directory.join(&function.file));
        for judgement in judge::judge_function(&run, &path, &function.reads) {
            let Judgement { line, name, verdict, objects, detail } = judgement;
            let place = format!("{}:{line}", function.file);
            if matches!(verdict, Verdict::Wrong | Verdict::Folded) {
                println!("{verdict}: {place}: `{name}` {detail}");
            }
            table += &format!("{place}\t{name}\t{verdict}\t{objects}\n");
            shares.add(verdict);
        }
    })?;
    std::fs::write(program.folder().join(format!("{}.tsv", mode.unwrap_or("default"))), table)?;
    Ok(shares)
}
