//! `flowglass explain`

use std::process::ExitCode;

use flowglass_ide::Code;

use super::{options, output};

#[derive(clap::Args)]
pub struct Arguments {
    /// A finding's code. Without one, all are listed
    #[arg(value_parser = options::code(), hide_possible_values = true)]
    code: Option<Code>,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let line = |&code: &Code| format!("{:22}{}\n", code.name(), summary(code));
    output::print(&match arguments.code {
        Some(code) => format!("{}\n\n{}\n", code.name(), code.explanation().trim()),
        None => Code::ALL.iter().map(line).collect(),
    })?;
    Ok(ExitCode::SUCCESS)
}

pub fn summary(code: Code) -> &'static str {
    code.explanation().trim().lines().next().unwrap_or_default()
}
