//! Development tasks, run as `cargo xtask TASK`.

mod generate;

use std::path::Path;
use std::process::Command;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Regenerate the parsers under tree-sitter-grammar/ (needs Node.js)
    Generate(generate::Options),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Generate(options) => generate::run(&options),
    }
}

/// The top of the repository.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the repository")
}

/// The cargo that started this task, at the top of the repository.
fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(root());
    command
}
