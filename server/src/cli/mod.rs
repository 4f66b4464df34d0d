//! The command line. A subcommand is one file here and one variant of [`Command`].

mod annotate;
mod cache;
mod check;
mod completions;
mod doctor;
mod explain;
mod facts;
mod fix;
mod graph;
mod inputs;
mod options;
mod output;
mod preprocess;
mod programs;
mod report;
mod run;
mod subject;
mod trace;

use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::thread;

use clap::{CommandFactory, Parser, Subcommand};

use crate::{lsp, threads};

/// The exit status for findings of severity warning or error.
const FINDINGS: u8 = 1;
/// The exit status for a wrong call or unreadable input.
const TROUBLE: u8 = 2;

/// Data-flow facts about C and Teal: pointers, constants, liveness and the faults they reveal.
///
/// With no command, runs the language server on standard input and output.
#[derive(Parser)]
#[command(name = "flowglass", version, args_conflicts_with_subcommands = true)]
#[command(
    after_help = "Exit status: 0 clean, 1 warnings or errors found, 2 wrong call or unreadable input."
)]
struct Arguments {
    #[command(flatten)]
    server: ServerArguments,
    #[command(subcommand)]
    command: Option<Command>,
}

/// What editors pass to any server.
#[derive(clap::Args)]
struct ServerArguments {
    /// Serve on standard input and output, which is the only way there is
    #[arg(long)]
    stdio: bool,
    /// Neither read nor write the cache on disk
    #[arg(long)]
    no_cache: bool,
    #[arg(long = "clientProcessId", hide = true)]
    client_process_id: Option<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the language server
    Lsp(ServerArguments),
    /// Print the findings for files or folders
    Check(check::Arguments),
    /// Print a file with its hints and findings, as an editor shows them
    Annotate(annotate::Arguments),
    /// Print every fact, as JSON
    Facts(facts::Arguments),
    /// Draw a function's control flow, pointers, heap or calls, as DOT or SVG
    Graph(graph::Arguments),
    /// Print an analysis's run on a function, step by step
    Trace(trace::Arguments),
    /// Run a Teal program
    Run(run::Arguments),
    /// List the programs of a tree, with what pointer analysis costs and finds in each
    Programs(programs::Arguments),
    /// Say what a finding means, with an example
    Explain(explain::Arguments),
    /// Show which flags, compiler and headers are used, and what is missing
    Doctor(doctor::Arguments),
    /// Print the tokens of a C file as they are analysed, with macros expanded
    Preprocess(preprocess::Arguments),
    /// Manage the cache on disk
    #[command(subcommand)]
    Cache(cache::Command),
    /// Print a shell's completion script
    Completions(completions::Arguments),
}

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // The main thread's stack is too small for deeply nested code.
    let outcome =
        match thread::Builder::new().stack_size(threads::STACK_BYTES).spawn(|| run(arguments)) {
            Ok(thread) => thread.join().unwrap_or(Ok(TROUBLE.into())),
            Err(error) => Err(error.into()),
        };
    outcome.unwrap_or_else(|error| {
        output::error(format_args!("{error:#}"));
        TROUBLE.into()
    })
}

fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    match arguments.command {
        // No editor is on the other end of a terminal.
        None if !arguments.server.stdio && io::stdin().is_terminal() => {
            Arguments::command().print_help()?;
            Ok(TROUBLE.into())
        }
        None => lsp::run(cache::chosen(arguments.server.no_cache)),
        Some(Command::Lsp(server)) => lsp::run(cache::chosen(server.no_cache)),
        Some(Command::Cache(command)) => cache::run(command),
        Some(Command::Check(arguments)) => check::run(arguments),
        Some(Command::Annotate(arguments)) => annotate::run(arguments),
        Some(Command::Facts(arguments)) => facts::run(arguments),
        Some(Command::Programs(arguments)) => programs::run(arguments),
        Some(Command::Graph(arguments)) => graph::run(arguments),
        Some(Command::Trace(arguments)) => trace::run(arguments),
        Some(Command::Run(arguments)) => run::run(arguments),
        Some(Command::Explain(arguments)) => explain::run(arguments),
        Some(Command::Doctor(arguments)) => doctor::run(arguments),
        Some(Command::Preprocess(arguments)) => preprocess::run(arguments),
        Some(Command::Completions(arguments)) => completions::run(arguments),
    }
}
