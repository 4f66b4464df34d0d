//! Tests flowglass's facts against the execution of random programs. See docs/soundness.md.

pub mod csmith;
mod instrument;
mod trial;

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::trials::{self, Tally};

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

pub fn run(options: &Options) -> Result<()> {
    ensure!(
        options.csmith_include.join("csmith.h").is_file(),
        "{} has no csmith.h: install Csmith (on Debian, csmith and libcsmith-dev)",
        options.csmith_include.display()
    );
    let binary = crate::process::flowglass(options.binary.as_deref())?;
    let total = trials::run_all(
        options.seed..options.seed + options.count,
        |seed| crate::root().join(format!("target/soundness/{}-{seed}", options.points_to)),
        |seed, folder| trial::Trial { seed, binary: &binary, options, folder: folder.into() }.run(),
    )?;
    let ran = total.iter().any(|(name, &count)| name.ends_with("that ran") && count > 0);
    ensure!(ran, "no claim ran, so nothing was tested");
    println!("{} programs contradict no claim", options.count);
    Ok(())
}
