//! What each finding means. The text is the manual's own, so the two cannot disagree.

use crate::finding::Code;

const MANUAL: &str = include_str!("../findings.md");

impl Code {
    /// Markdown, whose first line is a summary in one sentence.
    pub fn explanation(self) -> &'static str {
        let mut sections = MANUAL.split("\n## ").filter_map(|section| section.split_once('\n'));
        let section = sections.find(|(title, _)| title.trim() == self.name());
        section.map_or("", |(_, text)| text.trim())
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
}
