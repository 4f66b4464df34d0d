//! What each finding means. A check on paths holds its own text, and the manual has the others.

use crate::finding::Code;
use crate::paths::checks;

const MANUAL: &str = include_str!("../findings.md");

/// Each code's name and text.
fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    let sections = MANUAL.split("\n## ").skip(1).filter_map(|section| section.split_once('\n'));
    sections.map(|(title, text)| (title.trim(), text.trim()))
}

impl Code {
    /// Markdown, whose first line is a summary in one sentence.
    pub fn explanation(self) -> &'static str {
        match checks::ALL.iter().find(|check| check.code == self) {
            Some(check) => check.explanation,
            None => sections().find(|section| section.0 == self.name()).map_or("", |it| it.1),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_has_a_summary_and_an_example() {
        for code in Code::ALL {
            let text = code.explanation();
            assert!(text.lines().next().is_some_and(|line| line.ends_with('.')), "{code:?}");
            assert!(text.contains("\n```"), "{code:?}");
        }
    }

    /// `UPDATE_EXPECT=1` rewrites the manual.
    #[test]
    fn the_manual_says_what_the_checks_say() {
        let own: Vec<_> = checks::ALL.iter().map(|it| (it.code.name(), it.explanation)).collect();
        let others = sections().filter(|section| own.iter().all(|it| it.0 != section.0));
        let mut manual = MANUAL.split("\n## ").next().unwrap().to_owned();
        for (name, text) in own.iter().copied().chain(others) {
            manual += &format!("\n## {name}\n\n{text}\n");
        }
        expect_test::expect_file!["../findings.md"].assert_eq(&manual);
    }
}
