//! Prose with code and links in it, kept as Markdown and as plain text at once.
//! What comes from the source is always shown as code, so it is never read as markup.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b':');

/// Code longer than this many characters is cut.
const CODE_LENGTH: usize = 60;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub markdown: String,
    pub plain: String,
}

impl Text {
    /// Our own words, which hold no markup.
    pub fn words(mut self, words: &str) -> Self {
        self.markdown.push_str(words);
        self.plain.push_str(words);
        self
    }

    /// Words that hold names from the project, such as a file's, and are not to look like code.
    pub(crate) fn escaped(mut self, words: &str) -> Self {
        let words = printable(words);
        for c in words.chars() {
            self.markdown.extend(r"\`*_[]<>&~".contains(c).then_some('\\').into_iter().chain([c]));
        }
        self.plain.push_str(&words);
        self
    }

    /// In characters, as shown.
    pub(crate) fn length(&self) -> usize {
        self.plain.chars().count()
    }

    pub fn emphasis(mut self, words: &str) -> Self {
        self.markdown.push_str(&format!("*{words}*"));
        self.plain.push_str(words);
        self
    }

    pub fn code(mut self, code: &str) -> Self {
        let code = one_line(code);
        let longest_run = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
        let (fence, gap) = ("`".repeat(longest_run + 1), if longest_run > 0 { " " } else { "" });
        self.markdown.push_str(&format!("{fence}{gap}{code}{gap}{fence}"));
        self.plain.push_str(&code);
        self
    }

    pub fn then(mut self, other: &Text) -> Self {
        self.markdown.push_str(&other.markdown);
        self.plain.push_str(&other.plain);
        self
    }

    /// The whole text as a link to a line, counted from 1. A buffer with no file gets none.
    pub fn linked(mut self, path: &Path, line: u32) -> Self {
        if let Some(path) = path.to_str().filter(|_| path.is_absolute()) {
            let path = path.replace(std::path::MAIN_SEPARATOR, "/");
            let path = utf8_percent_encode(path.trim_start_matches('/'), ESCAPED_IN_PATHS);
            self.markdown = format!("[{}](file:///{path}#L{line})", self.markdown);
        }
        self
    }

    /// `a, b or c`, with `last` as the last separator, and at most `shown` items.
    pub fn list(mut self, items: &[Text], last: &str, shown: usize) -> Self {
        let shown = if items.len() > shown + 1 { shown } else { items.len() };
        for (index, item) in items[..shown].iter().enumerate() {
            let separator = if index + 1 == items.len() { last } else { ", " };
            self = self.words(if index == 0 { "" } else { separator }).then(item);
        }
        match items.len() - shown {
            0 => self,
            more => self.words(&format!("{last}{more} more")),
        }
    }

    pub fn paragraphs(paragraphs: &[Text]) -> Self {
        let markdown: Vec<_> = paragraphs.iter().map(|it| it.markdown.as_str()).collect();
        let plain = paragraphs.iter().map(|it| it.plain.as_str());
        let plain: Vec<_> = plain.filter(|it| !it.is_empty()).collect();
        Self { markdown: markdown.join("\n\n"), plain: plain.join("\n") }
    }
}

/// Source text on one line, cut if it is long.
pub fn one_line(source: &str) -> String {
    let mut line = source.split_whitespace().collect::<Vec<_>>().join(" ");
    if let Some((cut, _)) = line.char_indices().nth(CODE_LENGTH) {
        line.truncate(cut);
        line.push('…');
    }
    line
}

/// With a mark in place of each character that would steer a terminal or that XML forbids.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}
