//! What every kind of graph comes down to: boxes of text and arrows, with no positions yet.

use unicode_width::UnicodeWidthStr;

use crate::program::Spot;
use crate::trace::Item;

/// The most lines and columns that are left blank for one statement.
const MAX_ROOM: (usize, usize) = (8, 120);

#[derive(Default)]
pub struct Picture {
    pub title: String,
    /// What a reader must know of the notation, or of what is left out.
    pub(super) notes: Vec<String>,
    /// It flows from left to right, rather than downward.
    pub(super) is_sideways: bool,
    pub(super) figures: Vec<Figure>,
    pub(super) arrows: Vec<Arrow>,
}

pub(super) struct Figure {
    pub shape: Shape,
    /// Never empty. Arrows reach the first and leave the last.
    pub rows: Vec<Row>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// Statements, or a variable.
    Square,
    /// One object, or a function.
    Round,
    /// Any number of objects.
    Stacked,
    /// What lies outside the function or the program.
    Dashed,
    /// No object at all, as null.
    Bare,
    /// The subject of the picture.
    Bold,
}

pub(super) struct Row {
    pub item: Item,
    /// A statement's number in traces.
    pub number: Option<usize>,
    /// Stands before the label.
    pub caption: String,
    /// Lines of facts.
    pub above: Vec<String>,
    pub below: Vec<String>,
    /// The analysis never gets here.
    pub is_faded: bool,
}

pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: String,
    /// It is possible, and not certain.
    pub is_dashed: bool,
}

impl Row {
    pub fn of(item: Item) -> Self {
        Self {
            item,
            number: None,
            caption: String::new(),
            above: Vec::new(),
            below: Vec::new(),
            is_faded: false,
        }
    }
}

impl Picture {
    /// Everything in it that has an id.
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.figures.iter().flat_map(|figure| &figure.rows).map(|row| &row.item)
    }

    /// Puts blank lines in place of each statement's facts, for a viewer to write its own there.
    pub fn leave_room(&mut self, lines: usize, columns: usize, is_above: bool) {
        let blank = vec!["\u{a0}".repeat(columns.clamp(1, MAX_ROOM.1)); lines.clamp(1, MAX_ROOM.0)];
        for row in self.figures.iter_mut().flat_map(|figure| &mut figure.rows) {
            (row.above, row.below, row.is_faded) = (Vec::new(), Vec::new(), false);
            if is_above { &mut row.above } else { &mut row.below }.clone_from(&blank);
        }
        self.notes.clear();
    }

    pub(super) fn sideways(title: String) -> Self {
        Self { title, is_sideways: true, ..Self::default() }
    }

    pub(super) fn add(&mut self, shape: Shape, label: &str, spot: Option<Spot>) -> usize {
        let item = Item { id: format!("n{}", self.figures.len()), label: label.to_owned(), spot };
        self.figures.push(Figure { shape, rows: vec![Row::of(item)] });
        self.figures.len() - 1
    }

    pub(super) fn connect(&mut self, from: usize, to: usize, label: &str, is_dashed: bool) {
        self.arrows.push(Arrow { from, to, label: label.to_owned(), is_dashed });
    }

    /// Adds the legend for the shapes and lines that the picture uses.
    pub(super) fn explain(&mut self, dashed_arrow: &str, shapes: &[(Shape, &str)]) {
        let is_used = |shape| self.figures.iter().any(|figure| figure.shape == shape);
        let mut notes: Vec<_> = shapes.iter().filter(|it| is_used(it.0)).map(|it| it.1).collect();
        notes.extend(self.arrows.iter().any(|arrow| arrow.is_dashed).then_some(dashed_arrow));
        self.notes.extend(notes.into_iter().map(str::to_owned));
    }
}

/// Fills lines of about `columns` with the items, and counts those that pass `most_lines`.
pub(super) fn wrap(items: &[impl AsRef<str>], columns: usize, most_lines: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for (index, item) in items.iter().enumerate() {
        let comma = if index + 1 < items.len() { "," } else { "" };
        let item = format!("{}{comma}", item.as_ref());
        // An item that no line can hold is a set, which may be broken between its members.
        let is_long = item.width() > columns;
        let pieces =
            if is_long { item.split_inclusive(", ").collect() } else { vec![item.as_str()] };
        for (number, piece) in pieces.into_iter().map(str::trim_end).enumerate() {
            let is_full = lines.len() == most_lines;
            match lines.last_mut() {
                Some(line) if line.width() + piece.width() < columns => {
                    *line += &format!(" {piece}")
                }
                Some(line) if is_full => {
                    let left = items.len() - index - usize::from(number > 0);
                    *line +=
                        &if left > 0 { format!(" … {left} more") } else { " …".to_owned() };
                    return lines;
                }
                _ => lines.push(cut(piece, 2 * columns)),
            }
        }
    }
    lines
}

pub(super) fn cut(text: &str, columns: usize) -> String {
    match text.char_indices().nth(columns) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
