//! LSP positions, in the encoding agreed with the client. One that lies past the end of its line
//! or of the text, or inside a character, is moved back to the nearest real one.

use flowglass_ir::{SourceFile, Span};
use ropey::Rope;
use tower_lsp_server::ls_types::{Position, Range, TextDocumentContentChangeEvent};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

impl Encoding {
    fn width(self, character: char) -> usize {
        match self {
            Self::Utf8 => character.len_utf8(),
            Self::Utf16 => character.len_utf16(),
        }
    }

    /// The characters of a line that lie wholly before `column`.
    fn before(self, line: impl Iterator<Item = char>, column: u32) -> impl Iterator<Item = char> {
        let mut width = 0;
        line.take_while(move |&character| {
            width += self.width(character);
            width <= column as usize && !matches!(character, '\n' | '\r')
        })
    }

    pub fn offset(self, file: &SourceFile, position: Position) -> u32 {
        let line = file.line_span(position.line);
        let before = self.before(file.slice(line).chars(), position.character);
        line.start + before.map(char::len_utf8).sum::<usize>() as u32
    }

    pub fn span(self, file: &SourceFile, range: Range) -> Span {
        let (start, end) = (self.offset(file, range.start), self.offset(file, range.end));
        Span { file: file.id, start: start.min(end), end: start.max(end) }
    }

    pub fn position(self, file: &SourceFile, offset: u32) -> Position {
        let line = file.line_of(offset);
        let span = file.line_span(line);
        let before = Self::Utf8.before(file.slice(span).chars(), offset - span.start);
        Position::new(line, before.map(|character| self.width(character)).sum::<usize>() as u32)
    }

    pub fn range(self, file: &SourceFile, span: Span) -> Range {
        Range::new(self.position(file, span.start), self.position(file, span.end))
    }

    pub fn apply(self, text: &mut Rope, change: &TextDocumentContentChangeEvent) {
        let Some(range) = change.range else {
            *text = Rope::from_str(&change.text);
            return;
        };
        let [start, end] = [range.start, range.end].map(|position| {
            match text.try_line_to_char(position.line as usize) {
                Ok(line) => line + self.before(text.chars_at(line), position.character).count(),
                Err(_) => text.len_chars(),
            }
        });
        text.remove(start.min(end)..start.max(end));
        text.insert(start.min(end), &change.text);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edits_and_queries_agree_on_every_position_real_or_not() {
        let text = "a😀é\r\nb\x0cc\rd\n";
        let file = SourceFile::new("a.c".into(), text.into());
        for encoding in [Encoding::Utf8, Encoding::Utf16] {
            for position in (0..6).flat_map(|line| (0..9).map(move |at| Position::new(line, at))) {
                let range = Some(Range::new(position, position));
                let change =
                    TextDocumentContentChangeEvent { range, range_length: None, text: "|".into() };
                let mut rope = Rope::from_str(text);
                encoding.apply(&mut rope, &change);
                let offset = encoding.offset(&file, position);
                assert_eq!(rope.to_string().find('|'), Some(offset as usize));
                assert_eq!(encoding.offset(&file, encoding.position(&file, offset)), offset);
            }
        }
        assert_eq!(Encoding::Utf16.offset(&file, Position::new(0, 2)), 1);
        assert_eq!(Encoding::Utf16.position(&file, 7), Position::new(0, 4));
        assert_eq!(Encoding::Utf8.position(&file, 8), Position::new(0, 7));
    }
}
