//! The control-flow graph: runs of source statements, with an analysis's fixed point beside them.

use flowglass_dataflow::Direction;
use flowglass_ir::Cancel;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use unicode_width::UnicodeWidthStr;

use super::Request;
use super::folding::Folding;
use super::picture::{Figure, Picture, Row, Shape, cut, wrap};
use crate::FunctionView;
use crate::program::Spot;
use crate::render::outline::Outline;
use crate::trace::{Fact, Recorder, Refusal, Settled};

const COLUMNS: usize = 44;
const FACT_LINES: usize = 6;
const EDGE_COLUMNS: usize = 28;

impl FunctionView<'_> {
    pub(super) fn draw_cfg(
        &self,
        request: Request<'_>,
        by_source: bool,
        cancel: &Cancel,
    ) -> Result<Picture, Refusal> {
        let outline = Outline::new(self);
        let name = &self.definition.symbol.name;
        let mut picture =
            Picture { title: format!("Control flow of {name}"), ..Picture::default() };
        let folding =
            if by_source { Folding::of_macros(self, &outline) } else { Folding::none(&outline) };
        let edges = folding.edges(&outline);
        let runs = runs(&edges, &folding);
        // The facts of this analysis name statements by their numbers.
        let needs_numbers = request.analysis.is_some_and(|it| it.name == "reaching-definitions");
        let mut figure_of = vec![0; outline.nodes.len()];
        for (figure, run) in runs.iter().enumerate() {
            run.iter().for_each(|&number| figure_of[number] = figure);
            let row = |&number| {
                let mut item = self.item(&outline, number);
                if let Some(spot) = folding
                    .calls
                    .get(&number)
                    .and_then(|&it| Spot::in_module(self.analysis.module(), it))
                {
                    (item.label, item.spot) =
                        (spot.excerpt().trim_end_matches(';').to_owned(), Some(spot));
                }
                let caption = match item.spot.as_ref().map(Spot::line) {
                    _ if !by_source => format!("{number}: "),
                    Some(line) if needs_numbers => format!("L{line} @{number} "),
                    Some(line) => format!("L{line} "),
                    None => String::new(),
                };
                Row { number: Some(number), caption, ..Row::of(item) }
            };
            picture
                .figures
                .push(Figure { shape: Shape::Square, rows: run.iter().map(row).collect() });
        }
        for (figure, run) in runs.iter().enumerate() {
            let mut labels: IndexMap<usize, Vec<&str>> = IndexMap::new();
            for &(to, label) in run.last().into_iter().flat_map(|&last| &edges[last]) {
                let all = labels.entry(figure_of[to]).or_default();
                let label = if all.is_empty() { label } else { label.trim_start_matches("case ") };
                all.extend(Some(label).filter(|label| !label.is_empty()));
            }
            for (to, labels) in labels {
                picture.connect(figure, to, &cut(&labels.join(", "), EDGE_COLUMNS), false);
            }
        }
        if let Some(analysis) = request.analysis {
            let mut recorder = Recorder::of_fixed_point(self, &outline, cancel);
            analysis.run(&mut recorder, request.optimistic, request.program)?;
            picture.title += &format!(", with {analysis}");
            add_facts(&mut picture, &recorder.settled, recorder.direction);
            // A macro call may have several ways out, so only the facts before it are one set.
            for row in picture.figures.iter_mut().flat_map(|figure| &mut figure.rows) {
                let folded = row.number.filter(|it| folding.calls.contains_key(it));
                if let Some(Settled { inflow, outflow }) =
                    folded.and_then(|it| recorder.settled[it].as_ref())
                {
                    let before = if recorder.direction == Some(Direction::Backward) {
                        outflow
                    } else {
                        inflow
                    };
                    (row.above, row.below) = (whole(before, FACT_LINES), Vec::new());
                }
            }
        }
        Ok(picture)
    }
}

/// The longest runs of nodes with no way in or out but at their ends. A macro call stands alone.
fn runs(edges: &[Vec<(usize, &str)>], folding: &Folding) -> Vec<Vec<usize>> {
    let mut ways_in = vec![0; edges.len()];
    edges.iter().flatten().for_each(|edge| ways_in[edge.0] += 1);
    let is_call = |number| folding.calls.contains_key(&number);
    let next = |&number: &usize| match edges[number][..] {
        [(to, _)] if ways_in[to] == 1 && !is_call(number) && !is_call(to) => Some(to),
        _ => None,
    };
    let followers: FxHashSet<_> = (0..edges.len()).filter_map(|number| next(&number)).collect();
    let starts = (0..edges.len()).filter(|&it| folding.is_shown(it) && !followers.contains(&it));
    starts.map(|start| std::iter::successors(Some(start), next).collect()).collect()
}

/// Short states are given whole at each statement. Long ones are given where the flow enters a
/// box, and from there on as changes.
fn add_facts(picture: &mut Picture, settled: &[Option<Settled>], direction: Option<Direction>) {
    let is_backward = direction == Some(Direction::Backward);
    let is_short = |facts: &[Fact]| known(facts).join(", ").width() <= COLUMNS;
    let is_whole = settled.iter().flatten().all(|it| is_short(&it.outflow));
    picture.notes.push(match (direction, is_whole) {
        (None, _) => "The facts under the entry hold everywhere.".into(),
        (_, true) => "Facts stand between the statements where they hold.".into(),
        (_, false) => {
            let end = if is_backward { "foot" } else { "head" };
            format!("All facts stand at the {end} of a box; + and − show what a statement changes.")
        }
    });
    for figure in &mut picture.figures {
        let mut rows: Vec<_> = figure.rows.iter_mut().collect();
        if is_backward {
            rows.reverse();
        }
        let mut previous: Option<&[Fact]> = None;
        for row in rows {
            let Some(Settled { inflow, outflow }) = row.number.and_then(|it| settled[it].as_ref())
            else {
                row.is_faded = direction.is_some();
                continue;
            };
            let (upstream, downstream) = match is_backward {
                true => (&mut row.below, &mut row.above),
                false => (&mut row.above, &mut row.below),
            };
            let is_start = row.number == Some(0) && !is_backward;
            if previous.is_none() && !is_start {
                *upstream = whole(inflow, FACT_LINES);
            }
            *downstream = match is_whole || is_start {
                true => whole(outflow, if direction.is_some() { FACT_LINES } else { usize::MAX }),
                false => wrap(&changes(previous.unwrap_or(inflow), outflow), COLUMNS, FACT_LINES),
            };
            previous = Some(outflow);
        }
    }
}

fn known(facts: &[Fact]) -> Vec<&str> {
    facts.iter().filter(|fact| !fact.is_blank).map(|fact| fact.text.as_str()).collect()
}

fn whole(facts: &[Fact], most_lines: usize) -> Vec<String> {
    wrap(&known(facts), COLUMNS, most_lines)
}

fn changes(before: &[Fact], after: &[Fact]) -> Vec<String> {
    let old: FxHashSet<_> = before.iter().collect();
    let new: Vec<_> = after.iter().filter(|fact| !fact.is_blank).collect();
    let subjects: FxHashSet<_> = new.iter().map(|fact| &fact.subject).collect();
    let gained =
        new.iter().filter(|fact| !old.contains(*fact)).map(|fact| format!("+{}", fact.text));
    let lost = before.iter().filter(|fact| !fact.is_blank && !subjects.contains(&fact.subject));
    gained.chain(lost.map(|fact| format!("−{}", fact.subject))).collect()
}
