//! A picture in Graphviz's language.

use std::fmt::Write;

use super::picture::{Figure, Picture, Shape};
use crate::render::text::printable;

impl Picture {
    pub fn dot(&self) -> String {
        let heading: String =
            [&self.title].into_iter().chain(&self.notes).map(|it| line(it)).collect();
        let direction = if self.is_sideways { "LR" } else { "TB" };
        let mut out = format!(
            "digraph flowglass {{\n  graph [label=\"{heading}\", labelloc=t, labeljust=l, rankdir={direction}, fontname=monospace];\n  \
             node [shape=box, fontname=monospace];\n  edge [fontname=monospace];\n"
        );
        let id = |figure: usize| &self.figures[figure].rows[0].item.id;
        for (index, figure) in self.figures.iter().enumerate() {
            let style = match figure.shape {
                Shape::Square => "",
                Shape::Round => ", style=rounded",
                Shape::Stacked => ", style=rounded, peripheries=2",
                Shape::Dashed => ", style=\"rounded,dashed\"",
                Shape::Bare => ", shape=plaintext",
                Shape::Bold => ", style=\"rounded,bold\"",
            };
            _ = writeln!(out, "  {} [label=\"{}\"{style}];", id(index), label(figure));
        }
        for arrow in &self.arrows {
            let label =
                (!arrow.label.is_empty()).then(|| format!("label=\"{}\"", escape(&arrow.label)));
            let style = arrow.is_dashed.then(|| "style=dashed".to_owned());
            let attributes = label.into_iter().chain(style).reduce(|a, b| format!("{a}, {b}"));
            let attributes = attributes.map_or(String::new(), |list| format!(" [{list}]"));
            _ = writeln!(out, "  {} -> {}{attributes};", id(arrow.from), id(arrow.to));
        }
        out + "}\n"
    }
}

fn label(figure: &Figure) -> String {
    match &figure.rows[..] {
        [only] if only.number.is_none() => escape(&only.item.label),
        rows => {
            let facts = |lines: &[String]| {
                lines.iter().map(|it| line(&format!("    {it}"))).collect::<String>()
            };
            let rows = rows.iter().map(|row| {
                facts(&row.above)
                    + &line(&(row.caption.clone() + &row.item.label))
                    + &facts(&row.below)
            });
            rows.collect()
        }
    }
}

/// Set flush left.
fn line(text: &str) -> String {
    escape(text) + "\\l"
}

/// Graphviz reads entities in a label, as well as backslashes.
fn escape(text: &str) -> String {
    let text = printable(text).replace('\\', "\\\\").replace('"', "\\\"");
    let mut parts = text.split('&');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |out, part| {
        let name = part.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '#');
        out + if name.starts_with(';') { "&amp;" } else { "&" } + part
    })
}
