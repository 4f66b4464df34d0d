//! Every fact about a file, in the form of `flowglass facts`.

use std::collections::BTreeMap;

use flowglass_analyses::memory::Value;
use flowglass_analyses::scalar::{Interval, Number, Numbers};
use flowglass_dataflow::Lattice;
use flowglass_ir::{ExprId, PlaceKind, Point, Span, Storage, VarId};
use rayon::prelude::*;
use serde::Serialize;

use crate::render::pointees::{Describer, Pointee};
use crate::view::Role;
use crate::{FileAnalysis, FunctionView};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct FunctionFacts {
    pub file: String,
    pub name: String,
    pub line: u32,
    pub end_line: u32,
    pub reads: Vec<ReadFacts>,
    pub lines: Vec<LineFacts>,
    /// How the pointer facts fall short of the mode that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
}

/// What a variable holds just before the source reads it by name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct ReadFacts {
    pub line: u32,
    pub column: u32,
    pub name: String,
    pub reachable: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub constant: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<[String; 2]>,
    /// Every value that it may have, if they are few and more than one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub must: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points_to: Option<Vec<Pointee>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct LineFacts {
    pub line: u32,
    pub live_out: Vec<String>,
    pub strongly_live_out: Vec<String>,
}

/// One place in the source, with all the reads that macros have made of it.
struct Read {
    point: Point,
    /// Absent if they are of different variables.
    var: Option<VarId>,
    /// Those that are reached, if it is a pointer.
    copies: Vec<(ExprId, Value<Numbers>)>,
    /// Absent if none is reached.
    value: Option<Value<Numbers>>,
    /// One may run out of order, where no state is known.
    is_early: bool,
}

impl FileAnalysis {
    pub fn facts(&self) -> Vec<FunctionFacts> {
        let file = &self.module().file;
        let definitions: Vec<_> = self.own_definitions().collect();
        let facts = definitions.into_par_iter().map(|(index, definition)| {
            let view = self.view_once(index);
            FunctionFacts {
                file: file.path.display().to_string(),
                name: definition.symbol.name.to_string(),
                line: file.line_of(definition.name_span.start) + 1,
                end_line: file.line_of(definition.span.end.saturating_sub(1)) + 1,
                reads: view.as_ref().map(FunctionView::read_facts).unwrap_or_default(),
                limit: self.refine().and_then(|refine| refine.shortfall(definition)),
                lines: view.as_ref().map(FunctionView::line_facts).unwrap_or_default(),
            }
        });
        facts.collect()
    }
}

impl FunctionView<'_> {
    fn read_facts(&self) -> Vec<ReadFacts> {
        let function = self.function();
        let mut reads: BTreeMap<Span, Read> = BTreeMap::new();
        let mut cursor = self.solved.flow.cursor();
        for it in self.uses() {
            let (Role::Load(expr), PlaceKind::Var(var)) = (it.role, function[it.place].kind) else {
                continue;
            };
            let Some(span) = self.typed_span(function[it.place].anchor) else { continue };
            let is_own = span.file == self.analysis.module().file.id;
            // `table[1]` of a constant table is lowered as a variable, but only names are listed.
            let is_part = matches!(function[var].storage, Storage::Static { fixed: Some(_), .. })
                && function[var].name.contains(['.', '[', '*', '>']);
            if !is_own
                || is_part
                || !function[var].ty.is_scalar()
                || self.analysis.text(span) != function[var].name
            {
                continue;
            }
            let value = cursor.before(it.point).map(|mut machine| machine.value(expr));
            let read = reads.entry(span).or_insert(Read {
                point: it.point,
                var: Some(var),
                copies: Vec::new(),
                value: None,
                is_early: false,
            });
            read.var = read.var.filter(|&it| it == var);
            read.is_early |= value.is_none() && self.may_run_early(it.place);
            read.value.join(&value);
            read.copies
                .extend(value.filter(|_| function[var].ty.is_pointer()).map(|it| (expr, it)));
        }
        let describer = self.describer();
        reads.into_iter().map(|(span, read)| self.describe_read(&describer, span, read)).collect()
    }

    fn describe_read(&self, describer: &Describer<'_>, span: Span, read: Read) -> ReadFacts {
        let (line, column) = self.analysis.module().file.line_and_column(span.start);
        let name = self.analysis.text(span).to_owned();
        let reachable = read.value.is_some() || read.is_early;
        let mut facts = ReadFacts { line, column, name, reachable, ..Default::default() };
        let (Some(var), Some(value), false) = (read.var, read.value, read.is_early) else {
            return facts;
        };
        let ty = &self.function()[var].ty;
        if let Some(int) =
            ty.as_int().filter(|_| value.pointer.is_empty() && !value.number.is_bottom())
        {
            let range = value.number.hull().within(int);
            facts.constant = range.single().map(|constant| constant.to_string());
            facts.range = (range != Interval::of(int))
                .then(|| [range.low, range.high].map(|end| end.to_string()));
            let members = value.number.members().filter(|members| members.len() > 1);
            facts.values = members.map(|members| members.iter().map(i128::to_string).collect());
        }
        if ty.is_pointer() && (!value.pointer.is_empty() || value.uninitialized) {
            describer.heap.look_at(read.point, false);
            let points_to = describer.points_to_of_copies(&value, ty, &read.copies);
            facts.must = Some(points_to.must && value.number.is_bottom());
            facts.points_to = Some(points_to.pointees);
        }
        facts
    }

    fn line_facts(&self) -> Vec<LineFacts> {
        let lines = self.live_out_by_line().into_iter().map(|(line, vars)| {
            let [live_out, strongly_live_out] = vars.map(|vars| self.variable_names(&vars));
            LineFacts { line, live_out, strongly_live_out }
        });
        lines.collect()
    }
}
