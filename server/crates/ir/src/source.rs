//! Source files and byte ranges in them.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, OnceLock};

use indexmap::IndexSet;
use parking_lot::RwLock;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Fingerprint;
use crate::storing::shared;

/// A path, numbered once for the whole process. The numbers follow no stable order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

static PATHS: LazyLock<RwLock<IndexSet<Arc<Path>, FxBuildHasher>>> = LazyLock::new(RwLock::default);

impl FileId {
    /// The caller normalises `path`: two spellings get two numbers.
    pub fn of(path: &Path) -> Self {
        let known = PATHS.read().get_index_of(path);
        Self(known.unwrap_or_else(|| PATHS.write().insert_full(path.into()).0) as u32)
    }

    pub fn path(self) -> Arc<Path> {
        PATHS.read()[self.0 as usize].clone()
    }
}

impl Serialize for FileId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        shared::serialize_as(self, || self.path(), serializer)
    }
}

impl<'de> Deserialize<'de> for FileId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        shared::deserialize_as(deserializer, Self::of)
    }
}

/// Bytes `start..end` of a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, other: Span) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }
}

/// One version of a file, decoded to UTF-8. Lines end in LF, CRLF or CR.
#[derive(Debug)]
pub struct SourceFile {
    pub id: FileId,
    pub path: PathBuf,
    pub text: String,
    line_starts: OnceLock<Vec<u32>>,
    fingerprint: OnceLock<Fingerprint>,
}

impl SourceFile {
    pub fn new(path: PathBuf, text: String) -> Self {
        let (line_starts, fingerprint) = Default::default();
        Self { id: FileId::of(&path), path, text, line_starts, fingerprint }
    }

    /// Of its path and text.
    pub fn fingerprint(&self) -> Fingerprint {
        *self.fingerprint.get_or_init(|| Fingerprint::of(&(&self.path, &self.text)))
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
            std::iter::once(0).chain(ends.map(|at| at as u32 + 1)).collect()
        })
    }

    pub fn line_count(&self) -> u32 {
        self.line_starts().len() as u32
    }

    /// The line that holds `offset`, counted from 0.
    pub fn line_of(&self, offset: u32) -> u32 {
        self.line_starts().partition_point(|&start| start <= offset) as u32 - 1
    }

    /// A line without its ending. Past the last line, the empty span at the end of the text.
    pub fn line_span(&self, line: u32) -> Span {
        let start_of =
            |line: usize| self.line_starts().get(line).copied().unwrap_or(self.text.len() as u32);
        let start = start_of(line as usize);
        let whole = &self.text[start as usize..start_of(line as usize + 1) as usize];
        let end = start + whole.trim_end_matches(['\n', '\r']).len() as u32;
        Span { file: self.id, start, end }
    }

    /// Line and column as people count them: from 1, and in characters.
    pub fn line_and_column(&self, offset: u32) -> (u32, u32) {
        let line = self.line_of(offset);
        let start = self.line_span(line).start as usize;
        let before = self.text[start..].char_indices();
        let column = before.take_while(|(at, _)| start + at < offset as usize).count();
        (line + 1, column as u32 + 1)
    }

    /// The text under `span`, or nothing if the span is of another version.
    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or_default()
    }
}

/// Where front ends get included and imported files, so that unsaved buffers count.
pub trait Files: Send + Sync {
    /// Gives the same `Arc` for as long as the file is unchanged, so callers may compare pointers.
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>>;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_ending_counts_once_and_a_form_feed_not_at_all() {
        let file = SourceFile::new("a.c".into(), "a\r\nb\rc\x0cd\né=1".into());
        let lines: Vec<_> = (0..file.line_count()).map(|n| file.slice(file.line_span(n))).collect();
        assert_eq!(lines, ["a", "b", "c\x0cd", "é=1"]);
        assert_eq!(file.line_and_column(11), (4, 2));
        assert_eq!(file.line_and_column(999), (4, 4));
    }
}
