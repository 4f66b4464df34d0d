//! `flowglass cache`

use std::process::ExitCode;

use anyhow::Context;
use flowglass_ide::Cache;

use super::output;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Remove all that the cache holds
    Clean,
}

pub fn chosen(no_cache: bool) -> Cache {
    if no_cache { Cache::default() } else { Cache::of_user() }
}

pub fn run(Command::Clean: Command) -> anyhow::Result<ExitCode> {
    let cache = Cache::of_user();
    let Some(usage) = cache.usage() else {
        output::print("There is no cache folder.\n")?;
        return Ok(ExitCode::SUCCESS);
    };
    let (path, megabytes) = (usage.path.display(), usage.bytes as f64 / f64::from(1 << 20));
    cache.clean().with_context(|| format!("cannot clean {path}"))?;
    output::print(&format!("Removed {megabytes:.1} MiB from {path}.\n"))?;
    Ok(ExitCode::SUCCESS)
}
