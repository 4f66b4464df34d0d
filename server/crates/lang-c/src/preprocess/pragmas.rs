//! The pragmas that change what code means: weak symbols, overflow and OpenMP.

use std::sync::Arc;

use super::Atom;
use super::builtins::spell;
use super::cutter::Environment;
use super::engine::{Engine, Stop};
use super::origins::NoteKind;
use super::token::{Lexeme, Place};

/// What pragmas say of the whole file, wherever they stand.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pragmas {
    /// Symbols that may be absent, replaced or another's.
    pub weak: Vec<Atom>,
    pub thread_private: Vec<Atom>,
    /// What holds when overflow wraps also holds where it is undefined, so any region counts.
    pub overflow_wraps: bool,
    pub no_strict_aliasing: bool,
    /// `#pragma GCC visibility push(default)`, anywhere.
    pub shows_symbols: bool,
    /// Some records are laid out by rules that we do not follow.
    pub foreign_layout: bool,
}

/// Whether the options of `optimize` define signed overflow.
pub fn defines_overflow(options: &str) -> bool {
    options.contains("wrapv") || options.contains("no-strict-overflow")
}

impl Engine<'_> {
    pub(super) fn other_pragma(&mut self, line: &[Lexeme], place: Place) -> Result<(), Stop> {
        let word = |index: usize| line.get(index).map_or("", |token| token.text.as_str());
        let names = |tokens: &[Lexeme]| -> Vec<_> {
            tokens.iter().filter(|it| it.is_identifier()).map(|it| it.text).collect()
        };
        let is_on = |name| self.state.macros.get(Atom::new(name)).is_some();
        let is_parallel = match word(0) {
            "omp" => is_on("_OPENMP"),
            "acc" => is_on("_OPENACC"),
            _ => false,
        };
        match (word(0), word(1)) {
            ("weak" | "redefine_extname", _) => {
                let name = names(&line[1..]).into_iter().take(1);
                Arc::make_mut(&mut self.state.pragmas).weak.extend(name);
            }
            ("GCC", "optimize") => {
                let (options, pragmas) = (spell(line), Arc::make_mut(&mut self.state.pragmas));
                pragmas.overflow_wraps |= defines_overflow(&options);
                pragmas.no_strict_aliasing |= options.contains("no-strict-aliasing");
            }
            ("GCC", "visibility") if matches!(word(4), "default" | "protected") => {
                Arc::make_mut(&mut self.state.pragmas).shows_symbols = true;
            }
            ("ms_struct", "on") | ("options", "align") | ("align", _) => {
                Arc::make_mut(&mut self.state.pragmas).foreign_layout = true;
            }
            ("omp", "threadprivate") if is_parallel => {
                Arc::make_mut(&mut self.state.pragmas).thread_private.extend(names(&line[2..]));
            }
            _ if self.cutter.is_idle() && !self.expander.is_in_call() => {}
            (kind, _) => {
                let mut tokens: Vec<_> = line.iter().map(|&it| Lexeme { place, ..it }).collect();
                if matches!(kind, "omp" | "acc") {
                    tokens = self.expand_line(&tokens)?;
                }
                // Some build reads them, if this one does not: `num_threads(n)`.
                let names = names(&tokens);
                names.iter().for_each(|&name| self.note(NoteKind::Hidden(name), place));
                if is_parallel {
                    let words: Vec<_> = names.into_iter().map(Atom::as_str).collect();
                    let parallel = Some(Atom::new(&words.join(" ")));
                    self.cutter.set_environment(Environment { parallel, ..self.state.environment });
                    self.cutter.set_environment(self.state.environment);
                }
            }
        }
        Ok(())
    }
}
