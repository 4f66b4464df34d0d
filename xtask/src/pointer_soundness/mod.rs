//! Tests facts against the execution of generated programs that use pointers in the ways that
//! Csmith's do not. See docs/soundness.md.

pub mod generator;
mod instrument;
mod judge;
mod observations;
mod offsets;
mod trial;
mod types;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use rayon::prelude::*;

use trial::{Setup, Tally};

/// How many contradictions to print for one program in one mode.
const SHOWN: usize = 3;

#[derive(clap::Args)]
pub struct Options {
    /// How many programs to try
    #[arg(long, default_value_t = 100)]
    count: u64,
    /// The seed of the first program
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The analyses to test [default: all that the binary has]
    #[arg(long, value_name = "MODE,...", value_delimiter = ',')]
    points_to: Vec<String>,
    /// Also check that each program is free of undefined behaviour
    #[arg(long)]
    sanitize: bool,
    /// Add so many variables to each program that the rules for large programs apply
    #[arg(long)]
    large: bool,
    /// Keep the programs that pass too
    #[arg(long)]
    keep: bool,
    /// The binary to test [default: a release build]
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let flowglass = crate::process::flowglass(options.flowglass.as_deref())?;
    let modes = match options.points_to.is_empty() {
        true => modes_of(&flowglass)?,
        false => options.points_to.clone(),
    };
    let folder = crate::root().join("target/pointer-soundness");
    let setup =
        Setup { flowglass, modes, sanitizes: options.sanitize, is_large: options.large, folder };
    setup.compile_runtime()?;
    let seeds = options.seed..options.seed + options.count;
    let outcomes: Vec<_> =
        seeds.into_par_iter().map(|it| attempt(&setup, it, options.keep)).collect();

    println!("| Mode | Integer reads | Pointer reads | Closed | Must | Folded | Contradicted |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let mut closed_in_all = usize::MAX;
    for (index, mode) in setup.modes.iter().enumerate() {
        let tallies = outcomes.iter().flatten().map(|tallies| &tallies[index]);
        let sum = |count: fn(&Tally) -> usize| tallies.clone().map(count).sum::<usize>();
        let share = |count| 100.0 * sum(count) as f64 / sum(|it| it.pointers).max(1) as f64;
        println!(
            "| {mode} | {} | {} | {:.0}% | {:.0}% | {} | {} |",
            sum(|it| it.numbers),
            sum(|it| it.pointers),
            share(|it| it.closed),
            share(|it| it.must),
            sum(|it| it.folded),
            sum(|it| it.contradictions.len()),
        );
        closed_in_all = closed_in_all.min(sum(|it| it.closed));
    }
    let failed = outcomes.iter().filter(|it| !it.as_deref().is_some_and(is_clean)).count();
    ensure!(failed == 0, "{failed} of {} programs failed", options.count);
    ensure!(closed_in_all > 0, "in some mode no closed fact ran, so nothing was tested");
    println!("{} programs contradict no fact", options.count);
    Ok(())
}

fn is_clean(tallies: &[Tally]) -> bool {
    tallies.iter().all(|it| it.contradictions.is_empty())
}

/// Runs one program, and reports what went wrong.
fn attempt(setup: &Setup, seed: u64, keeps: bool) -> Option<Vec<Tally>> {
    let (outcome, folder) = (setup.run(seed), setup.folder_of(seed));
    let mut report = String::new();
    match &outcome {
        Err(error) => report = format!("seed {seed}: {error:#}\n"),
        Ok(tallies) => {
            let mut modes_by_message: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (mode, tally) in setup.modes.iter().zip(tallies) {
                for message in tally.contradictions.iter().take(SHOWN) {
                    modes_by_message.entry(message).or_default().push(mode.as_str());
                }
            }
            for (message, modes) in modes_by_message {
                report += &format!("seed {seed} ({}): {message}\n", modes.join(", "));
            }
        }
    }
    if !report.is_empty() {
        eprintln!("{report}  its files are in {}", folder.display());
    } else if !keeps && let Err(error) = std::fs::remove_dir_all(&folder) {
        eprintln!("cannot remove {}: {error}", folder.display());
    }
    outcome.ok()
}

/// The modes that the binary's help lists.
fn modes_of(flowglass: &Path) -> Result<Vec<String>> {
    let help = crate::process::output(Command::new(flowglass).args(["facts", "--help"]))?;
    let modes = modes_in(&help);
    ensure!(!modes.is_empty(), "`flowglass facts --help` lists no mode: use --points-to");
    Ok(modes)
}

fn modes_in(help: &str) -> Vec<String> {
    let after = help.split_once("--points-to <MODE>").map_or("", |(_, after)| after);
    let list = after.split(" --").next().unwrap_or_default().replace(" or ", ",");
    list.split(',').filter_map(|item| item.split_whitespace().next()).map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_modes_come_from_the_help() {
        let help = "  --points-to <MODE>\n   auto (the default), flow, one-level or object\n  \
                    --heap <MODEL>\n   site (the default), type";
        assert_eq!(super::modes_in(help), ["auto", "flow", "one-level", "object"]);
    }
}
