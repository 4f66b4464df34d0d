//! From characters to preprocessing tokens (translation phases 2 and 3).

use super::token::{Flags, Lexeme, Place};
use super::{Atom, TokenKind};

/// Starts at the top of the text, or just after any token.
#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
    /// The layout of the next token, as far as it has been seen.
    flags: Flags,
    /// Whether a comment that seems unclosed ends with its line.
    repairs_comments: bool,
    /// How far a look ahead has reached.
    furthest: usize,
    /// Bytes looked at ahead and not yet paid for.
    overscan: usize,
}

/// A token whose spelling has not been interned.
#[derive(Clone, Copy)]
pub(super) struct Scanned<'a> {
    pub kind: TokenKind,
    pub flags: Flags,
    pub start: usize,
    pub raw: &'a str,
}

impl Scanned<'_> {
    pub fn starts_directive(&self) -> bool {
        self.flags.contains(Flags::LINE_START)
            && self.kind == TokenKind::Punctuator
            && self.raw.starts_with(['#', '%'])
            && self.intern().text == Atom::HASH
    }

    pub fn intern(&self) -> Lexeme {
        let cleaned = self.raw.as_bytes().contains(&b'\\').then(|| clean(self.raw, self.kind));
        let spelling = cleaned.as_deref().unwrap_or(self.raw);
        let (text, digraph) = match (self.kind, spelling) {
            (TokenKind::Punctuator, "<:") => (Atom::OPEN_BRACKET, Flags::DIGRAPH),
            (TokenKind::Punctuator, ":>") => (Atom::CLOSE_BRACKET, Flags::DIGRAPH),
            (TokenKind::Punctuator, "<%") => (Atom::OPEN_BRACE, Flags::DIGRAPH),
            (TokenKind::Punctuator, "%>") => (Atom::CLOSE_BRACE, Flags::DIGRAPH),
            (TokenKind::Punctuator, "%:") => (Atom::HASH, Flags::DIGRAPH),
            (TokenKind::Punctuator, "%:%:") => (Atom::PASTE, Flags::DIGRAPH),
            (TokenKind::Other, _) if spelling.starts_with("/*") => {
                (Atom::OPEN_COMMENT, Flags::empty())
            }
            _ => (Atom::new(spelling), Flags::empty()),
        };
        let (start, end) = (self.start as u32, (self.start + self.raw.len()) as u32);
        let place = Place { inclusion: 0, start, end };
        Lexeme { kind: self.kind, flags: self.flags | digraph, text, place }
    }
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { repairs_comments: false, ..Self::resume(text, 0) }
    }

    /// A lexer for text that is being typed.
    pub fn resume(text: &'a str, at: usize) -> Self {
        let flags = if at == 0 { Flags::LINE_START } else { Flags::empty() };
        Self { text, at, flags, repairs_comments: true, furthest: at, overscan: 0 }
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    /// The end of the text that has had a say in the tokens so far. It may pass the text's end.
    pub fn examined(&self) -> usize {
        // A token's end depends on at most four more characters, each perhaps after splices.
        (0..4).fold(self.furthest.max(self.at), |at, _| {
            let at = self.skip_splices(at);
            1 + if self.byte(at) == Some(b'\\') { self.skip_blanks(at + 1) } else { at }
        })
    }

    pub fn take_overscan(&mut self) -> usize {
        std::mem::take(&mut self.overscan)
    }

    /// Runs `look` on what follows, and stays here.
    pub fn look_ahead<T>(&mut self, look: impl FnOnce(&mut Self) -> T) -> T {
        let mut ahead = Self { repairs_comments: false, ..self.clone() };
        let found = look(&mut ahead);
        self.note_look(ahead.furthest.max(ahead.at));
        found
    }

    /// Whether the next token stands at the left margin.
    pub fn is_before_margin_token(&mut self) -> bool {
        let may_end_line =
            matches!(self.byte(self.skip_blanks(self.at)), Some(b'\n' | b'\r' | b'/'));
        may_end_line
            && self.look_ahead(|ahead| {
                ahead.next().is_some_and(|token| token.flags.contains(Flags::COLUMN_ZERO))
            })
    }

    fn note_look(&mut self, reach: usize) {
        self.furthest = self.furthest.max(reach);
        self.overscan += reach.saturating_sub(self.at);
    }

    pub fn next(&mut self) -> Option<Scanned<'a>> {
        self.scan(true)
    }

    /// Stops before the end of the line.
    pub fn next_in_line(&mut self) -> Option<Scanned<'a>> {
        self.scan(false)
    }

    fn scan(&mut self, across_lines: bool) -> Option<Scanned<'a>> {
        let (kind, end) = loop {
            let byte = self.byte(self.at)?;
            self.at = match byte {
                b' ' | b'\t' | 0x0b | 0x0c | 0x1a | 0 => self.at + 1,
                b'\n' | b'\r' if !across_lines => return None,
                b'\n' | b'\r' => {
                    self.flags.set(Flags::GAP_ABOVE, self.flags.contains(Flags::LINE_START));
                    self.flags |= Flags::LINE_START;
                    self.newline_end(self.at)
                }
                b'\\' if self.skip_splices(self.at) > self.at => {
                    self.at = self.skip_splices(self.at);
                    continue;
                }
                b'/' => match self.peek(self.at + 1) {
                    (Some(b'/'), after) => self.line_end(after),
                    (Some(b'*'), after) => match self.comment_end(after) {
                        Some(end) => end,
                        None if self.repairs_comments => {
                            break (TokenKind::Other, self.line_end(after));
                        }
                        None => break (TokenKind::Other, self.text.len()),
                    },
                    _ => break self.token_end(byte),
                },
                0x80.. if self.wide_space(self.at) > 0 => self.at + self.wide_space(self.at),
                _ => break self.token_end(byte),
            };
            self.flags |= Flags::SPACE_BEFORE;
        };
        let start = std::mem::replace(&mut self.at, end);
        let mut flags = std::mem::take(&mut self.flags);
        if flags.contains(Flags::LINE_START)
            && (start == 0 || matches!(self.byte(start - 1), Some(b'\n' | b'\r')))
        {
            flags |= Flags::COLUMN_ZERO;
        }
        Some(Scanned { kind, flags, start, raw: &self.text[start..end] })
    }

    fn token_end(&self, first: u8) -> (TokenKind, usize) {
        let after = self.at + 1;
        match first {
            b'0'..=b'9' => (TokenKind::Number, self.number_end(first, after)),
            b'.' if matches!(self.peek(after).0, Some(b'0'..=b'9')) => {
                (TokenKind::Number, self.number_end(first, after))
            }
            b'"' | b'\'' => self.literal_end(first, after),
            b'L' | b'U' | b'u' => {
                let (second, after_second) = self.peek(after);
                let is_utf8 = first == b'u' && second == Some(b'8');
                match if is_utf8 { self.peek(after_second) } else { (second, after_second) } {
                    (Some(quote @ (b'"' | b'\'')), after) => self.literal_end(quote, after),
                    _ => (TokenKind::Identifier, self.identifier_end(after)),
                }
            }
            _ if self.is_in_word(self.at) || self.starts_universal_name(self.at) => {
                (TokenKind::Identifier, self.identifier_end(after))
            }
            _ => self.punctuator_end(first, after),
        }
    }

    /// The length of the non-ASCII space at `at`, or 0. Pasted code brings them, and Clang allows them.
    fn wide_space(&self, at: usize) -> usize {
        let character = self.text.get(at..).and_then(|rest| rest.chars().next());
        let is_space = |c: &char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}');
        character.filter(is_space).map_or(0, char::len_utf8)
    }

    fn is_in_word(&self, at: usize) -> bool {
        self.byte(at).is_some_and(|byte| {
            is_ascii_identifier_byte(byte) || (!byte.is_ascii() && self.wide_space(at) == 0)
        })
    }

    fn starts_universal_name(&self, at: usize) -> bool {
        self.byte(at) == Some(b'\\') && matches!(self.byte(at + 1), Some(b'u' | b'U'))
    }

    fn identifier_end(&self, mut at: usize) -> usize {
        let bytes = self.text.as_bytes();
        loop {
            while at < bytes.len() && is_ascii_identifier_byte(bytes[at]) {
                at += 1;
            }
            match self.peek(at) {
                (Some(_), after) if self.is_in_word(after - 1) => at = after,
                (Some(b'\\'), after) if self.starts_universal_name(after - 1) => at = after,
                _ => return at,
            }
        }
    }

    fn number_end(&self, mut last: u8, mut at: usize) -> usize {
        while let (Some(byte), after) = self.peek(at) {
            let continues = match byte {
                b'+' | b'-' => matches!(last, b'e' | b'E' | b'p' | b'P'),
                b'\'' => self.peek(after).0.is_some_and(|digit| digit.is_ascii_hexdigit()),
                _ => byte == b'.' || self.is_in_word(after - 1),
            };
            if !continues {
                break;
            }
            (last, at) = (byte, after);
        }
        at
    }

    fn literal_end(&self, quote: u8, mut at: usize) -> (TokenKind, usize) {
        let mut escaped = false;
        loop {
            match self.peek(at) {
                (None | Some(b'\n' | b'\r'), _) => return (TokenKind::Other, at),
                (Some(byte), after) if byte == quote && !escaped => {
                    let is_string = quote == b'"';
                    return (
                        if is_string { TokenKind::String } else { TokenKind::Character },
                        after,
                    );
                }
                (Some(byte), after) => (escaped, at) = (byte == b'\\' && !escaped, after),
            }
        }
    }

    fn punctuator_end(&self, first: u8, after_first: usize) -> (TokenKind, usize) {
        match first {
            b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b';' | b'?' | b'~' => {
                return (TokenKind::Punctuator, after_first);
            }
            b'@' | b'`' | b'\\' | ..b' ' | 0x7f => return (TokenKind::Other, after_first),
            _ => {}
        }
        let (second, after_second) = self.peek(after_first);
        let (third, after_third) = self.peek(after_second);
        let end = match (first, second.unwrap_or(0), third.unwrap_or(0)) {
            (b'%', b':', b'%') if self.peek(after_third).0 == Some(b':') => {
                self.peek(after_third).1
            }
            (b'.', b'.', b'.') | (b'<', b'<', b'=') | (b'>', b'>', b'=') => after_third,
            (b'+' | b'-' | b'&' | b'|' | b'<' | b'>' | b'#', second, _) if second == first => {
                after_second
            }
            (b'.' | b':' | b'#', b'=', _) => after_first,
            (_, b'=', _)
            | (b'-' | b':' | b'%', b'>', _)
            | (b'<' | b'%', b':', _)
            | (b'<', b'%', _) => after_second,
            _ => after_first,
        };
        (TokenKind::Punctuator, end)
    }

    /// Where the block comment whose text starts at `from` ends, unless it was left open.
    fn comment_end(&mut self, from: usize) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let mut last_opener = None;
        for star in memchr::memchr_iter(b'*', &bytes[from..]).map(|at| from + at) {
            if let (Some(b'/'), end) = self.peek(star + 1) {
                let text = last_opener.filter(|_| self.repairs_comments).map(|at| &bytes[from..at]);
                if text.is_some_and(leaves_function) {
                    self.note_look(end);
                    return None;
                }
                return Some(end);
            }
            if bytes[star - 1] == b'/' {
                last_opener = Some(star);
            }
        }
        self.note_look(bytes.len());
        None
    }

    fn line_end(&self, mut at: usize) -> usize {
        let bytes = self.text.as_bytes();
        while let Some(found) = memchr::memchr3(b'\n', b'\r', b'\\', &bytes[at..]) {
            at += found;
            if bytes[at] != b'\\' {
                return at;
            }
            at = self.skip_splices(at).max(at + 1);
        }
        bytes.len()
    }

    fn byte(&self, at: usize) -> Option<u8> {
        self.text.as_bytes().get(at).copied()
    }

    /// The first byte from `at` that is no part of a splice, and the offset after it.
    #[inline]
    fn peek(&self, at: usize) -> (Option<u8>, usize) {
        let at = if self.byte(at) == Some(b'\\') { self.skip_splices(at) } else { at };
        (self.byte(at), at + 1)
    }

    fn skip_splices(&self, mut at: usize) -> usize {
        while self.byte(at) == Some(b'\\') {
            let newline = self.skip_blanks(at + 1);
            if !matches!(self.byte(newline), Some(b'\n' | b'\r')) {
                break;
            }
            at = self.newline_end(newline);
        }
        at
    }

    fn skip_blanks(&self, mut at: usize) -> usize {
        while matches!(self.byte(at), Some(b' ' | b'\t' | 0x0b | 0x0c)) {
            at += 1;
        }
        at
    }

    fn newline_end(&self, at: usize) -> usize {
        at + 1 + usize::from(self.byte(at) == Some(b'\r') && self.byte(at + 1) == Some(b'\n'))
    }
}

#[inline]
fn is_ascii_identifier_byte(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'$')
}

/// Whether a comment's text has a `}` at the left margin that closes no `{` of its own. If it
/// then opens another comment, the `*/` is that one's.
fn leaves_function(text: &[u8]) -> bool {
    let mut depth = 0usize;
    memchr::memchr2_iter(b'{', b'}', text).any(|at| {
        let leaves = text[at] == b'}' && depth == 0 && matches!(text[..at], [.., b'\n' | b'\r']);
        depth = if text[at] == b'{' { depth + 1 } else { depth.saturating_sub(1) };
        leaves
    })
}

/// Drops splices, and in an identifier spells universal character names as their characters.
fn clean(raw: &str, kind: TokenKind) -> String {
    let lexer = Lexer::new(raw);
    let mut text = String::with_capacity(raw.len());
    let mut at = lexer.skip_splices(0);
    while let Some(next) = raw[at..].chars().next() {
        let named = (kind == TokenKind::Identifier && lexer.starts_universal_name(at))
            .then(|| universal_character(&raw[at..]));
        let (character, length) = named.flatten().unwrap_or((next, next.len_utf8()));
        text.push(character);
        at = lexer.skip_splices(at + length);
    }
    text
}

fn universal_character(text: &str) -> Option<(char, usize)> {
    let length = if text.starts_with("\\u") { 6 } else { 10 };
    let character = char::from_u32(u32::from_str_radix(text.get(2..length)?, 16).ok()?)?;
    (!character.is_ascii()).then_some((character, length))
}

/// Every token of `text`.
pub(super) fn lex(text: &str) -> Vec<Lexeme> {
    let mut lexer = Lexer::new(text);
    std::iter::from_fn(|| Some(lexer.next()?.intern())).collect()
}
