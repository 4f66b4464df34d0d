//! Tests flowglass's facts against the execution of random programs. See docs/soundness.md.

pub mod csmith;
mod instrument;
mod trial;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use rayon::prelude::*;

#[derive(clap::Args)]
pub struct Options {
    /// How many programs to try
    #[arg(long, default_value_t = 100)]
    count: u64,
    /// The seed of the first program
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The points-to analysis to test
    #[arg(long, value_name = "MODE", default_value = "flow")]
    points_to: String,
    /// The flowglass to test [default: build one]
    #[arg(long, alias = "flowglass", value_name = "PATH")]
    binary: Option<PathBuf>,
    /// The folder that holds csmith.h
    #[arg(long, value_name = "DIR", default_value = "/usr/include/csmith")]
    csmith_include: PathBuf,
}

/// Counts by name, added up over the programs.
type Tally = BTreeMap<String, u64>;

pub fn run(options: &Options) -> Result<()> {
    ensure!(
        options.csmith_include.join("csmith.h").is_file(),
        "{} has no csmith.h: install Csmith (on Debian, csmith and libcsmith-dev)",
        options.csmith_include.display()
    );
    let binary = crate::process::flowglass(options.binary.as_deref())?;
    let attempt = |seed| {
        let folder = crate::root().join(format!("target/soundness/{}-{seed}", options.points_to));
        let trial = trial::Trial { seed, binary: &binary, options, folder };
        trial.run().map_err(|error| {
            eprintln!("seed {seed}: {error:#}\n  its files are in {}", trial.folder.display());
        })
    };
    let seeds = options.seed..options.seed + options.count;
    let outcomes: Vec<_> = seeds.into_par_iter().map(attempt).collect();

    let mut total = Tally::new();
    for (name, count) in outcomes.iter().flatten().flatten() {
        *total.entry(name.clone()).or_default() += count;
    }
    total.iter().for_each(|(name, count)| println!("{count:>10}  {name}"));
    let failed = outcomes.iter().filter(|outcome| outcome.is_err()).count();
    ensure!(failed == 0, "{failed} of {} programs failed", options.count);
    let ran = total.iter().any(|(name, &count)| name.ends_with("that ran") && count > 0);
    ensure!(ran, "no claim ran, so nothing was tested");
    println!("{} programs contradict no claim", options.count);
    Ok(())
}
