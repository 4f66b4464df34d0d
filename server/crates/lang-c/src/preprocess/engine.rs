//! The loop that reads files, obeys directives, expands macros and feeds the cutter.
//!
//! It works in [`Segment`]s: stretches of the main file at whose ends nothing is pending, so that
//! a [`State`] says all that the text before them means for the text after.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use flowglass_ir::{Cancel, Cancelled, Files, ProblemKind, SourceFile};
use rustc_hash::FxHashMap;

use super::cutter::{Cutter, Environment};
use super::directives::Conditional;
use super::expand::Expander;
use super::header::Header;
use super::lexer::Lexer;
use super::macros::{Macro, Table};
use super::origins::{Note, NoteKind};
use super::reader::{Inclusion, Inclusions, Input, Reader};
use super::token::{Lexeme, Place};
use super::{Atom, Broken, Item, Provenance, TokenKind, assemble, builtins, freestanding};
use crate::Config;

/// A run of directives gets a checkpoint after this many bytes.
const CHECKPOINT_BYTES: usize = 4096;
/// Further problems of one segment, or of one file, are dropped.
pub(super) const MAX_PROBLEMS: usize = 100;
/// What looking ahead costs, against the limit on a unit's tokens.
const BYTES_PER_TOKEN: usize = 8;
/// What keeping an item costs, against the same limit.
const TOKENS_PER_ITEM: usize = 20;

/// Microsoft's attributes, defined as MinGW does.
const DECLSPEC: &str =
    "#ifndef __declspec\n#define __declspec(...) __attribute__((__VA_ARGS__))\n#endif\n";

#[derive(Clone, Default, PartialEq)]
pub(super) struct State {
    pub macros: Table,
    pub conditionals: Vec<Conditional>,
    pub pushed_macros: Vec<(Atom, Option<Arc<Macro>>)>,
    pub pushed_packs: Vec<(Option<Atom>, Option<u8>)>,
    pub environment: Environment,
    pub pragmas: Arc<super::Pragmas>,
    pub counter: u32,
    /// What `#line` adds to the main file's line numbers.
    pub line_shift: i64,
}

/// What a stretch of the main file comes to. Its offsets count from its start.
pub(super) struct Segment {
    pub entry: Arc<State>,
    pub exit: Arc<State>,
    pub length: usize,
    /// How much text had a say in it.
    pub examined: usize,
    /// The line on which it must start, if it needed the value of `__LINE__`.
    pub line: Option<u32>,
    /// Each path that it tried, with what it found.
    pub reads: Box<[(PathBuf, Option<Arc<SourceFile>>)]>,
    pub tokens_spent: usize,
    pub is_last: bool,
    /// It depends on more than the above, and cannot be reused.
    pub is_volatile: bool,
    pub items: Box<[Item]>,
    pub problems: Box<[(ProblemKind, Range<u32>, String)]>,
}

/// What stays the same during one pass over a file.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub main: &'a Arc<SourceFile>,
    pub config: &'a Config,
    pub files: &'a dyn Files,
    pub cancel: &'a Cancel,
    /// The offsets of conditional directives that lack their `#endif`, and are passed over.
    pub unclosed: &'a [usize],
}

pub(super) enum Stop {
    Cancelled,
    /// Gives up one macro call or directive.
    Limit(String),
    /// Gives up the rest of the file.
    UnitLimit,
    /// The includer has come to the `#include` of the main file.
    ReachedMain,
}

pub(super) struct Engine<'a> {
    pub job: Job<'a>,
    pub state: State,
    pub reader: Reader<'a>,
    /// The readers that wait for an `#include` to end, outermost first.
    pub includers: Vec<Reader<'a>>,
    pub inclusions: Inclusions,
    pub expander: Expander,
    pub cutter: Cutter,
    pub notes: Vec<Note>,
    pub reads: FxHashMap<PathBuf, Option<Arc<SourceFile>>>,
    pub stops_at_main: bool,
    pub uses_line: bool,
    pub is_volatile: bool,
    pub has_included: bool,
    entry: Arc<State>,
    start: usize,
    items: Vec<Item>,
    problems: Vec<(ProblemKind, Range<u32>, String)>,
    tokens_spent: usize,
    tokens_allowed: usize,
}

impl<'a> Engine<'a> {
    /// An engine for the segment at `start`, after the unit has spent `spent` tokens.
    pub fn new(job: Job<'a>, entry: Arc<State>, start: usize, spent: usize) -> Self {
        let input = Input::Main { lexer: Lexer::resume(&job.main.text, start), lexed: 0 };
        let main = Inclusion {
            file: job.main.clone(),
            provenance: Provenance::Main,
            site: Place::default(),
            line_shift: entry.line_shift,
        };
        Self {
            job,
            state: State::clone(&entry),
            reader: Reader { inclusion: 0, outer_conditionals: 0, next_folder: None, input },
            includers: Vec::new(),
            inclusions: Inclusions(vec![main]),
            expander: Expander::default(),
            cutter: Cutter::new(entry.environment),
            notes: Vec::new(),
            reads: FxHashMap::default(),
            stops_at_main: false,
            uses_line: false,
            is_volatile: false,
            has_included: false,
            entry,
            start,
            items: Vec::new(),
            problems: Vec::new(),
            tokens_spent: 0,
            tokens_allowed: job.config.limits.unit_tokens.saturating_sub(spent),
        }
    }

    /// All that comes before the main file: predefined macros, flags, and a header's includer.
    pub fn prelude(job: Job<'a>) -> Result<Segment, Cancelled> {
        let (mut engine, is_forced) = Self::after_flags(job)?;
        let includer = job.config.includer.as_ref().filter(|_| !is_forced);
        if let Some(includer) = includer.and_then(|path| engine.read(path))
            && !engine.run_before_main(&includer)?
        {
            engine = Self { reads: engine.reads, ..Self::after_flags(job)?.0 };
        }
        engine.problems.retain(|(kind, ..)| *kind != ProblemKind::Unparsed);
        engine.state.conditionals.clear();
        Ok(engine.finish(false).0)
    }

    /// Also tells whether an `-include` led to the main file.
    fn after_flags(job: Job<'a>) -> Result<(Self, bool), Cancelled> {
        let mut engine = Self { stops_at_main: true, ..Self::new(job, Arc::default(), 0, 0) };
        let predefined = match &job.config.compiler_macros {
            Some(macros) => macros.to_string(),
            None => freestanding::predefined_macros(&job.config.target),
        };
        let version = predefined.lines().find_map(|line| line.strip_prefix("#define __GNUC__ "));
        let gcc_version = version.and_then(|it| it.trim().parse().ok()).unwrap_or(0);
        let file = |name: &str, text| Arc::new(SourceFile::new(name.into(), text));
        engine.run_before_main(&file("<predefined>", predefined))?;
        builtins::define(&mut engine.state.macros, gcc_version);
        engine.run_before_main(&file("<declspec>", DECLSPEC.into()))?;
        let flags = file("<command line>", job.config.directives.clone());
        let is_forced = engine.run_before_main(&flags)?;
        Ok((engine, is_forced))
    }

    /// Reads `file`, and tells whether it led to the main file.
    fn run_before_main(&mut self, file: &Arc<SourceFile>) -> Result<bool, Cancelled> {
        self.enter(Header::of(file), Provenance::Header, Place::default(), None);
        let mut outcome = Ok(true);
        while outcome.is_ok() && !self.includers.is_empty() {
            outcome = self.step();
        }
        self.leave_all();
        // A declaration that is open here belongs to the includer.
        self.cutter.discard_open_item();
        self.collect_items();
        match outcome {
            Err(Stop::Cancelled) => Err(Cancelled),
            outcome => Ok(matches!(outcome, Err(Stop::ReachedMain))),
        }
    }

    /// Works up to the next checkpoint. Also tells how many tokens it lexed.
    pub fn segment(mut self) -> Result<(Segment, u64), Cancelled> {
        loop {
            match self.step() {
                Ok(true) if self.is_at_checkpoint() => return Ok(self.finish(false)),
                Ok(true) => continue,
                Ok(false) => {}
                Err(Stop::Cancelled) => return Err(Cancelled),
                Err(_) => self.give_up(),
            }
            self.cutter.finish();
            self.collect_items();
            return Ok(self.finish(true));
        }
    }

    fn is_at_checkpoint(&self) -> bool {
        let Input::Main { lexer, .. } = &self.reader.input else { return false };
        self.cutter.is_idle()
            && (!self.items.is_empty()
                || self.has_included
                || lexer.offset() - self.start > CHECKPOINT_BYTES)
    }

    fn give_up(&mut self) {
        self.leave_all();
        let Input::Main { lexer, .. } = &self.reader.input else { return };
        let at = lexer.offset() as u32;
        let limit = self.job.config.limits.unit_tokens;
        let message = format!(
            "with its headers and macros this file passes the limit of {limit} tokens, \
             and the rest is not analysed"
        );
        self.problems.truncate(MAX_PROBLEMS - 1);
        self.fault(Broken::Limit, Place { inclusion: 0, start: at, end: at }, message);
        self.state.conditionals.clear();
        self.is_volatile = true;
    }

    /// Handles one token or directive of the current file, unless the main file has ended.
    #[inline]
    fn step(&mut self) -> Result<bool, Stop> {
        let Some(token) = self.next_from_file()? else {
            return Ok(self.leave());
        };
        if token.starts_directive() {
            self.directive(token)?;
        } else {
            self.emit_expanded(token)?;
            self.cutter.scan();
        }
        if self.cutter.is_idle() {
            self.spend(TOKENS_PER_ITEM * self.cutter.batch().cuts.len())?;
            self.collect_items();
        }
        Ok(true)
    }

    #[inline]
    pub fn next_from_file(&mut self) -> Result<Option<Lexeme>, Stop> {
        loop {
            let Some(token) = self.reader.next() else { return Ok(None) };
            self.spend(1)?;
            if token.kind != TokenKind::Other {
                return Ok(Some(token));
            }
            self.pay_for_looking_ahead()?;
            if token.text == Atom::OPEN_COMMENT {
                self.fault(Broken::Malformed, token.place, "this comment is not closed");
                continue;
            }
            if token.text.as_str().contains(['"', '\'']) {
                self.fault(Broken::Malformed, token.place, "this literal is not closed");
            }
            return Ok(Some(token));
        }
    }

    #[inline]
    pub fn spend(&mut self, tokens: usize) -> Result<(), Stop> {
        self.tokens_spent += tokens;
        if self.tokens_spent > self.tokens_allowed {
            return Err(Stop::UnitLimit);
        }
        self.job.cancel.check().map_err(|_| Stop::Cancelled)
    }

    pub fn pay_for_looking_ahead(&mut self) -> Result<(), Stop> {
        let Input::Main { lexer, .. } = &mut self.reader.input else { return Ok(()) };
        let bytes = lexer.take_overscan();
        self.spend(bytes / BYTES_PER_TOKEN)
    }

    pub fn note(&mut self, kind: NoteKind, place: Place) {
        self.notes.push(Note { kind, place });
    }

    /// Reports a problem that breaks the item around it.
    pub fn fault(&mut self, broken: Broken, place: Place, message: impl Into<String>) {
        self.note(NoteKind::Fault(broken), place);
        let kind = match broken {
            Broken::Limit => ProblemKind::Limit,
            Broken::MissingInclude => ProblemKind::MissingInclude,
            _ => ProblemKind::Unparsed,
        };
        self.report(kind, place, message.into());
    }

    pub fn report(&mut self, kind: ProblemKind, place: Place, mut message: String) {
        if self.problems.len() >= MAX_PROBLEMS {
            return;
        }
        let file = &self.inclusions.get(place.inclusion).file;
        if place.inclusion != 0 {
            let name = file.path.file_name().unwrap_or_default().display();
            message = format!("{message} (in `{name}`)");
        }
        let place = self.inclusions.lift(place, 0).unwrap_or_default();
        let relative = |offset: u32| offset.saturating_sub(self.start as u32);
        let problem = (kind, relative(place.start)..relative(place.end), message);
        if !self.problems.contains(&problem) {
            self.problems.push(problem);
        }
    }

    fn collect_items(&mut self) {
        if self.cutter.has_cuts() {
            let batch = self.cutter.batch();
            let start = self.start as u32;
            let problems =
                assemble::items(&batch, &self.notes, &self.inclusions, start, &mut self.items);
            self.cutter.clear();
            for (place, message) in problems {
                self.report(ProblemKind::Unparsed, place, message);
            }
        }
        self.notes.clear();
    }

    fn finish(mut self, is_last: bool) -> (Segment, u64) {
        let Input::Main { lexer, lexed } = &self.reader.input else {
            unreachable!("a segment ends in the main file")
        };
        self.state.line_shift = self.inclusions.get(0).line_shift;
        let is_unchanged = self.state == *self.entry;
        let segment = Segment {
            exit: if is_unchanged { self.entry.clone() } else { Arc::new(self.state) },
            entry: self.entry,
            length: lexer.offset() - self.start,
            examined: lexer.examined() - self.start,
            line: self.uses_line.then(|| self.job.main.line_of(self.start as u32)),
            reads: self.reads.into_iter().collect(),
            tokens_spent: self.tokens_spent,
            is_last,
            is_volatile: self.is_volatile,
            items: self.items.into(),
            problems: self.problems.into(),
        };
        (segment, *lexed)
    }
}
