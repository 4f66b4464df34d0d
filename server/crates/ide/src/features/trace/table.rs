//! A trace as a table, in plain text or in Markdown.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::{Step, Trace};
use crate::render::text::printable;

/// The columns before this one hold numbers.
const STATEMENT: usize = 3;
const FACTS: usize = 5;
/// A longer worklist is cut, or round-robin's would push the facts off the screen.
const WORKLIST_SHOWN: usize = 6;

type Row = [String; FACTS + 1];

impl Trace {
    pub fn text(&self) -> String {
        let rows: Vec<_> = [self.headings()].into_iter().chain(self.rows()).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
        let columns: Vec<_> =
            self.columns().iter().map(|&column| (column, width(column))).collect();
        let mut text = format!("{}\n\n", self.title());
        for row in &rows {
            for &(column, width) in &columns {
                let (cell, gap) = (&row[column], width - row[column].width());
                _ = match column {
                    ..STATEMENT => write!(text, "{:gap$}{cell}  ", ""),
                    FACTS => writeln!(text, "{cell}"),
                    _ => write!(text, "{cell}{:gap$}  ", ""),
                };
            }
        }
        format!("{text}\n{}\n", self.count())
    }

    pub fn markdown(&self) -> String {
        let rule =
            std::array::from_fn(|column| if column < STATEMENT { "--:" } else { "---" }.to_owned());
        let steps = self.rows().map(|mut row| {
            for column in [STATEMENT, FACTS] {
                row[column] = code_cell(row[column].trim_start());
            }
            row
        });
        let mut text = format!("{}\n\n", self.title());
        for row in [self.headings(), rule].into_iter().chain(steps) {
            let cells: Vec<_> = self.columns().iter().map(|&column| row[column].as_str()).collect();
            _ = writeln!(text, "| {} |", cells.join(" | "));
        }
        format!("{text}\n{}\n", self.count())
    }

    /// A flow-insensitive analysis visits no statements.
    fn columns(&self) -> &'static [usize] {
        if self.direction == "none" {
            &[0, STATEMENT, FACTS]
        } else {
            &[0, 1, 2, STATEMENT, 4, FACTS]
        }
    }

    fn headings(&self) -> Row {
        let visited = if self.direction == "none" { "visit" } else { "statement" };
        ["step", "node", "line", visited, "worklist", "facts"].map(str::to_owned)
    }

    fn title(&self) -> String {
        let Self { analysis, function, direction, order, .. } = self;
        let how = match *direction {
            "none" => "flow-insensitive; a row is a visit to one of its pointers".to_owned(),
            "forward" => format!("forward, in {order} order; facts hold after each statement"),
            _ => format!("backward, in {order} order; facts hold before each statement"),
        };
        format!("{analysis} of {function}: {how}")
    }

    fn count(&self) -> String {
        let count =
            format!("{} step{}", self.step_count, if self.step_count == 1 { "" } else { "s" });
        match self.steps.len() {
            kept if kept < self.step_count => {
                format!("{count}, of which the first {kept} are shown")
            }
            _ => count,
        }
    }

    fn rows(&self) -> impl Iterator<Item = Row> {
        let facts =
            |facts: &[String]| if facts.is_empty() { "∅".into() } else { facts.join(", ") };
        let rows = (1..).zip(&self.steps).flat_map(move |(number, step): (usize, &Step)| {
            let spot = step.node.and_then(|node| self.nodes[node].spot.as_ref());
            let row = [
                number.to_string(),
                step.node.map_or(String::new(), |node| node.to_string()),
                spot.map_or(String::new(), |spot| spot.line().to_string()),
                step.label.clone(),
                worklist(&step.worklist),
                facts(&step.facts),
            ];
            let branches = step.branches.iter().map(move |branch| {
                let mut row = Row::default();
                row[STATEMENT] = format!("  ↳ {}", branch.label);
                row[FACTS] = branch.facts.as_deref().map_or("not taken".into(), facts);
                row
            });
            [row].into_iter().chain(branches)
        });
        rows.map(|row| row.map(|cell| printable(&cell)))
    }
}

fn worklist(nodes: &[usize]) -> String {
    let shown: Vec<_> = nodes.iter().take(WORKLIST_SHOWN).map(usize::to_string).collect();
    match nodes.len() - shown.len() {
        0 => shown.join(","),
        more => format!("{} +{more}", shown.join(",")),
    }
}

/// A bar ends a table's cell even inside code.
fn code_cell(code: &str) -> String {
    let longest_run = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, gap) = ("`".repeat(longest_run + 1), if longest_run > 0 { " " } else { "" });
    format!("{fence}{gap}{}{gap}{fence}", code.replace('|', "\\|"))
}
