//! Places in any file of a program.

use std::sync::Arc;

use flowglass_analyses::pointer::{FunctionId, Program, Site, SymbolId};
use flowglass_ir::{
    Anchor, AssignKind, Definition, Module, SourceFile, Span, StatementKind, Written,
};

use crate::Text;
use crate::render::text::one_line;
use crate::view::locate;

/// A span with its file, which need not be one that the asking module reads.
#[derive(Clone, Debug)]
pub struct Spot {
    pub file: Arc<SourceFile>,
    pub span: Span,
}

impl PartialEq for Spot {
    fn eq(&self, other: &Self) -> bool {
        self.span == other.span
    }
}

impl Spot {
    pub(crate) fn in_module(module: &Module, span: Span) -> Option<Self> {
        Some(Self { file: module.files.get(&span.file)?.clone(), span })
    }

    pub(super) fn of_anchor(
        program: &Program,
        function: FunctionId,
        anchor: Anchor,
    ) -> Option<Self> {
        Self::in_function(program, function, |it| locate(it, anchor, Written::ByMacro))
    }

    /// A program is not solved again for an edit that only moves its code, so the place is looked
    /// for in the latest version that has the same function.
    pub(super) fn in_function(
        program: &Program,
        function: FunctionId,
        span: impl Fn(&Definition) -> Option<Span>,
    ) -> Option<Self> {
        let (module, definition) = (program.module(function), program.definition(function)?);
        let successor = module.successor();
        let moved = successor.as_ref().and_then(|it| Some((&*it.module, it.find(definition)?)));
        let (module, definition) = moved.unwrap_or((module, definition));
        Self::in_module(module, span(definition)?)
    }

    /// The statement, or else the name of its function.
    pub(crate) fn of_site(program: &Program, Site { function, point }: Site) -> Option<Self> {
        Self::of_anchor(program, function, program.body(function).anchor(point))
            .or_else(|| Self::of_function(program, function))
    }

    /// The same, fit to quote: `int *p = q` gives `p = q`, and not what looks like a store to `*p`.
    pub(super) fn of_statement(program: &Program, site: Site) -> Option<Self> {
        let mut spot = Self::of_site(program, site)?;
        let statement = program.body(site.function).statement(site.point).map(|it| &it.kind);
        if let Some(StatementKind::Assign { kind: AssignKind::Initializer, .. }) = statement {
            let text = spot.file.slice(spot.span);
            spot.span.start += (text.len() - text.trim_start_matches(['*', ' ']).len()) as u32;
        }
        Some(spot)
    }

    pub(crate) fn of_function(program: &Program, function: FunctionId) -> Option<Self> {
        Self::in_function(program, function, |it| Some(it.name_span))
    }

    pub(super) fn of_symbol(program: &Program, symbol: SymbolId) -> Option<Self> {
        let (symbol, module) = program.symbol(symbol);
        let declared =
            |module: &Module| Self::in_module(module, module.scope.declaration(&symbol)?);
        module.successor().and_then(|it| declared(&it.module)).or_else(|| declared(module))
    }

    /// Its text, on one short line.
    pub fn excerpt(&self) -> String {
        one_line(self.file.slice(self.span))
    }

    /// As `list.c:14`.
    pub fn place(&self) -> String {
        let name = self.file.path.file_name().unwrap_or_default().to_string_lossy();
        format!("{name}:{}", self.line())
    }

    pub(crate) fn line(&self) -> u32 {
        self.file.line_of(self.span.start) + 1
    }

    /// `text`, leading here.
    pub(crate) fn link(&self, text: Text) -> Text {
        text.linked(&self.file.path, self.line())
    }
}
