//! Keeps a hover short, as it stands under another server's.

use crate::Text;

/// With the closing words and the marks of Markdown, a hover stays within 500 characters.
const MAX_LENGTH: usize = 400;
const MAX_LINES: usize = 4;

/// The first line and those after it that fit, with word of any that do not.
pub(super) fn shorten(lines: Vec<Text>) -> Vec<Text> {
    let (count, mut length) = (lines.len(), 0);
    let mut kept: Vec<Text> = Vec::new();
    for line in lines {
        if kept.is_empty() || kept.len() < MAX_LINES && length + line.length() <= MAX_LENGTH {
            length += line.length();
            kept.push(line);
        }
    }
    if kept.len() < count {
        let last =
            kept.pop().map(|last| last.words(" (").code("hover.detail").words(" shows more.)"));
        kept.extend(last);
    }
    kept
}

/// Ends the last line with links, each a title and a URL, or gives them a line under the answer.
pub(super) fn offer<'a>(lines: &mut Vec<Text>, links: impl Iterator<Item = (&'a str, &'a str)>) {
    let link =
        links.map(|(title, url)| format!("[{title}]({url})")).collect::<Vec<_>>().join(" · ");
    match &mut lines[..] {
        _ if link.is_empty() => {}
        [_, .., last] => {
            let kept = last.markdown.strip_suffix('.').unwrap_or(&last.markdown);
            last.markdown = format!("{kept} · {link}");
        }
        _ => lines.push(Text { markdown: link, plain: String::new() }),
    }
}
