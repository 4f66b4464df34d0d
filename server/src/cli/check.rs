//! `flowglass check`

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use flowglass_ide::Severity;

use super::inputs::{Inputs, Needs};
use super::options::Options;
use super::report::{Format, Report};
use super::{FINDINGS, TROUBLE};

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, or folders to search for .c, .h and .teal files
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// How to print the findings
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    options: Options,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let inputs = Inputs::find(&arguments.paths, &arguments.options)?;
    let mut report = Report::default();
    let all_read = inputs.analyze_each(
        Needs::Findings,
        |analysis| Report::of(analysis, &inputs, arguments.format),
        |part| {
            report.merge(part);
            ControlFlow::Continue(())
        },
    )?;
    report.print(arguments.format, all_read)?;
    Ok(match report.worst_severity() {
        _ if !all_read => TROUBLE.into(),
        Some(Severity::Warning | Severity::Error) => FINDINGS.into(),
        _ => ExitCode::SUCCESS,
    })
}
