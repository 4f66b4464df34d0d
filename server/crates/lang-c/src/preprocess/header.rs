//! Headers as tokens, lexed once for the whole process.

use std::path::Path;
use std::sync::{Arc, LazyLock, OnceLock};

use flowglass_ir::{FileId, SourceFile};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::Atom;
use super::lexer::lex;
use super::macros::Macro;
use super::token::{Flags, Lexeme};

/// The size of one generation of the cache.
const GENERATION_TOKENS: usize = 3_000_000;

pub(super) struct Header {
    pub source: Arc<SourceFile>,
    pub tokens: Box<[Lexeme]>,
    pub directives: Box<[Directive]>,
    /// The macro whose `#ifndef` encloses the whole text.
    pub guard: Option<Atom>,
    /// If it may hold `#pragma once`: its [`once_marker`].
    pub once: Option<Atom>,
}

pub(super) struct Directive {
    /// The index of its `#`.
    pub token: u32,
    /// What it defines, once a file has needed that.
    pub definition: OnceLock<Arc<Macro>>,
}

/// Two generations: a header that goes unused while one fills up is dropped.
#[derive(Default)]
struct Cache {
    young: FxHashMap<FileId, Arc<Header>>,
    old: FxHashMap<FileId, Arc<Header>>,
    young_tokens: usize,
}

impl Cache {
    fn get(&mut self, id: FileId) -> Option<Arc<Header>> {
        if let Some(header) = self.old.remove(&id) {
            self.insert(header);
        }
        self.young.get(&id).cloned()
    }

    fn insert(&mut self, header: Arc<Header>) {
        if self.young_tokens > GENERATION_TOKENS {
            self.old = std::mem::take(&mut self.young);
            self.young_tokens = 0;
        }
        self.young_tokens += header.tokens.len();
        self.old.remove(&header.source.id);
        if let Some(replaced) = self.young.insert(header.source.id, header) {
            self.young_tokens -= replaced.tokens.len();
        }
    }
}

impl Header {
    pub fn of(source: &Arc<SourceFile>) -> Arc<Self> {
        static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
        let cached = CACHE.lock().get(source.id);
        cached.filter(|header| same_text(&header.source, source)).unwrap_or_else(|| {
            let header = Arc::new(Self::lex(source.clone()));
            CACHE.lock().insert(header.clone());
            header
        })
    }

    fn lex(source: Arc<SourceFile>) -> Self {
        let tokens: Box<[Lexeme]> = lex(&source.text).into();
        let directives = (0..tokens.len() as u32)
            .filter(|&index| tokens[index as usize].starts_directive())
            .map(|token| Directive { token, definition: OnceLock::new() })
            .collect();
        let names = [Atom::new("once"), Atom::new("\"once\"")];
        let says_once = tokens.iter().any(|token| names.contains(&token.text));
        let once = says_once.then(|| once_marker(&source.path));
        let header = Self { source, tokens, directives, guard: None, once };
        Self { guard: header.find_guard(), ..header }
    }

    /// The tokens from `index` to the end of the line before them.
    pub fn rest_of_line(&self, index: usize) -> &[Lexeme] {
        let rest = &self.tokens[index..];
        let length = rest.iter().position(|token| token.flags.contains(Flags::LINE_START));
        &rest[..length.unwrap_or(rest.len())]
    }

    fn find_guard(&self) -> Option<Atom> {
        self.directives.first().filter(|first| first.token == 0)?;
        let words: Vec<_> = self.rest_of_line(1).iter().map(|token| token.text.as_str()).collect();
        let (["ifndef", guard]
        | ["if", "!", "defined", guard]
        | ["if", "!", "defined", "(", guard, ")"]) = words[..]
        else {
            return None;
        };
        let mut depth = 0;
        for directive in &self.directives {
            let line = self.rest_of_line(directive.token as usize + 1);
            match line.first().map_or("", |name| name.text.as_str()) {
                "if" | "ifdef" | "ifndef" => depth += 1,
                "else" | "elif" | "elifdef" | "elifndef" if depth == 1 => return None,
                "endif" if depth == 1 => {
                    let is_last = directive.token as usize + 1 + line.len() == self.tokens.len();
                    return is_last.then(|| Atom::new(guard));
                }
                "endif" => depth -= 1,
                _ => {}
            }
        }
        None
    }
}

fn same_text(a: &Arc<SourceFile>, b: &Arc<SourceFile>) -> bool {
    Arc::ptr_eq(a, b) || a.text == b.text
}

/// The name of a macro that stands for a file's `#pragma once`. No identifier is spelled like it.
pub(super) fn once_marker(path: &Path) -> Atom {
    let real = path.canonicalize();
    Atom::new(&format!("#once {}", real.as_deref().unwrap_or(path).display()))
}
