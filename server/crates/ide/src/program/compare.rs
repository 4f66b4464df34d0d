//! Every algorithm's answer for one pointer, side by side.

use flowglass_analyses::pointer::{HeapModel, Mode};
use flowglass_ir::Cancel;
use serde::Serialize;

use super::refine::local_answer;
use super::subject::Cursor;
use super::{Index, Spot};
use crate::{FileAnalysis, Pointee, Text};

const POINTEES_SHOWN: usize = 12;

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
        let module = file.module();
        let (expr, span) = Cursor::new(module, offset)?.pointer()?;
        let function = file.view(file.definition_at(offset)?)?;
        let local = local_answer(&function, expr)?;
        let mut rows = Vec::new();
        for mode in Mode::ALL.into_iter().chain([Mode::Auto]) {
            let (answer, note) = match mode {
                Mode::Flow => (Some(local.points_to.clone()), None),
                _ => {
                    let view = self.view(module.file.id, mode, heap, cancel).ok()?;
                    let own = (mode == Mode::Auto).then(|| local.points_to.clone());
                    let answer = view.refined(function.definition, expr, &local).or(own);
                    (answer, view.shortfall(function.definition))
                }
            };
            let silent =
                answer.is_none().then(|| "no run reaches it, or nothing uses it".to_owned());
            let (must, pointees) = answer.map(|it| (it.must, it.pointees)).unwrap_or_default();
            rows.push(Row { mode: mode.name(), must, pointees, note: note.or(silent) });
        }
        Some(Comparison { pointer: Spot::in_module(module, span)?, rows })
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
            table += &format!("| {} | {} | {} |\n", row.mode, labels.len(), cell(answer));
        }
        table
    }
}
