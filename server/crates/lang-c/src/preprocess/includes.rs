//! Finding, entering and leaving the files that `#include` and `#embed` name.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_ir::{ProblemKind, SourceFile};

use super::builtins::spell;
use super::engine::{Engine, Job, Stop};
use super::header::Header;
use super::reader::{Inclusion, Input, Reader};
use super::token::{Flags, Lexeme, Place};
use super::{Atom, Broken, Provenance, TokenKind, freestanding};
use crate::flags::normalize;

/// What trying one path costs, against the limit on a unit's tokens.
const TOKENS_PER_SEARCH: usize = 16;

pub(super) struct HeaderName {
    name: String,
    is_angled: bool,
    /// The tokens after it.
    rest: Vec<Lexeme>,
}

struct Candidate {
    path: PathBuf,
    is_system: bool,
    next_folder: Option<usize>,
}

impl Job<'_> {
    pub fn read(&self, path: &Path) -> Option<Arc<SourceFile>> {
        if path == self.main.path {
            return Some(self.main.clone());
        }
        match path.strip_prefix(freestanding::FOLDER) {
            Ok(name) => freestanding::header(name),
            Err(_) => self.files.read(path).ok(),
        }
    }
}

impl Engine<'_> {
    pub fn read(&mut self, path: &Path) -> Option<Arc<SourceFile>> {
        if let Some(known) = self.reads.get(path) {
            return known.clone();
        }
        let found = self.job.read(path);
        self.reads.insert(path.to_owned(), found.clone());
        found
    }

    pub fn include(&mut self, word: &str, line: &[Lexeme], site: Place) -> Result<(), Stop> {
        self.has_included = true;
        let operand = line.first().map_or(site, |first| Place { start: first.place.start, ..site });
        let Some(name) = self.header_name(line)? else {
            self.miss(operand, "this `#include` names no file".into());
            return Ok(());
        };
        let Some((file, found)) = self.find(&name, word == "include_next")? else {
            self.miss(operand, format!("cannot find `{}`", name.name));
            return Ok(());
        };
        if self.stops_at_main && file.id == self.job.main.id {
            return Err(Stop::ReachedMain);
        }
        let limits = self.job.config.limits;
        if file.text.len() > limits.file_bytes {
            self.lack_include();
            let (name, limit) = (name.name, limits.file_bytes);
            return Err(Stop::Limit(format!("`{name}` is larger than the limit of {limit} bytes")));
        }
        let header = Header::of(&file);
        let mut guards = header.guard.iter().chain(&header.once);
        if guards.any(|&guard| self.state.macros.get(guard).is_some()) {
            return Ok(());
        }
        if self.includers.len() >= limits.include_depth {
            // Going on in the includers would let a file that includes itself twice run for ever.
            self.leave_all();
            self.lack_include();
            let limit = limits.include_depth;
            return Err(Stop::Limit(format!(
                "includes are nested deeper than the limit of {limit}"
            )));
        }
        let provenance =
            if found.is_system { Provenance::SystemHeader } else { Provenance::Header };
        self.enter(header, provenance, site, found.next_folder);
        Ok(())
    }

    fn miss(&mut self, place: Place, message: String) {
        self.lack_include();
        self.fault(Broken::MissingInclude, place, message);
    }

    fn lack_include(&mut self) {
        self.state.environment.follows_missing_include = true;
        self.cutter.set_environment(self.state.environment);
    }

    pub fn enter(
        &mut self,
        header: Arc<Header>,
        provenance: Provenance,
        site: Place,
        next_folder: Option<usize>,
    ) {
        let inclusion = self.inclusions.0.len() as u32;
        let file = header.source.clone();
        self.inclusions.0.push(Inclusion { file, provenance, site, line_shift: 0 });
        let outer_conditionals = self.state.conditionals.len();
        let input = Input::Header { header, next: 0 };
        let reader = Reader { inclusion, outer_conditionals, next_folder, input };
        self.includers.push(std::mem::replace(&mut self.reader, reader));
    }

    /// Goes back to the includer of a file that has ended, if there is one.
    pub fn leave(&mut self) -> bool {
        if !self.includers.is_empty()
            && self.state.conditionals.len() > self.reader.outer_conditionals
        {
            let place = Place { inclusion: self.reader.inclusion, start: 0, end: 0 };
            self.report(ProblemKind::Unparsed, place, "a conditional has no `#endif`".into());
        }
        self.resume_includer()
    }

    pub fn leave_all(&mut self) {
        while self.resume_includer() {}
    }

    fn resume_includer(&mut self) -> bool {
        let Some(includer) = self.includers.pop() else { return false };
        self.state.conditionals.truncate(self.reader.outer_conditionals);
        self.reader = includer;
        self.note_conditionals();
        true
    }

    /// Reads `"name"` or `<name>`, expanding macros if neither is there at first.
    pub fn header_name(&mut self, line: &[Lexeme]) -> Result<Option<HeaderName>, Stop> {
        if let Some(name) = literal_header_name(line) {
            return Ok(Some(name));
        }
        let mut expanded = self.expand_line(line)?;
        for token in &mut expanded {
            *token = self.reveal(*token);
        }
        Ok(literal_header_name(&expanded))
    }

    pub fn has_include(&mut self, name: &HeaderName, is_next: bool) -> Result<bool, Stop> {
        Ok(self.find(name, is_next)?.is_some())
    }

    fn find(
        &mut self,
        name: &HeaderName,
        is_next: bool,
    ) -> Result<Option<(Arc<SourceFile>, Candidate)>, Stop> {
        for candidate in candidates(self.job, self.includer(), name, is_next) {
            self.spend(TOKENS_PER_SEARCH)?;
            if let Some(file) = self.read(&candidate.path) {
                return Ok(Some((file, candidate)));
            }
        }
        Ok(None)
    }

    fn includer(&self) -> Candidate {
        let inclusion = self.inclusions.get(self.reader.inclusion);
        Candidate {
            path: inclusion.file.path.clone(),
            is_system: inclusion.provenance == Provenance::SystemHeader,
            next_folder: self.reader.next_folder,
        }
    }

    pub fn embed(&mut self, line: &[Lexeme], site: Place) -> Result<(), Stop> {
        let Some(name) = self.header_name(line)? else {
            self.fault(Broken::Malformed, site, "this `#embed` names no file");
            return Ok(());
        };
        let Some(bytes) = self.resource(&name)? else {
            self.fault(Broken::MissingInclude, site, format!("cannot find `{}`", name.name));
            return Ok(());
        };
        self.charge(2 * bytes.len())?;
        let around = |word| embed_parameter(&name.rest, word).unwrap_or_default();
        let mut tokens =
            self.expand_line(around(if bytes.is_empty() { "if_empty" } else { "prefix" }))?;
        for (index, byte) in bytes.iter().enumerate() {
            if index > 0 {
                tokens.push(Lexeme::made(TokenKind::Punctuator, Atom::COMMA, site));
            }
            tokens.push(Lexeme::made(TokenKind::Number, Atom::new(&byte.to_string()), site));
        }
        if !bytes.is_empty() {
            tokens.extend(self.expand_line(around("suffix"))?);
        }
        let placed = |token| Lexeme { flags: Flags::FROM_BODY, place: site, ..token };
        self.cutter.tokens.extend(tokens.into_iter().map(placed));
        if !self.expander.is_in_call() {
            self.cutter.scan();
        }
        Ok(())
    }

    /// The bytes that `#embed` would give.
    pub fn resource(&mut self, name: &HeaderName) -> Result<Option<Vec<u8>>, Stop> {
        let most = self.job.config.limits.call_tokens as u64;
        let limit = match embed_parameter(&name.rest, "limit") {
            Some(limit) => self.evaluate(limit)?.map_or(0, |limit| most.min(limit as u64)),
            None => most,
        };
        for candidate in candidates(self.job, self.includer(), name, false) {
            self.spend(TOKENS_PER_SEARCH)?;
            // `Files` gives decoded text, so the bytes come from the disk if they are there.
            let text = self.read(&candidate.path).map(|file| file.text.clone().into_bytes());
            if let Some(mut bytes) = read_bytes(&candidate.path, limit).or(text) {
                bytes.truncate(limit as usize);
                self.spend(bytes.len())?;
                return Ok(Some(bytes));
            }
        }
        Ok(None)
    }
}

fn read_bytes(path: &Path, limit: u64) -> Option<Vec<u8>> {
    let file = path.is_file().then(|| std::fs::File::open(path).ok())??;
    let mut bytes = Vec::new();
    file.take(limit).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

/// The paths to try, in order.
fn candidates<'a>(
    job: Job<'a>,
    includer: Candidate,
    name: &HeaderName,
    is_next: bool,
) -> impl Iterator<Item = Candidate> + use<'a> {
    let config = job.config;
    let resumed = includer.next_folder.filter(|_| is_next);
    let beside = (!name.is_angled && resumed.is_none()).then(|| Candidate {
        path: normalize(&includer.path.parent().unwrap_or(Path::new("")).join(&name.name)),
        is_system: includer.is_system,
        next_folder: Some(0),
    });
    let first = resumed.unwrap_or(if name.is_angled { config.quote_folders.len() } else { 0 });
    let own = config.quote_folders.iter().chain(&config.include_folders);
    let builtin = config.compiler_macros.is_none().then_some(Path::new(freestanding::FOLDER));
    let system = config.system_folders.iter().map(PathBuf::as_path).chain(builtin);
    let folders = own.map(|folder| (folder.as_path(), false)).chain(system.map(|f| (f, true)));
    let name = name.name.clone();
    // Apple's `<Foo/Foo.h>` is `Foo.framework/Headers/Foo.h`.
    let framework = name.split_once('/').filter(|_| name.starts_with(char::is_uppercase));
    let framework = framework.map(|(bundle, rest)| format!("{bundle}.framework/Headers/{rest}"));
    let in_folder = move |(index, (folder, is_system)): (usize, (&Path, bool))| {
        let at = |name: &String| {
            let path = normalize(&folder.join(name));
            Candidate { path, is_system, next_folder: Some(index + 1) }
        };
        std::iter::once(at(&name)).chain(framework.as_ref().map(at))
    };
    beside.into_iter().chain(folders.enumerate().skip(first).flat_map(in_folder))
}

fn literal_header_name(line: &[Lexeme]) -> Option<HeaderName> {
    let (first, rest) = line.split_first()?;
    let (name, rest) = if first.text == Atom::LESS {
        let end = rest.iter().position(|token| token.text == Atom::GREATER)?;
        (spell(&rest[..end]), &rest[end + 1..])
    } else {
        (first.text.as_str().strip_prefix('"')?.strip_suffix('"')?.to_owned(), rest)
    };
    let name = name.replace('\\', "/");
    Some(HeaderName { name, is_angled: first.text == Atom::LESS, rest: rest.to_vec() })
}

/// What stands between the brackets of `word(...)` or `__word__(...)`.
fn embed_parameter<'a>(tokens: &'a [Lexeme], word: &str) -> Option<&'a [Lexeme]> {
    let (mut depth, mut open) = (0usize, 0);
    for (index, token) in tokens.iter().enumerate() {
        if token.text == Atom::OPEN_PAREN {
            open = if depth == 0 { index } else { open };
            depth += 1;
        } else if token.text == Atom::CLOSE_PAREN {
            depth = depth.checked_sub(1)?;
            if depth == 0 && tokens[..open].last()?.text.as_str().trim_matches('_') == word {
                return Some(&tokens[open + 1..index]);
            }
        }
    }
    None
}
