//! The `flowglass` binary: a command line and a language server over the same analyses.

mod cli;
mod lsp;
mod threads;

/// The analyses make many small, short-lived states.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
