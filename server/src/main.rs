//! The `flowglass` binary: a command line and a language server over the same analyses.

mod cli;
mod lsp;
mod threads;

fn main() -> std::process::ExitCode {
    cli::main()
}
