//! A source file, and the probes that only its instrumented build gets.

/// In the text given to [`Source::write`], a probe stands between `«` and `»`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// Text to insert at byte offsets, in order. None holds a line break.
    pub probes: Vec<(usize, String)>,
    depth: usize,
    is_in_function: bool,
}

impl Source {
    pub fn new(name: String) -> Self {
        Self { name, ..Self::default() }
    }

    /// Appends and indents lines. Each holds one statement, and every body has braces.
    pub fn write(&mut self, lines: &str) {
        lines.split('\n').for_each(|line| self.write_line(line.trim()));
    }

    fn write_line(&mut self, line: &str) {
        let closes = line.starts_with('}');
        self.depth -= usize::from(closes);
        self.text += &"    ".repeat(self.depth);
        if self.is_in_function && !closes && line.contains('(') {
            self.probe("AT; ");
        }
        for (index, part) in line.split(['«', '»']).enumerate() {
            match index % 2 {
                0 => self.text += part,
                _ => self.probe(part),
            }
        }
        let starts_function = self.depth == 0 && line.ends_with(") {");
        if starts_function {
            let name = line.split('(').next().and_then(|head| head.rsplit([' ', '*']).next());
            self.probe(&format!(" ENTER({});", name.unwrap_or_default()));
        }
        self.depth += usize::from(line.ends_with('{'));
        self.is_in_function = starts_function || self.is_in_function && self.depth > 0;
        self.text.push('\n');
    }

    fn probe(&mut self, text: &str) {
        self.probes.push((self.text.len(), text.to_owned()));
    }
}
