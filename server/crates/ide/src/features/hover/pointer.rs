//! The hover on a C pointer: what it points to, and where that value comes from.

use flowglass_analyses::pointer::Mode;
use flowglass_ir::StatementKind;

use super::Detail;
use super::subject::{Answer, Subject};
use crate::program::{Origin, called_pointer};
use crate::{FunctionView, Kind, Pointee, Text};

impl FunctionView<'_> {
    /// Also says whether "Why" has something to add.
    pub(super) fn hover_pointer(&self, subject: &Subject, detail: Detail) -> (Vec<Text>, bool) {
        let (mut lines, has_why) = self.describe_pointer(subject, detail);
        // A macro may repeat the place, and then only what all its copies share is true.
        let only = subject.main.filter(|_| subject.points().len() == 1);
        match (subject.main, subject.var) {
            (None, Some(var)) => lines.extend(self.hover_parameter(var, detail)),
            _ if detail == Detail::Brief => {
                lines.extend(only.and_then(|it| self.liveness_after("", it, detail)));
            }
            _ => {
                let name = self.analysis.text(subject.span);
                let store = only.filter(|_| subject.is_store());
                lines.extend(
                    store.and_then(|it| self.describe_before(name, &subject.ty, &[it], detail)),
                );
                lines.extend(only.and_then(|it| self.describe_aliases(it, detail)));
                lines.extend(
                    only.into_iter().flat_map(|it| self.describe_context(name, it, true, detail)),
                );
                let expr = subject.copies.first().and_then(|it| it.expr);
                lines.extend(self.program_notes(expr, subject.var));
            }
        }
        (lines, has_why)
    }

    fn describe_pointer(&self, subject: &Subject, detail: Detail) -> (Vec<Text>, bool) {
        let answer = self.answer(subject);
        let is_open = answer.has(Pointee::is_open);
        // `flow` leads with the function's own view.
        let resolved = (self.program().filter(|view| view.mode == Mode::Flow && is_open))
            .map(|view| self.widest_answer(subject, view));
        let widest = resolved.as_ref().unwrap_or(&answer);
        let has_object = widest.has(|it| it.kind < Kind::Caller);

        let is_blank = answer.has(Pointee::is_unknown) && !answer.has(|it| it.kind < Kind::Null);
        let source = is_blank.then(|| self.source_of(subject)).flatten();
        let told = source.as_ref().and_then(|source| self.tell_source(subject, source));
        let lead = told.clone().unwrap_or_else(|| self.pointees_sentence(subject, &answer));
        let mut lines = vec![caveats(subject, &answer, lead)];
        if has_object && widest.pointees != answer.pointees {
            let listing = self.holder(subject).list(&widest.pointees);
            lines.push(
                Text::default().words("In the whole program: ").then(&listing.text).words("."),
            );
        }
        // A detailed hover has the list of callers, and the flow of the value.
        if told.is_none() && detail == Detail::Brief {
            lines.extend(self.provenance(subject, &answer));
        }
        let is_explained = source.is_some_and(|source| self.is_dead_end(&source));
        let trail = (widest.has(Pointee::is_open) && !is_explained)
            .then(|| self.trail_end(subject, has_object));
        let has_why = has_object || is_explained || matches!(trail, Some(Some(_)));
        lines.extend(trail.flatten());
        let is_solved = self.program().is_some_and(|view| view.is_solved());
        if detail == Detail::Brief && (is_open || is_solved) {
            lines.extend(self.shortfall());
        }
        (lines, has_why && is_solved)
    }

    fn pointees_sentence(&self, subject: &Subject, answer: &Answer) -> Text {
        let name = Text::default().code(self.analysis.text(subject.span));
        let holder = self.holder(subject);
        let listing = holder.list(&answer.pointees);
        let objects: Vec<_> =
            answer.pointees.iter().filter(|it| it.pointee.kind < Kind::Null).collect();
        let is_called = !objects.is_empty()
            && objects.iter().all(|it| it.pointee.kind == Kind::Function)
            && self.is_called(subject);
        let sentence = match &answer.pointees[..] {
            _ if is_called => Text::default().words("Calls ").then(&listing.text),
            [only]
                if only.pointee.label == holder.own_label
                    && only.described.origin == Origin::OnEntry =>
            {
                match holder.is_parameter {
                    true => name.words(" points to ").then(&listing.text),
                    false => name
                        .words(" is unchanged since ")
                        .code(holder.function)
                        .words(" was called"),
                }
            }
            [_] if answer.must && !objects.is_empty() => {
                name.words(" ").emphasis("must point to").words(" ").then(&listing.text)
            }
            [_] if !objects.is_empty() => name.words(" points to ").then(&listing.text),
            _ if !listing.named.is_empty() => {
                name.words(" ").emphasis("may point to").words(" ").then(&listing.text)
            }
            _ if answer.has(Pointee::is_misfit) => {
                name.words(" points to no known object of its type")
            }
            [] => name.words(" holds an integer"),
            markers => {
                let words = markers.iter().map(|it| match it.pointee.kind {
                    Kind::Null => Text::default().code(&it.pointee.label),
                    _ => Text::default().words(&it.pointee.label),
                });
                name.words(" is ").list(&words.collect::<Vec<_>>(), " or ", markers.len())
            }
        };
        sentence.words(if subject.is_store() { " after this." } else { "." })
    }

    fn is_called(&self, subject: &Subject) -> bool {
        let function = self.function();
        subject.copies.iter().any(|copy| {
            matches!(function.statement(copy.point).map(|it| &it.kind),
                Some(&StatementKind::Call { callee, .. }) if Some(called_pointer(function, callee)) == copy.expr)
        })
    }

    /// Why the answer is less than the mode could give.
    fn shortfall(&self) -> Option<Text> {
        let why = self.analysis.refine()?.shortfall(self.definition)?;
        Some(Text::default().words("Note: ").escaped(&why).words("."))
    }
}

/// Adds to the lead what else the pointer may be, or that it is not null.
fn caveats(subject: &Subject, answer: &Answer, lead: Text) -> Text {
    if !answer.has(|it| !matches!(it.kind, Kind::Null | Kind::Uninitialized)) {
        return lead;
    }
    let markers = [
        (answer.has(|it| it.kind == Kind::Null), Text::default().code("NULL")),
        (answer.has(|it| it.kind == Kind::Uninitialized), Text::default().words("uninitialized")),
        (subject.may_be_integer(), Text::default().words("an integer")),
    ];
    let markers: Vec<_> = markers.into_iter().filter(|it| it.0).map(|it| it.1).collect();
    // An open pointee may hide a null.
    let is_open = answer.has(Pointee::is_open);
    let is_tested = subject.copies.iter().all(|it| !it.value.pointer.may_be_null());
    let lead = if !markers.is_empty() {
        lead.words(" May be ").list(&markers, " or ", markers.len()).words(".")
    } else if if is_open { is_tested } else { !answer.must } {
        lead.words(" Not null.")
    } else {
        lead
    };
    if answer.has(Pointee::is_misfit) {
        lead.words(" Other types are not ruled out.")
    } else {
        lead
    }
}
