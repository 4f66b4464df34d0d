//! The preprocessor: from a file's text to top-level items whose tokens know where they were typed.
//!
//! `lexer` and `reader` supply tokens; `engine` drives `directives`, `includes` and `expand`;
//! `cutter` finds the items and `assemble` builds them; `resume` redoes only what an edit touched.

mod assemble;
mod atom;
mod builtins;
mod condition;
mod cutter;
mod directives;
mod dropped;
mod engine;
mod expand;
mod freestanding;
mod header;
mod includes;
mod item;
mod lexer;
mod macros;
mod origins;
mod pragmas;
mod reader;
mod repair;
mod resume;
mod shapes;
pub(crate) mod stored;
mod substitute;
mod token;

use std::sync::Arc;

use flowglass_ir::{
    Anchor, Cancel, Cancelled, FileId, Files, Problem, ProblemKind, SourceFile, SourceMap, Span,
};
use rustc_hash::FxHashMap;

pub use atom::Atom;
use engine::{Engine, Job, MAX_PROBLEMS, Segment};
pub use item::{Broken, Item, Provenance};
pub(crate) use pragmas::{Pragmas, defines_overflow};
use resume::Pass;
pub use token::{Token, TokenKind};

use crate::Config;

/// One version of a translation unit.
pub struct Preprocessed {
    /// In order, those of headers among them.
    pub items: Vec<Item>,
    /// Every file that was read, the main file included.
    pub files: Arc<FxHashMap<FileId, Arc<SourceFile>>>,
    /// All in the main file: a header's problem stands at the `#include` that led to it.
    pub problems: Vec<Problem>,
    /// How many tokens of the main file had to be lexed for this version.
    pub tokens_lexed: u64,
}

/// Preprocesses successive versions of one file. Items that an edit leaves alone keep their tokens.
#[derive(Default)]
pub struct Preprocessor {
    subject: Option<(FileId, Arc<Config>)>,
    prelude: Option<Segment>,
    /// The last finished version's: a second one if a conditional lacked its `#endif`.
    passes: Vec<Pass>,
    cancelled: Option<Pass>,
}

impl Preprocessor {
    pub fn update(
        &mut self,
        file: Arc<SourceFile>,
        config: &Arc<Config>,
        files: &dyn Files,
        cancel: &Cancel,
    ) -> Result<Preprocessed, Cancelled> {
        let subject = Some((file.id, config.clone()));
        if self.subject != subject {
            *self = Self { subject, ..Self::default() };
        }
        if file.text.len() > config.limits.file_bytes {
            return Ok(Preprocessed::too_large(file, config.limits.file_bytes));
        }
        let job = Job { main: &file, config, files, cancel, unclosed: &[] };
        let prelude = match self.prelude.take().filter(|prelude| prelude.reads_hold(job)) {
            Some(prelude) => prelude,
            None => Engine::prelude(job)?,
        };
        let outcome = self.run_passes(job, &prelude);
        let prelude = self.prelude.insert(prelude);
        outcome?;
        let mut result = Preprocessed::new(file.clone(), prelude, &self.passes);
        if file.path.extension().is_none_or(|extension| extension != "c") {
            result.refuse_cpp();
        }
        Ok(result)
    }

    /// Those of the last version.
    pub(crate) fn pragmas(&self) -> Arc<Pragmas> {
        let last = self.passes.last().and_then(|pass| pass.segments.last());
        last.map(|(_, segment)| segment.exit.pragmas.clone()).unwrap_or_default()
    }

    fn run_passes(&mut self, job: Job, prelude: &Segment) -> Result<(), Cancelled> {
        let mut passes = vec![self.run_pass(job, prelude, None)?];
        if passes[0].ends_in_conditional() {
            let unclosed = &repair::unclosed_conditionals(&job.main.text);
            passes.push(self.run_pass(Job { unclosed, ..job }, prelude, passes.first())?);
        }
        (self.passes, self.cancelled) = (passes, None);
        Ok(())
    }

    fn run_pass(
        &mut self,
        job: Job,
        prelude: &Segment,
        first: Option<&Pass>,
    ) -> Result<Pass, Cancelled> {
        let mut pass = Pass::new(job.main.clone());
        let earlier = self.passes.iter().rev().chain(first).chain(&self.cancelled);
        match pass.run(job, prelude, earlier) {
            Ok(()) => Ok(pass),
            Err(cancelled) => {
                self.cancelled = Some(pass);
                Err(cancelled)
            }
        }
    }
}

impl Preprocessed {
    fn new(file: Arc<SourceFile>, prelude: &Segment, passes: &[Pass]) -> Self {
        let segments = passes.last().map_or(&[][..], |pass| &pass.segments);
        let placed = segments.iter().map(|(offset, segment)| (*offset as u32, &**segment));
        let (mut items, mut problems) = (Vec::with_capacity(segments.len()), Vec::new());
        let mut files = FxHashMap::default();
        for (offset, segment) in std::iter::once((0, prelude)).chain(placed) {
            for item in &segment.items {
                let base = if item.provenance() == Provenance::Main { offset } else { 0 };
                items.push(Item { base, ..item.clone() });
                if item.content.shape.has_stray_brace {
                    assemble::blame_stray_brace(&mut items);
                }
            }
            for (kind, range, message) in &segment.problems {
                let span =
                    Span { file: file.id, start: offset + range.start, end: offset + range.end };
                if problems.len() < MAX_PROBLEMS || *kind == ProblemKind::Limit {
                    problems.push(Problem { kind: *kind, span, message: message.clone() });
                }
            }
            let read = segment.reads.iter().filter_map(|(_, found)| found.clone());
            files.extend(read.map(|header| (header.id, header)));
        }
        let tokens_lexed = passes.iter().map(|pass| pass.tokens_lexed).sum();
        files.insert(file.id, file);
        Self { items, files: Arc::new(files), problems, tokens_lexed }
    }

    fn too_large(file: Arc<SourceFile>, limit: usize) -> Self {
        let span = Span { file: file.id, start: 0, end: 0 };
        let message = format!("this file is larger than the limit of {limit} bytes");
        let problems = vec![Problem { kind: ProblemKind::Limit, span, message }];
        let files = Arc::new(FxHashMap::from_iter([(file.id, file)]));
        Self { items: Vec::new(), files, problems, tokens_lexed: 0 }
    }

    /// Leaves one notice, and nothing else, of a file that turns out to be C++.
    fn refuse_cpp(&mut self) {
        let mut own = self.items.iter().filter(|item| item.provenance() == Provenance::Main);
        if let Some(item) = own.find(|item| shapes::is_cpp(item)) {
            let span = item.locate(Anchor { start: 0, end: 1 }).map_or(item.span(), |at| at.span);
            let message = "this is C++, and only C is analysed".into();
            self.problems = vec![Problem { kind: ProblemKind::Unparsed, span, message }];
            self.items.clear();
        }
    }
}

/// The tokens of text that has been preprocessed already. Its directives are left out.
pub fn plain_tokens(text: &str) -> Vec<Token> {
    let mut is_in_directive = false;
    let mut lexemes = lexer::lex(text);
    lexemes.retain(|token| {
        let continues = is_in_directive && !token.flags.contains(token::Flags::LINE_START);
        is_in_directive = continues || token.starts_directive();
        !is_in_directive
    });
    lexemes.iter().map(token::Lexeme::token).collect()
}
