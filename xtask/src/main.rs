//! Development tasks, run as `cargo xtask TASK`.

mod bench;
mod claims;
#[path = "../../tests/protocol/connection.rs"]
mod connection;
mod corpus;
mod dist;
mod editors;
mod findings;
mod fixes;
mod generate;
mod headers;
mod pointees;
mod pointer_soundness;
mod pointers;
mod process;
mod recall;
mod soundness;
mod suppressions;
mod targets;
mod trials;

use std::path::Path;
use std::process::Command;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Measure flowglass beside clangd, clang, clang-tidy and Cppcheck
    Bench(bench::Options),
    /// Check tokens, coverage and warnings on real C projects (needs gcc)
    Corpus(corpus::Options),
    /// Build the archive and the VS Code extension for this platform, in target/dist (needs npm)
    Dist(dist::Options),
    /// Lint both clients, and test them in real Neovim and VS Code (needs npm and micromamba)
    Editors(editors::Options),
    /// Apply every quick fix to random programs, which must print the same (needs Csmith and GCC)
    Fixes(fixes::Options),
    /// Regenerate the parsers under tree-sitter-grammar/ (needs Node.js)
    Generate(generate::Options),
    /// Delete headers from real projects, and look for facts and warnings that come of it
    Headers(headers::Options),
    /// Measure the points-to sets of real programs against their runs (needs Clang 22)
    Pointees(pointees::Options),
    /// Check facts against the execution of random programs that use the heap (needs GCC)
    PointerSoundness(pointer_soundness::Options),
    /// Time every points-to mode on real C, beside GCC's -fipa-pta (needs gcc)
    Pointers(pointers::Options),
    /// Count how many seeded faults, or later-fixed real ones, get a warning
    Recall(recall::Options),
    /// Check facts against the execution of random programs (needs Csmith and GCC)
    Soundness(soundness::Options),
    /// Count what each rule of the reporting policy withholds on the corpus
    Suppressions(suppressions::Options),
    /// Check sizes, layouts and macros of each target against Clang (needs Clang 22)
    Targets(targets::Options),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bench(options) => bench::run(&options),
        Task::Corpus(options) => corpus::run(&options),
        Task::Dist(options) => dist::run(&options),
        Task::Editors(options) => editors::run(&options),
        Task::Fixes(options) => fixes::run(&options),
        Task::Generate(options) => generate::run(&options),
        Task::Headers(options) => headers::run(&options),
        Task::Pointees(options) => pointees::run(&options),
        Task::PointerSoundness(options) => pointer_soundness::run(&options),
        Task::Pointers(options) => pointers::run(&options),
        Task::Recall(options) => recall::run(&options),
        Task::Soundness(options) => soundness::run(&options),
        Task::Suppressions(options) => suppressions::run(&options),
        Task::Targets(options) => targets::run(&options),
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

/// Makes sure that a folder exists and holds nothing.
fn empty_folder(folder: &Path) -> std::io::Result<()> {
    if folder.exists() {
        std::fs::remove_dir_all(folder)?;
    }
    std::fs::create_dir_all(folder)
}
