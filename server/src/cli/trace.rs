//! `flowglass trace`

use std::process::ExitCode;

use flowglass_ide::trace::{ORDERS, Request, Trace, Watchable, order_named};
use flowglass_ir::Cancel;
use serde_json::{Value, json};

use super::options::Options;
use super::output;
use super::report::JSON_VERSION;
use super::subject::{self, Subject};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: subject::Arguments,
    /// The analysis to run
    #[arg(long, value_name = "NAME", value_parser = subject::analysis())]
    analysis: Watchable,
    /// Which waiting node is visited next
    #[arg(long, value_parser = ORDERS.map(|order| order.0), default_value = ORDERS[0].0)]
    order: String,
    /// How to print the table
    #[arg(long, value_parser = ["text", "markdown", "json"], default_value = "text")]
    format: String,
    #[command(flatten)]
    options: Options,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let subject = Subject::load(&arguments.subject, None, &arguments.options)?;
    let program = subject.program(&arguments.subject, arguments.analysis.mode())?;
    let request = Request {
        analysis: arguments.analysis,
        order: order_named(&arguments.order)?,
        optimistic: arguments.subject.optimistic,
        program: program.as_ref(),
    };
    let trace = subject.view()?.trace(request, &Cancel::default())?;
    match arguments.format.as_str() {
        "json" => output::print_json(&to_json(&trace))?,
        "markdown" => output::print(&trace.markdown())?,
        _ => output::print(&trace.text())?,
    };
    Ok(ExitCode::SUCCESS)
}

fn to_json(trace: &Trace) -> Value {
    let nodes = trace.nodes.iter().enumerate().map(|(number, node)| {
        let start = node.spot.as_ref().map(|spot| spot.file.line_and_column(spot.span.start));
        let (line, column) = start.unzip();
        json!({"node": number, "label": node.label, "line": line, "column": column})
    });
    json!({
        "version": JSON_VERSION,
        "function": trace.function.as_str(),
        "analysis": trace.analysis,
        "order": trace.order,
        "direction": trace.direction,
        "nodes": nodes.collect::<Vec<_>>(),
        "steps": trace.steps,
        "step_count": trace.step_count,
    })
}
