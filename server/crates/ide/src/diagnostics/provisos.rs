//! Tests against the text whether a finding would hold in other configurations too.

use flowglass_analyses::finding::Proviso;
use flowglass_ir::{Anchor, Definition, SourceFile, Storage, Symbol, Written};

use crate::FileAnalysis;
use crate::view::locate;

/// How many lines above a function its `#if` is looked for.
const CONDITIONAL_REACH: usize = 400;

impl FileAnalysis {
    pub(crate) fn holds(&self, definition: &Definition, proviso: &Proviso) -> bool {
        let text = |anchor: Anchor| {
            locate(definition, anchor, Written::ByMacro).map_or("", |span| self.text(span))
        };
        let uses_macro = |anchor: Anchor| !anchor.is_none() && definition.source.uses_macro(anchor);
        match proviso {
            Proviso::Typed(anchor) => locate(definition, *anchor, Written::Directly).is_some(),
            Proviso::Literal(anchor) => {
                let is_truth_value = matches!(text(*anchor), "true" | "false");
                is_truth_value || !uses_macro(*anchor) && !text(*anchor).contains("sizeof")
            }
            Proviso::Null(anchor) => !uses_macro(*anchor) || text(*anchor).ends_with("NULL"),
            Proviso::NoConditionalCode => !definition.source.is_configurable(),
            Proviso::Callee(symbol) => self.is_dependable(definition, symbol, |it| {
                self.text(it.span).contains("sizeof") || reads_a_switch(it)
            }),
            Proviso::Recipient(symbol) => self.is_dependable(definition, symbol, hides_a_pointer),
            Proviso::Source(symbol, site) => {
                !self.site(symbol, *site).is_some_and(|(callee, _)| {
                    // Its entry, and one statement.
                    callee.body.as_ref().is_some_and(|body| body.landmarks.len() <= 2)
                        && self
                            .file(callee.span.file)
                            .is_some_and(|file| is_in_conditional(file, callee.span.start))
                })
            }
            Proviso::NamedOnce(name) => {
                let words =
                    self.text(definition.span).split(|c: char| !c.is_alphanumeric() && c != '_');
                words.filter(|word| word == name).count() == 1
            }
        }
    }

    /// Whether a callee does the same in every configuration, as far as its text shows.
    fn is_dependable(
        &self,
        caller: &Definition,
        symbol: &Symbol,
        varies: impl Fn(&Definition) -> bool,
    ) -> bool {
        let Some(index) = self.find(symbol) else { return self.externals().get(symbol).is_none() };
        let callee = &self.module().definitions[index];
        let file = self.file(callee.span.file).filter(|file| file.id == caller.span.file);
        !callee.source.is_configurable()
            && !varies(callee)
            && file.is_some_and(|file| !is_in_conditional(file, callee.span.start))
    }
}

/// Whether the function reads a static that is constant only in this configuration.
fn reads_a_switch(definition: &Definition) -> bool {
    let mut vars = definition.body.iter().flat_map(|body| body.vars.values());
    vars.any(|var| {
        matches!(var.storage, Storage::Static { fixed: Some(_), .. })
            && definition.source.hides(&var.name)
    })
}

/// Whether text that this configuration drops names one of the function's pointer parameters.
fn hides_a_pointer(definition: &Definition) -> bool {
    let mut parameters =
        definition.body.iter().flat_map(|body| body.parameters.iter().map(|&var| &body[var]));
    parameters.any(|var| var.ty.is_pointer() && definition.source.hides(&var.name))
}

/// Whether a conditional directive shortly above an offset is still open there. An include guard
/// does not count.
fn is_in_conditional(file: &SourceFile, offset: u32) -> bool {
    let lines = (0..file.line_of(offset)).rev().take(CONDITIONAL_REACH);
    let directives =
        lines.filter_map(|line| file.slice(file.line_span(line)).trim_start().strip_prefix('#'));
    let (mut closed, mut defined) = (0, None);
    for directive in directives {
        let mut words = directive.split_whitespace();
        let (name, subject) = (words.next().unwrap_or_default(), words.next());
        closed += i32::from(name.starts_with("endif")) - i32::from(name.starts_with("if"));
        if closed < 0 || closed == 0 && name.starts_with("el") {
            return name != "ifndef" || subject != defined;
        }
        defined = subject.filter(|_| name == "define");
    }
    false
}
