//! Runs tree-sitter, from the difference to an earlier text where there is one.

use std::cell::RefCell;
use std::ops::ControlFlow;

use flowglass_ir::Cancel;
use tree_sitter::{InputEdit, Language, ParseOptions, ParseState, Parser, Point, Tree};

use super::Failure;

/// The last version of an item that parsed.
pub struct OpenTree {
    text: String,
    tree: Tree,
}

impl OpenTree {
    /// In proportion to the memory that it holds.
    pub fn weight(&self) -> usize {
        self.text.len()
    }
}

pub fn language() -> Language {
    flowglass_grammar_c::LANGUAGE.into()
}

pub fn reparse<'a>(
    text: String,
    open: &'a mut Option<OpenTree>,
    cancel: &Cancel,
) -> Result<&'a Tree, Failure> {
    let tree = match open {
        Some(old) if old.text == text => old.tree.clone(),
        Some(old) => {
            let mut edited = old.tree.clone();
            edited.edit(&difference(old.text.as_bytes(), text.as_bytes()));
            parse(&text, Some(&edited), cancel)?
        }
        None => parse(&text, None, cancel)?,
    };
    Ok(&open.insert(OpenTree { text, tree }).tree)
}

/// Stops at the first error: tree-sitter's recovery is slow, and depends on the earlier tree.
pub fn parse(text: &str, old: Option<&Tree>, cancel: &Cancel) -> Result<Tree, Failure> {
    thread_local! {
        static PARSER: RefCell<Parser> = {
            let mut parser = Parser::new();
            parser.set_language(&language()).expect("the grammar fits the runtime");
            RefCell::new(parser)
        };
    }
    let mut progress = |state: &ParseState| match state.has_error() || cancel.check().is_err() {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let tree = PARSER.with_borrow_mut(|parser| {
        parser.reset();
        let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
        let options = ParseOptions::new().progress_callback(&mut progress);
        parser.parse_with_options(&mut read, old, Some(options))
    });
    cancel.check().map_err(|_| Failure::Cancelled)?;
    tree.filter(|tree| !tree.root_node().has_error()).ok_or(Failure::Unparsed)
}

/// One edit that covers every change.
fn difference(old: &[u8], new: &[u8]) -> InputEdit {
    let start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let backwards = old[start..].iter().rev().zip(new[start..].iter().rev());
    let kept = backwards.take_while(|(a, b)| a == b).count();
    let point = |before: &[u8]| Point {
        row: memchr::memchr_iter(b'\n', before).count(),
        column: before.len() - memchr::memrchr(b'\n', before).map_or(0, |at| at + 1),
    };
    let (old_end, new_end) = (old.len() - kept, new.len() - kept);
    InputEdit {
        start_byte: start,
        old_end_byte: old_end,
        new_end_byte: new_end,
        start_position: point(&old[..start]),
        old_end_position: point(&old[..old_end]),
        new_end_position: point(&new[..new_end]),
    }
}
