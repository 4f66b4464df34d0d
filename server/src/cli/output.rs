//! Writing to the terminal or a pipe, which may close at any time.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use anyhow::Context;
use serde::Serialize;

/// Writes to standard output. Gives `false`, and no error, once the reader has gone.
pub fn print(text: &str) -> anyhow::Result<bool> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        outcome => outcome.map(|()| true).context("cannot write the output"),
    }
}

pub fn print_json(value: &impl Serialize) -> anyhow::Result<bool> {
    print(&(serde_json::to_string_pretty(value)? + "\n"))
}

pub fn error(message: impl Display) {
    _ = writeln!(io::stderr(), "error: {message}");
}

pub fn warning(message: impl Display) {
    _ = writeln!(io::stderr(), "warning: {message}");
}

/// What was done besides printing, which must not mix with the output.
pub fn note(message: impl Display) {
    _ = writeln!(io::stderr(), "{message}");
}

/// Follows <https://no-color.org> and `CLICOLOR_FORCE`.
pub fn uses_color() -> bool {
    let is_set =
        |name| std::env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0");
    !is_set("NO_COLOR") && (is_set("CLICOLOR_FORCE") || io::stdout().is_terminal())
}

/// `1 file`, `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
