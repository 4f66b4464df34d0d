//! `flowglass check`

use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use flowglass_ide::Severity;

use super::inputs::{Inputs, Needs};
use super::options::Options;
use super::output::count;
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
    /// Say on standard error how much work the cache did not spare
    #[arg(long)]
    stats: bool,
    /// Also print the findings that are withheld, each with the reason
    #[arg(long)]
    show_suppressed: bool,
    #[command(flatten)]
    options: Options,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let inputs = Inputs::find(&arguments.paths, &arguments.options)?;
    let mut report = Report::default();
    let all_read = inputs.analyze_each(
        Needs::Findings,
        |analysis| {
            let mut report = Report::of(analysis, &inputs, arguments.format);
            if arguments.show_suppressed {
                report.add_suppressed(analysis, &inputs, arguments.format);
            }
            report
        },
        |part| {
            report.merge(part);
            ControlFlow::Continue(())
        },
    )?;
    report.print(arguments.format, all_read)?;
    if arguments.stats {
        let counts = inputs.workspace.cache().counts();
        let (lowered, restored) = (count(counts.lowered as usize, "file"), counts.restored);
        let solved = count(counts.solved as usize, "function");
        _ = writeln!(std::io::stderr(), "Lowered {lowered}, restored {restored}, solved {solved}.");
    }
    Ok(match report.worst_severity() {
        _ if !all_read => TROUBLE.into(),
        Some(Severity::Warning | Severity::Error) => FINDINGS.into(),
        _ => ExitCode::SUCCESS,
    })
}
