//! A function in real code, where edits and hovers are made.

use std::path::{Path, PathBuf};

use anyhow::Context;
use serde_json::{Value, json};

pub struct Site {
    pub folder: PathBuf,
    pub file: &'static str,
    pub function: &'static str,
    pub flags: &'static [&'static str],
    pub text: String,
    /// The end of the line that opens the function's body.
    body: usize,
}

/// The folder of one of the corpus's projects.
pub fn folder(project: &str) -> anyhow::Result<PathBuf> {
    Ok(crate::corpus::projects::fetch(&[project.into()])?.pop().context("no such project")?.folder)
}

impl Site {
    pub fn new(
        folder: &Path,
        file: &'static str,
        function: &'static str,
        flags: &'static [&'static str],
    ) -> anyhow::Result<Self> {
        let text = std::fs::read_to_string(folder.join(file))?;
        let body = text.match_indices(function).find_map(|(at, _)| {
            let is_call = text[at + function.len()..].trim_start().starts_with('(');
            let line = text[..at].rsplit('\n').next()?;
            let opening = at + text[at..].find(['{', ';'])?;
            let defines = is_call
                && line.starts_with(char::is_alphabetic)
                && text[opening..].starts_with('{');
            defines.then(|| Some(opening + text[opening..].find(['\r', '\n'])?))?
        });
        let body = body.with_context(|| format!("{file} does not define {function}"))?;
        Ok(Self { folder: folder.to_owned(), file, function, flags, text, body })
    }

    pub fn path(&self) -> PathBuf {
        self.folder.join(self.file)
    }

    /// The line and column at which text is planted.
    pub fn spot(&self) -> (usize, usize) {
        self.line_and_column(self.body)
    }

    pub fn text_with(&self, planted: &str) -> String {
        [&self.text[..self.body], planted, &self.text[self.body..]].concat()
    }

    /// The first few pointers that the function dereferences, over and over.
    pub fn pointers(&self) -> impl Iterator<Item = Value> {
        let arrows = self.text[self.body..].match_indices("->").take(8);
        let places = arrows.map(|(at, _)| self.line_and_column(self.body + at - 1));
        let places: Vec<_> =
            places.map(|(line, column)| json!({ "line": line, "character": column })).collect();
        places.into_iter().cycle()
    }

    fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..offset];
        (before.matches('\n').count(), before.chars().rev().take_while(|&c| c != '\n').count())
    }
}

/// An uninitialised read. Each number gives a function that no cache has seen.
pub fn fault(number: usize) -> String {
    probe(number, number)
}

pub fn probe(name: usize, bound: usize) -> String {
    format!(" {{ int probe{name}; if (probe{name} > {bound}) {{ }} }}")
}
