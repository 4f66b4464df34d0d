//! Runs a trial for each seed, and adds up what they count.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use rayon::prelude::*;

/// Counts by name.
pub type Tally = BTreeMap<String, u64>;

/// Prints the sums, and fails if any trial does.
pub fn run_all(
    seeds: Range<u64>,
    folder_of: impl Fn(u64) -> PathBuf + Sync,
    trial: impl Fn(u64, &Path) -> Result<Tally> + Sync,
) -> Result<Tally> {
    let attempt = |seed| {
        let folder = folder_of(seed);
        trial(seed, &folder).map_err(|error| {
            eprintln!("seed {seed}: {error:#}\n  its files are in {}", folder.display());
        })
    };
    let outcomes: Vec<_> = seeds.into_par_iter().map(attempt).collect();
    let mut total = Tally::new();
    for (name, count) in outcomes.iter().flatten().flatten() {
        *total.entry(name.clone()).or_default() += count;
    }
    total.iter().for_each(|(name, count)| println!("{count:>10}  {name}"));
    let failed = outcomes.iter().filter(|outcome| outcome.is_err()).count();
    ensure!(failed == 0, "{failed} of {} programs failed", outcomes.len());
    Ok(total)
}
