//! Parses one file incrementally, and cuts it into items that are reused while their text stays.

pub mod ast;
mod convert;
mod tree;

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use flowglass_ir::{
    Anchor, Cancel, Cancelled, Fingerprint, Location, Name, Problem, ProblemKind, SourceFile,
    SourceMap, Span, Work, Written,
};
use rustc_hash::FxHashMap;
use tree_sitter::{InputEdit, Node, ParseOptions, ParseState, Parser, Point, Tree};

use ast::{Flaw, Item, ItemKind};

pub struct ParsedItem {
    pub item: Item,
    pub fingerprint: Fingerprint,
    /// In bytes from where the item stands.
    tokens: Vec<Range<u32>>,
    /// The variables and functions that it mentions.
    pub names: BTreeSet<Name>,
    /// The fields and method slots that it mentions after a dot.
    pub slots: BTreeSet<Name>,
    /// Whether it has syntax that only the slides' dialect allows.
    uses_dialect: bool,
}

/// An item at its position in one version of a file.
#[derive(Clone)]
pub struct PlacedItem {
    pub parsed: Arc<ParsedItem>,
    pub span: Span,
    /// The byte that its tokens count from.
    base: u32,
    /// For a method, the index of its class among the file's items.
    pub class: Option<usize>,
}

pub struct ParsedFile {
    pub source: Arc<SourceFile>,
    /// The top level, then the definitions in source order.
    pub items: Vec<PlacedItem>,
    pub problems: Vec<Problem>,
    /// Text outside the definitions does not parse, so any name may be declared there.
    pub is_damaged: bool,
    /// It is in the slides' dialect, where names need no declaration.
    pub is_loose: bool,
}

impl PlacedItem {
    pub fn item(&self) -> &Item {
        &self.parsed.item
    }

    /// An empty anchor stands for the whole item.
    pub fn span_of(&self, anchor: Anchor) -> Span {
        self.locate(anchor).map_or(self.span, |location| location.span)
    }
}

impl SourceMap for PlacedItem {
    fn locate(&self, anchor: Anchor) -> Option<Location> {
        let tokens = self.parsed.tokens.get(anchor.start as usize..anchor.end as usize)?;
        let (start, end) = (self.base + tokens.first()?.start, self.base + tokens.last()?.end);
        Some(Location { span: Span { start, end, ..self.span }, written: Written::Directly })
    }
}

impl ParsedFile {
    pub fn top_level(&self) -> &PlacedItem {
        &self.items[0]
    }
}

/// Follows one file from version to version.
#[derive(Default)]
pub struct FileParser {
    previous: Option<(Tree, Arc<ParsedFile>)>,
    /// By their text.
    items: FxHashMap<Fingerprint, Arc<ParsedItem>>,
}

impl FileParser {
    pub fn update(
        &mut self,
        source: Arc<SourceFile>,
        work: &mut Work,
        cancel: &Cancel,
    ) -> Result<Arc<ParsedFile>, Cancelled> {
        let edited = match &self.previous {
            Some((_, file)) if Arc::ptr_eq(&file.source, &source) => return Ok(file.clone()),
            Some((tree, file)) => {
                let mut tree = tree.clone();
                tree.edit(&difference(&file.source.text, &source.text));
                Some(tree)
            }
            None => None,
        };
        let mut tree = parse(&source.text, edited.as_ref(), cancel)?;
        if edited.is_some() && tree.root_node().has_error() {
            // Error recovery depends on what it can reuse, and results must not depend on history.
            tree = parse(&source.text, None, cancel)?;
        }
        let file = Arc::new(self.cut(tree.root_node(), source, work));
        self.previous = Some((tree, file.clone()));
        Ok(file)
    }

    fn cut(&mut self, root: Node, source: Arc<SourceFile>, work: &mut Work) -> ParsedFile {
        let mut cutter = Cutter {
            source: &source,
            known: std::mem::take(&mut self.items),
            kept: &mut self.items,
            items: Vec::new(),
            work,
        };
        let mut outside = Vec::new();
        for node in tree::children(root) {
            match node.kind() {
                "function_definition" => cutter.definition(node, ItemKind::Function, None),
                "record_definition" => cutter.definition(node, ItemKind::Record, None),
                "type_alias" => cutter.definition(node, ItemKind::Alias, None),
                "class_definition" => cutter.class(node),
                _ if node.is_error() || root.is_error() => {}
                _ => outside.push(node),
            }
        }
        let errors: Vec<_> = match root.is_error() {
            true => vec![root],
            false => tree::children(root).into_iter().filter(Node::is_error).collect(),
        };
        errors.iter().for_each(|&error| cutter.salvage(error));
        let is_damaged = !errors.is_empty() || outside.iter().any(Node::has_error);
        if convert::top_level(&outside, &source.text).item.has_code() {
            outside.extend(errors.iter().filter(|&&error| error != root));
            outside.sort_by_key(Node::start_byte);
        }
        let top = Arc::new(convert::top_level(&outside, &source.text));
        let extent = outside.first().zip(outside.last());
        let extent = extent.map_or(0..0, |(first, last)| first.start_byte()..last.end_byte());
        let top = PlacedItem { parsed: top, span: span(&source, extent), base: 0, class: None };
        let items: Vec<_> = std::iter::once(top).chain(cutter.items).collect();
        let problems = problems(root, &source, &items);
        ParsedFile { is_loose: is_loose(&items), source, items, problems, is_damaged }
    }
}

struct Cutter<'a> {
    source: &'a SourceFile,
    known: FxHashMap<Fingerprint, Arc<ParsedItem>>,
    kept: &'a mut FxHashMap<Fingerprint, Arc<ParsedItem>>,
    items: Vec<PlacedItem>,
    work: &'a mut Work,
}

impl Cutter<'_> {
    fn definition(&mut self, node: Node, kind: ItemKind, class: Option<usize>) {
        let text = &self.source.text;
        // How broken text parses depends on what surrounds it.
        let key =
            (!node.has_error()).then(|| Fingerprint::of(&(kind, text.get(node.byte_range()))));
        let parsed = key.and_then(|key| self.known.get(&key).cloned()).or_else(|| {
            self.work.items_parsed += 1;
            convert::definition(node, kind, text).map(Arc::new)
        });
        if let Some(parsed) = parsed {
            self.kept.extend(key.map(|key| (key, parsed.clone())));
            self.place(parsed, node, class);
        }
    }

    fn place(&mut self, parsed: Arc<ParsedItem>, node: Node, class: Option<usize>) {
        let span = span(self.source, node.byte_range());
        self.items.push(PlacedItem { parsed, span, base: span.start, class });
    }

    fn class(&mut self, node: Node) {
        let before = self.items.len();
        self.definition(node, ItemKind::Class, None);
        // The top level will stand before it.
        let Some(index) = (self.items.len() > before).then_some(before + 1) else { return };
        let members = node.child_by_field_name("body").map(tree::children).unwrap_or_default();
        for method in members.into_iter().filter(|node| node.kind() == "function_definition") {
            self.definition(method, ItemKind::Method, Some(index));
        }
    }

    /// Keeps the names of the functions in text that does not parse.
    fn salvage(&mut self, error: Node) {
        let is_whole = |node: Node| node.kind().ends_with("_definition");
        for pair in tree::leaves(error, |node| !is_whole(node)).windows(2) {
            let text = &self.source.text;
            if text.get(pair[0].byte_range()) == Some("fun")
                && pair[1].kind() == "identifier"
                && let Some(parsed) = convert::unreadable_function(pair[1], text)
            {
                self.place(Arc::new(parsed), pair[1], None);
            }
        }
    }
}

/// An initialised global is taken in any file, and marks the dialect only if there is no `main`.
fn is_loose(items: &[PlacedItem]) -> bool {
    let is_main = |item: &Item| item.kind == ItemKind::Function && item.name.text == "main";
    items.iter().any(|placed| placed.parsed.uses_dialect)
        || (items[0].item().has_code() && !items.iter().any(|placed| is_main(placed.item())))
}

fn problems(root: Node, source: &SourceFile, items: &[PlacedItem]) -> Vec<Problem> {
    let errors = if root.has_error() { tree::syntax_errors(root, &source.text) } else { vec![] };
    let errors = errors.into_iter().map(|(range, message)| Problem {
        kind: ProblemKind::Invalid,
        span: span(source, range),
        message,
    });
    let too_deep = items.iter().filter(|placed| placed.item().flaw == Some(Flaw::TooDeep));
    let limits = too_deep.map(|placed| Problem {
        kind: ProblemKind::Limit,
        span: placed.span_of(placed.item().name.anchor()),
        message: "this code nests too deeply to analyse or run".to_owned(),
    });
    errors.chain(limits).collect()
}

fn span(source: &SourceFile, range: Range<usize>) -> Span {
    Span { file: source.id, start: range.start as u32, end: range.end as u32 }
}

fn parse(text: &str, edited: Option<&Tree>, cancel: &Cancel) -> Result<Tree, Cancelled> {
    let mut parser = Parser::new();
    let language = flowglass_grammar_teal::LANGUAGE.into();
    parser.set_language(&language).expect("the grammar is generated for this runtime");
    let mut watch = |_: &ParseState| match cancel.check() {
        Ok(()) => ControlFlow::Continue(()),
        Err(Cancelled) => ControlFlow::Break(()),
    };
    let options = ParseOptions::new().progress_callback(&mut watch);
    // Text pasted from slides has no-break spaces. Each becomes as many bytes of plain space.
    let spaced = (!text.is_ascii())
        .then(|| text.replace('\u{a0}', "  ").replace(['\u{2007}', '\u{202f}'], "   "));
    let text = spaced.as_deref().unwrap_or(text);
    let mut read = |offset, _| text.as_bytes().get(offset..).unwrap_or_default();
    parser.parse_with_options(&mut read, edited, Some(options)).ok_or(Cancelled)
}

/// The one replacement that turns `old` into `new`.
fn difference(old: &str, new: &str) -> InputEdit {
    let (old, new) = (old.as_bytes(), new.as_bytes());
    let prefix = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let ends = old[prefix..].iter().rev().zip(new[prefix..].iter().rev());
    let suffix = ends.take_while(|(a, b)| a == b).count();
    let point = |before: &[u8]| Point {
        row: before.iter().filter(|&&byte| byte == b'\n').count(),
        column: before.iter().rev().take_while(|&&byte| byte != b'\n').count(),
    };
    let (old_end_byte, new_end_byte) = (old.len() - suffix, new.len() - suffix);
    InputEdit {
        start_byte: prefix,
        old_end_byte,
        new_end_byte,
        start_position: point(&old[..prefix]),
        old_end_position: point(&old[..old_end_byte]),
        new_end_position: point(&new[..new_end_byte]),
    }
}
