//! Tests against the text whether a finding would hold in other configurations too.

use flowglass_analyses::finding::Proviso;
use flowglass_ir::{Anchor, Definition, Storage, Symbol, Written};

use crate::FileAnalysis;
use crate::view::locate;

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
                is_truth_value
                    || !uses_macro(*anchor) && !definition.source.uses_sizeof(Some(*anchor))
            }
            Proviso::Null(anchor) => !uses_macro(*anchor) || text(*anchor).ends_with("NULL"),
            Proviso::NoConditionalCode => !definition.source.is_configurable(),
            Proviso::Callee(symbol) => self.is_dependable(definition, symbol, |it| {
                it.source.uses_sizeof(None) || reads_a_switch(it)
            }),
            Proviso::Recipient(symbol) => self.is_dependable(definition, symbol, hides_a_pointer),
            Proviso::Source(symbol, site) => {
                !self.site(symbol, *site).is_some_and(|(callee, _)| {
                    // Its entry, and one statement.
                    callee.body.as_ref().is_some_and(|body| body.landmarks.len() <= 2)
                        && is_optional(callee, definition)
                })
            }
            Proviso::FirstFrom(..) => true,
            Proviso::Apart(test, jump) => {
                let [test, jump] = [test, jump].map(|&it| locate(definition, it, Written::ByMacro));
                !test.zip(jump).is_some_and(|(test, jump)| jump.contains(test))
            }
            Proviso::UsuallyTested(allocator) => {
                let (mut tested, mut untested) = (0, 0);
                for checked in self.own_definitions().filter_map(|(index, _)| self.checked(index)) {
                    tested +=
                        checked.summaries.as_ref().map_or(0, |it| it.paths.tests_of(allocator));
                    untested +=
                        checked.findings.iter().filter(|it| it.provisos.contains(proviso)).count();
                }
                tested >= untested.max(1)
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

        !callee.source.is_configurable()
            && !varies(callee)
            && callee.span.file == caller.span.file
            && !is_optional(callee, caller)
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

/// Whether a configuration may keep the caller and give it another callee.
fn is_optional(callee: &Definition, caller: &Definition) -> bool {
    callee.source.conditions() & !caller.source.conditions() != 0
}
