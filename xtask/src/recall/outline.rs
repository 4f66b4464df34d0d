//! Finds the functions of a C file by its layout, so that no tool under test chooses what is judged.

use std::ops::RangeInclusive;

pub struct Outlined {
    pub name: String,
    /// Counted from 1.
    pub lines: RangeInclusive<usize>,
    pub is_static: bool,
    /// Every word before a parenthesis.
    pub calls: Vec<String>,
}

/// Those whose heading and closing brace start in the first column.
pub fn functions(text: &str) -> Vec<Outlined> {
    let lines: Vec<_> = text.lines().collect();
    let (mut found, mut heading, mut is_open) = (Vec::new(), None, false);
    for (at, line) in lines.iter().map(|line| line.trim_end()).enumerate() {
        if !is_open && line.starts_with(is_in_word) {
            heading = called(line).find(|it| !it.starts_with("__attr")).map(|name| (at, name));
        }
        if line.starts_with('}') {
            found.extend(heading.take().filter(|_| is_open).map(|(first, name)| {
                let start = lines[first.saturating_sub(1)..=first].iter();
                Outlined {
                    name: name.to_owned(),
                    lines: first + 1..=at + 1,
                    is_static: start.into_iter().any(|line| line.starts_with("static")),
                    calls: lines[first + 1..at]
                        .iter()
                        .flat_map(|it| called(it))
                        .map(Into::into)
                        .collect(),
                }
            }));
            is_open = false;
        } else if !is_open && line.ends_with(';') {
            heading = None;
        } else {
            is_open |= heading.is_some() && (line.starts_with('{') || line.ends_with('{'));
        }
    }
    found
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn called(line: &str) -> impl Iterator<Item = &str> {
    let before = line.match_indices('(').map(|(at, _)| line[..at].trim_end());
    before.filter_map(|it| it.rsplit(|c| !is_in_word(c)).next()).filter(|it| !it.is_empty())
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_usual_layout_is_read() {
        let text = "int declared(void);\nstatic int\none(int a,\n  int b)\n{\nagain:\n  two (a);\n}\n\
                    struct s {\n  int (*f)(void);\n};\nvoid two(int a) {\n  one(a, a);\n}\n";
        let found = super::functions(text);
        let found: Vec<_> = found
            .iter()
            .map(|it| (&*it.name, it.lines.clone(), it.is_static, &*it.calls[0]))
            .collect();
        assert_eq!(found, [("one", 3..=8, true, "two"), ("two", 12..=14, false, "one")]);
    }
}
