//! Rewrites a Csmith program to check claims as it runs, or to drop its dead stores.
//!
//! It leans on Csmith's layout: ASCII text, one declaration a line, and no name used twice.

use std::collections::BTreeMap;

use anyhow::{Context, Result};

use crate::claims::{Facts, Finding, Pointee, Read, Report};

/// The kinds of claim, in the order of `enum kind` in runtime.h.
pub const KINDS: [&str; 5] = ["constant", "range", "points-to", "condition", "unreachable"];

const TYPE_WORDS: [&str; 7] =
    ["int", "uint", "const ", "volatile ", "struct ", "union ", "static "];

/// A program, and the text to be inserted into it. No line moves.
pub struct Rewrite<'a> {
    source: &'a str,
    line_starts: Vec<usize>,
    /// At one offset, text that closes goes first, and then that of wider ranges.
    insertions: Vec<(usize, isize, String)>,
    /// The number of each region whose address the program records.
    regions: BTreeMap<String, usize>,
    /// How many claims of each kind have been placed.
    pub placed: [u64; KINDS.len()],
}

impl<'a> Rewrite<'a> {
    pub fn new(source: &'a str) -> Self {
        let starts = source.match_indices('\n').map(|(at, _)| at + 1);
        Self {
            source,
            line_starts: std::iter::once(0).chain(starts).collect(),
            insertions: Vec::new(),
            regions: BTreeMap::new(),
            placed: [0; KINDS.len()],
        }
    }

    pub fn finish(mut self) -> String {
        self.insertions.sort_by_key(|&(offset, order, _)| (offset, order));
        let claims = self.placed.iter().sum::<u64>();
        let mut text = format!(
            "#define CLAIMS {claims}\n#define REGIONS {}\n{}#line 1\n",
            self.regions.len(),
            include_str!("runtime.h"),
        );
        let mut from = 0;
        for (offset, _, inserted) in &self.insertions {
            text += &self.source[from..*offset];
            text += inserted;
            from = *offset;
        }
        text + &self.source[from..]
    }

    fn offset(&self, line: usize, column: usize) -> usize {
        self.line_starts[line - 1] + column - 1
    }

    fn range(&self, finding: &Finding) -> (usize, usize) {
        (
            self.offset(finding.line, finding.column),
            self.offset(finding.end_line, finding.end_column),
        )
    }

    /// Of two wrappers for one range, the later goes outside.
    fn wrap(&mut self, (start, end): (usize, usize), before: String, after: &str) {
        let width = ((end - start) << 32 | self.insertions.len()) as isize;
        self.insertions.push((start, -width, before));
        self.insertions.push((end, isize::MIN + width, after.to_owned()));
    }

    fn insert(&mut self, offset: usize, text: String) {
        self.insertions.push((offset, isize::MIN / 2, text));
    }

    /// The start of a call that checks one claim.
    fn claim(&mut self, kind: &str, column: usize) -> String {
        let number = self.placed.iter().sum::<u64>();
        let kind = KINDS.iter().position(|&known| known == kind).expect("a kind of claim");
        self.placed[kind] += 1;
        format!("claim({number}, {kind}, __LINE__, {column}")
    }

    pub fn add_checks(&mut self, facts: &Facts, report: &Report) -> Result<()> {
        for read in facts.functions.iter().flat_map(|function| &function.reads) {
            self.check_read(read)?;
        }
        for finding in &report.findings {
            match finding.code.as_str() {
                "constant-condition" => self.check_condition(finding),
                "unreachable-code" => self.check_unreachable(finding),
                _ => {}
            }
        }
        Ok(())
    }

    fn check_read(&mut self, read: &Read) -> Result<()> {
        let Read { name, column, .. } = read;
        let mut tests = Vec::new();
        if !read.reachable {
            tests.push(("unreachable", "0".to_owned()));
        }
        if let Some(constant) = &read.constant {
            tests.push(("constant", format!("(wide){name} == {}", literal(constant))));
        }
        if let Some([low, high]) = &read.range {
            let (low, high) = (literal(low), literal(high));
            tests.push(("range", format!("{low} <= (wide){name} && (wide){name} <= {high}")));
        }
        let is_checkable = |pointee: &Pointee| matches!(&*pointee.kind, "variable" | "null");
        if let Some(pointees) = read.points_to.as_ref().filter(|all| all.iter().all(is_checkable)) {
            let mut choices = vec!["0".to_owned()];
            for pointee in pointees {
                choices.push(self.points_to(name, pointee)?);
            }
            tests.push(("points-to", choices.join(" || ")));
        }
        let start = self.offset(read.line, *column);
        // Csmith's own macros, such as its checksum's, have reads that stand nowhere in the text.
        if !tests.is_empty() && self.source[start..].starts_with(name.as_str()) {
            let check = |(kind, test)| format!("{}, {test}), ", self.claim(kind, *column));
            let checks: String = tests.into_iter().map(check).collect();
            // It stays an lvalue, since it may be the target of `+=`.
            self.wrap((start, start + name.len()), format!("(*({checks}&"), "))");
        }
        Ok(())
    }

    fn points_to(&mut self, pointer: &str, pointee: &Pointee) -> Result<String> {
        if pointee.kind == "null" {
            return Ok(format!("!{pointer}"));
        }
        let (lvalue, is_anywhere) = pointee.lvalue();
        let test = if is_anywhere { "IS_IN" } else { "IS_AT" };
        if pointee.variable().starts_with("g_") {
            return Ok(format!("{test}({pointer}, REGION({lvalue}))"));
        }
        // A local may be out of scope where it is pointed to, so its address is recorded.
        let count = self.regions.len();
        let number = *self.regions.entry(lvalue.clone()).or_insert(count);
        if number == count {
            let name = pointee.variable();
            let at = self.after_declaration(name).with_context(|| format!("no variable {name}"))?;
            self.insert(at, format!(" regions[{number}] = REGION({lvalue});"));
        }
        Ok(format!("{test}({pointer}, regions[{number}])"))
    }

    /// The first place where a statement can use a local or a parameter.
    fn after_declaration(&self, name: &str) -> Option<usize> {
        let is_word = |&(at, _): &(usize, &str)| {
            !self.source[at + name.len()..].starts_with(|next: char| next.is_ascii_digit())
        };
        let mentions = self.source.match_indices(name).filter(is_word).map(|(at, _)| at);
        let mut declarations = mentions.filter(|&at| self.is_in_declaration(at));
        let (at, closer) = match name.starts_with("p_") {
            // The first is in the prototype.
            true => (declarations.nth(1)?, '{'),
            false => (declarations.next()?, ';'),
        };
        Some(at + self.source[at..].find(closer)? + 1)
    }

    fn is_in_declaration(&self, offset: usize) -> bool {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let text = self.source[self.line_starts[line]..].trim_start();
        TYPE_WORDS.iter().any(|word| text.starts_with(word))
    }

    fn check_condition(&mut self, finding: &Finding) {
        let expected = if finding.message.contains("always true") { 1 } else { 0 };
        let claim = self.claim("condition", finding.column);
        let before = format!("({claim}, {expected} == !!(");
        self.wrap(self.range(finding), before, &format!(")), {expected})"));
    }

    fn check_unreachable(&mut self, finding: &Finding) {
        let (start, _) = self.range(finding);
        let (claim, text) = (self.claim("unreachable", finding.column), &self.source[start..]);
        if text.starts_with('{') {
            self.insert(start + 1, format!("{claim}, 0);"));
        } else if self.is_in_declaration(start) {
            self.insert(start, format!("{claim}, 0); "));
        } else {
            // It may be the body of an `if` without braces.
            self.insert(start, format!("if ({claim}, 0), 0); else "));
        }
    }

    /// Sends each dead store to a copy of its target, and gives how many there were.
    pub fn drop_dead_stores(&mut self, report: &Report) -> u64 {
        let dead = report.findings.iter().filter(|finding| finding.code == "dead-assignment");
        let ranges: Vec<_> = dead.map(|finding| self.range(finding)).collect();
        for &(start, end) in &ranges {
            let target = &self.source[start..end];
            if self.is_in_declaration(start) {
                let after = start + self.source[start..].find(';').map_or(0, |at| at + 1);
                self.insert(after, format!(" SPOIL({target});"));
                continue;
            }
            // A bit-field has no address, so the copy is of the record around it.
            let member = target.rfind(".f").filter(|&at| target[at + 2..].parse::<u32>().is_ok());
            self.wrap((start, member.map_or(end, |at| start + at)), "COPY_OF(".to_owned(), ")");
        }
        ranges.len() as u64
    }
}

fn literal(decimal: &str) -> String {
    match decimal.strip_prefix('-') {
        Some(magnitude) => format!("-(wide){magnitude}ULL"),
        None => format!("(wide){decimal}ULL"),
    }
}
