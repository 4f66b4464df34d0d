//! `flowglass check`

use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::ensure;
use flowglass_ide::Severity;

use super::inputs::{Inputs, Needs};
use super::options::Options;
use super::output::count;
use super::report::{Format, Report};
use super::{FINDINGS, TROUBLE, fix};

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
    /// Leave out the findings that this file holds
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write all findings to this file, and succeed
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    write_baseline: Option<PathBuf>,
    /// First apply the fixes that keep behaviour, such as removing a dead assignment
    #[arg(long)]
    fix: bool,
    #[command(flatten)]
    options: Options,
}

pub fn run(mut arguments: Arguments) -> anyhow::Result<ExitCode> {
    let none = arguments.write_baseline.as_ref().map(|_| PathBuf::new());
    arguments.options.baseline_setting = arguments.baseline.take().or(none);
    let inputs = Inputs::find(&arguments.paths, &arguments.options)?;
    if arguments.fix {
        fix::apply(&inputs)?;
    }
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
    if let Some(path) = &arguments.write_baseline {
        ensure!(all_read, "the baseline is not written, as some input could not be read");
        return report.write_baseline(path).map(|()| ExitCode::SUCCESS);
    }
    report.leave_out_baseline(&inputs.workspace);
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
