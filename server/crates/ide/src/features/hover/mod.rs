//! Hover: the answer first, then only what is known. With nothing to say it gives nothing, so that
//! another server's hover stands alone.

mod brief;
mod effects;
mod flow;
mod listing;
mod place;
mod pointer;
mod source;
mod subject;
mod value;

use flowglass_ir::{Span, VarId};

pub(crate) use subject::Subject;

use crate::workspace::Analysis;
use crate::{FileAnalysis, FunctionView, Hover, Text};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Detail {
    /// One answer, in a few lines.
    Brief,
    Full,
}

impl Detail {
    /// How many items of a list to show, of at most `full`.
    fn shown(self, full: usize) -> usize {
        if self == Self::Full { full } else { full.min(3) }
    }
}

impl Analysis {
    /// As detailed as the settings ask. `why` is a URL by which the client asks "Why does it point
    /// there?" at this offset.
    pub fn hover(&self, offset: u32, why: Option<&str>) -> Option<Hover> {
        self.hover_with_links(offset, why, None)
    }

    /// The same, with URLs by which the client follows the value there backward and forward.
    pub fn hover_with_links(
        &self,
        offset: u32,
        why: Option<&str>,
        follow: Option<[&str; 2]>,
    ) -> Option<Hover> {
        let detail = if self.settings.hover_detail { Detail::Full } else { Detail::Brief };
        self.file.hover_in(detail, offset, why, follow)
    }
}

impl FileAnalysis {
    /// With every detail.
    pub fn hover(&self, offset: u32) -> Option<Hover> {
        self.hover_in(Detail::Full, offset, None, None)
    }

    fn hover_in(
        &self,
        detail: Detail,
        offset: u32,
        why: Option<&str>,
        follow: Option<[&str; 2]>,
    ) -> Option<Hover> {
        let view = self.view(self.definition_at(offset)?)?;
        let (span, mut lines, has_why) = match view.pointer_at(offset) {
            Some(subject) => {
                let (lines, has_why) = view.hover_pointer(&subject, detail);
                (subject.span, lines, has_why)
            }
            None => view.hover_other(offset, detail).map(|(span, lines)| (span, lines, false))?,
        };
        if detail == Detail::Brief {
            lines = brief::shorten(lines);
        }
        let follow = follow.filter(|_| !lines.is_empty() && view.flow_start(offset).is_some());
        let titles = ["Origin", "Effects"].into_iter().zip(follow.into_iter().flatten());
        let links = why.filter(|_| has_why).map(|url| ("Why?", url)).into_iter().chain(titles);
        brief::offer(&mut lines, links);
        let Text { markdown, plain } = Text::paragraphs(&lines);
        (!lines.is_empty()).then_some(Hover { span, markdown, plain })
    }
}

impl FunctionView<'_> {
    fn hover_other(&self, offset: u32, detail: Detail) -> Option<(Span, Vec<Text>)> {
        let name = self.definition.name_span;
        let is_on_name = name.range().contains(&(offset as usize)) && name != self.definition.span;
        match (self.uses_at(offset), self.parameter_at(offset)) {
            (Some((span, uses)), _) => Some((span, self.hover_place(span, &uses, detail))),
            (None, Some((span, var))) => Some((span, self.hover_parameter(var, detail))),
            (None, None) => is_on_name.then(|| (name, self.describe_effects(detail))),
        }
    }

    fn parameter_at(&self, offset: u32) -> Option<(Span, VarId)> {
        self.function().parameters.iter().find_map(|&var| {
            let span = self.typed_span(self.function()[var].anchor)?;
            (span.start <= offset && offset < span.end).then_some((span, var))
        })
    }

    /// `line 7`, as a link.
    pub fn line_link(&self, anchor: flowglass_ir::Anchor) -> Option<(u32, Text)> {
        let (span, line) = (self.span(anchor)?, self.line(anchor)?);
        Some((
            line,
            Text::default()
                .words(&format!("line {line}"))
                .linked(&self.analysis.file(span.file)?.path, line),
        ))
    }
}
