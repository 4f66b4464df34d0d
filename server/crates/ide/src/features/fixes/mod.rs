//! Quick fixes. None edits what a macro made or was given.
//!
//! A *safe* fix leaves what the program does as it is. A *repair* changes the faulty runs, in the
//! way that was most likely meant. Each is built from a finding's code, its place and the places of
//! its notes, and is offered only where the function's own facts show it to be right.

mod comments;
mod edits;
mod initialize;
mod noreturn;
mod null_test;
mod release;
mod removal;

use flowglass_analyses::finding::Code;

use crate::{Diagnostic, FileAnalysis, Fix, FunctionView};

impl FileAnalysis {
    /// The fixes that mend come before the one that silences.
    pub fn fixes(&self, diagnostic: &Diagnostic) -> Vec<Fix> {
        let Some(file) = self.file(diagnostic.span.file) else { return Vec::new() };
        let mut fixes = Vec::from_iter(self.safe_fix(diagnostic));
        if let Some(view) = self.view_around(diagnostic).filter(|_| fixes.is_empty()) {
            fixes.extend(match diagnostic.code.name() {
                "faint-assignment" => view.remove_assignment(diagnostic.span),
                "unreachable-code" => view.remove_unreachable(diagnostic.span),
                "dead-link" => self.dead_link_fix(diagnostic),
                "uninitialized" => view.initialize(diagnostic),
                "memory-leak" | "resource-leak" => view.release(diagnostic),
                "null-dereference" | "late-null-check" | "constant-condition" => {
                    view.move_null_test(diagnostic)
                }
                _ => None,
            });
            fixes.extend(view.mark_noreturn(diagnostic));
        }
        fixes.extend(comments::silence(file, diagnostic));
        fixes
    }

    /// The fix that may be applied unseen. That of a faint assignment may not: what reads the value
    /// would then read nothing.
    pub fn safe_fix(&self, diagnostic: &Diagnostic) -> Option<Fix> {
        match diagnostic.code {
            Code::DeadAssignment => {
                self.view_around(diagnostic)?.remove_assignment(diagnostic.span)
            }
            Code::UnreachableCode => {
                let view =
                    self.view_around(diagnostic).filter(|it| it.follows_a_jump(diagnostic.span))?;
                view.remove_unreachable(diagnostic.span)
            }
            Code::UnusedIgnore => {
                comments::remove_ignore(self.file(diagnostic.span.file)?, diagnostic.span)
            }
            _ => None,
        }
    }

    fn view_around(&self, diagnostic: &Diagnostic) -> Option<FunctionView<'_>> {
        let is_own = diagnostic.span.file == self.module().file.id;
        self.view(self.definition_at(diagnostic.span.start).filter(|_| is_own)?)
    }
}
