//! Every algorithm's answer for one pointer, side by side.

use flowglass_analyses::pointer::{HeapModel, Mode};
use flowglass_ir::Cancel;
use serde::Serialize;

use super::refine::local_answer;
use super::subject::Cursor;
use super::{Index, Spot};
use crate::{FileAnalysis, Pointee, Text};

const POINTEES_SHOWN: usize = 12;

/// Those that need no solving, then the cheapest first.
const SOLVING_ORDER: [Mode; 8] = [
    Mode::Flow,
    Mode::Auto,
    Mode::Andersen,
    Mode::Steensgaard,
    Mode::OneLevel,
    Mode::Object,
    Mode::Lfcpa,
    Mode::Fcpa,
];

#[derive(Clone, Debug)]
pub struct Comparison {
    pub pointer: Spot,
    /// One for each mode: the function tier, then from the most precise to the least, then `auto`.
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Row {
    pub mode: &'static str,
    pub must: bool,
    pub pointees: Vec<Pointee>,
    /// Why there are no pointees, or why they are not all that the mode can do.
    pub note: Option<String>,
}

impl Index {
    /// Solves whatever has not been solved yet. Nothing if there is no pointer at `offset`.
    pub fn compare(
        &self,
        file: &FileAnalysis,
        offset: u32,
        heap: HeapModel,
        cancel: &Cancel,
    ) -> Option<Comparison> {
        self.compare_in_steps(file, offset, heap, cancel, |_, _| {})
    }

    /// Before it solves each mode, shows `report` the rows so far, and the modes that are to come.
    pub fn compare_in_steps(
        &self,
        file: &FileAnalysis,
        offset: u32,
        heap: HeapModel,
        cancel: &Cancel,
        mut report: impl FnMut(&Comparison, &[Mode]),
    ) -> Option<Comparison> {
        let module = file.module();
        let (expr, span) = Cursor::new(module, offset)?.pointer()?;
        let function = file.view(file.definition_at(offset)?)?;
        let local = local_answer(&function, expr)?;
        let blank = |mode: Mode| Row {
            mode: mode.name(),
            must: false,
            pointees: Vec::new(),
            note: Some("not solved yet".into()),
        };
        let rows = Mode::ALL.into_iter().chain([Mode::Auto]).map(blank).collect();
        let mut comparison = Comparison { pointer: Spot::in_module(module, span)?, rows };
        for (step, mode) in SOLVING_ORDER.into_iter().enumerate() {
            let (answer, note) = match mode {
                Mode::Flow => (Some(local.points_to.clone()), None),
                _ => {
                    report(&comparison, &SOLVING_ORDER[step..]);
                    let view = self.view(module.file.id, mode, heap, cancel).ok()?;
                    let own = (mode == Mode::Auto).then(|| local.points_to.clone());
                    let answer = view.refined(function.definition, expr, &local).or(own);
                    (answer, view.shortfall(function.definition))
                }
            };
            let silent =
                answer.is_none().then(|| "no run reaches it, or nothing uses it".to_owned());
            let (must, pointees) = answer.map(|it| (it.must, it.pointees)).unwrap_or_default();
            let row = comparison.rows.iter_mut().find(|row| row.mode == mode.name())?;
            *row = Row { must, pointees, note: note.or(silent), ..*row };
        }
        Some(comparison)
    }
}

impl Comparison {
    pub fn markdown(&self) -> String {
        let cell = |text: Text| text.markdown.replace('|', "\\|");
        let pointer = cell(Text::default().code(&self.pointer.excerpt()));
        let mut table = format!("| Mode | Count | {pointer} points to |\n|---|--:|---|\n");
        for row in &self.rows {
            let labels: Vec<_> =
                row.pointees.iter().map(|it| Text::default().code(&it.label)).collect();
            let mut answer = Text::default().list(&labels, ", ", POINTEES_SHOWN);
            for remark in row.must.then_some("must").into_iter().chain(row.note.as_deref()) {
                answer = answer.words(&format!(" ({remark})"));
            }
            let count = if labels.is_empty() { String::new() } else { labels.len().to_string() };
            table += &format!("| {} | {count} | {} |\n", row.mode, cell(answer));
        }
        table
    }
}
