//! Our tokens beside the text that `gcc -E` prints.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use super::projects::Project;
use crate::process::output;

/// Macros that flowglass leaves as they are, where GCC has one number or string.
const OPAQUE: [&str; 6] =
    ["__LINE__", "__COUNTER__", "__FILE__", "__DATE__", "__TIME__", "__TIMESTAMP__"];

/// Gives the number of tokens, if those of every file are equal.
pub fn compare(flowglass: &Path, project: &Project) -> Result<usize> {
    let mut count = 0;
    for file in &project.files {
        let run = |command: &mut Command| {
            output(command.args(project.flags).current_dir(&project.folder))
        };
        let ours = run(Command::new(flowglass)
            .arg("preprocess")
            .arg(file)
            .args(["--format", "json", "--"]))?;
        let ours: Vec<Vec<String>> = serde_json::from_str(&ours)?;
        let theirs = run(Command::new("gcc").args(["-E", "-P"]).arg(file))?;
        count += match_text(&ours.concat(), &theirs).with_context(|| file.display().to_string())?;
    }
    Ok(count)
}

/// Walks along `text`, so that our own lexer has no say in what GCC's tokens are.
fn match_text(tokens: &[String], text: &str) -> Result<usize> {
    let lines = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let text = lines.collect::<Vec<_>>().join("\n");
    let mut rest = text.trim_start();
    for (index, token) in tokens.iter().enumerate() {
        let after = match OPAQUE.contains(&token.as_str()) {
            true => skip_literal(rest),
            false => rest.strip_prefix(token).filter(|after| !would_continue(token, after)),
        };
        let Some(after) = after else {
            let before = tokens[index.saturating_sub(12)..index].join(" ");
            bail!("after `{before}` we have `{token}`, and gcc has `{rest:.40}`");
        };
        rest = after.trim_start();
    }
    ensure!(rest.is_empty(), "gcc goes on with `{rest:.40}`");
    Ok(tokens.len())
}

fn skip_literal(text: &str) -> Option<&str> {
    match text.strip_prefix('"') {
        Some(string) => Some(string.split_once('"')?.1),
        None => Some(text.trim_start_matches(|c: char| c.is_ascii_digit()))
            .filter(|r| r.len() < text.len()),
    }
}

/// Whether the first character of `after` belongs to `token`.
fn would_continue(token: &str, after: &str) -> bool {
    const LONGER: &str = "++ -- -> << >> <= >= == != && || += -= *= /= %= &= |= ^= <<= >>= ##";
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let Some(next) = after.chars().next() else { return false };
    (token.ends_with(is_word) && is_word(next))
        || LONGER.split(' ').any(|longer| longer.strip_suffix(next) == Some(token))
}

#[cfg(test)]
mod tests {
    use super::match_text;

    #[test]
    fn only_the_same_tokens_match() {
        let matches = |ours: &str, text| {
            match_text(&ours.split(' ').map(String::from).collect::<Vec<_>>(), text).is_ok()
        };
        assert!(matches("a += f ( __LINE__ , __FILE__ )", "a+=\n#pragma x\nf(12, \"a.c\")"));
        assert!(!matches("a + = b", "a += b"));
        assert!(!matches("a b", "ab"));
        assert!(!matches("ab", "a b"));
        assert!(!matches("a", "a b"));
        assert!(!matches("__LINE__ x", "x"));
    }
}
