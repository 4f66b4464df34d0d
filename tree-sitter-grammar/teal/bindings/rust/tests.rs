//! Runs `test/corpus`, which is in the format of `tree-sitter test`, and the highlight query.

use std::path::Path;

use tree_sitter::{Parser, Query, QueryCursor, StreamingIterator, Tree};

fn parse(source: &str) -> Tree {
    let mut parser = Parser::new();
    parser.set_language(&crate::LANGUAGE.into()).unwrap();
    parser.parse(source, None).unwrap()
}

/// A tree's text without field names or layout.
fn shape(tree: &str) -> String {
    tree.split_whitespace().filter(|word| !word.ends_with(':')).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_corpus_parses_as_recorded() {
    let mut count = 0;
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("test/corpus").read_dir().unwrap() {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let parts: Vec<_> = text.split("==========\n").skip(1).collect();
        for case in parts.chunks(2) {
            let (title, (source, expected)) = (case[0], case[1].split_once("\n---\n").unwrap());
            let tree = parse(source);
            if title.contains(":error") {
                assert!(tree.root_node().has_error(), "accepted: {title}");
            } else {
                assert_eq!(shape(&tree.root_node().to_sexp()), shape(expected), "{title}");
            }
            count += 1;
        }
    }
    assert!(count > 0, "the corpus is empty");
}

#[test]
fn names_are_highlighted_by_their_role() {
    let source = "fun area(s : Shape) : int = return self.scale(s.side, print(k));";
    let query = Query::new(&crate::LANGUAGE.into(), crate::HIGHLIGHTS_QUERY).unwrap();
    let tree = parse(source);
    let role = |name: &str| {
        let mut cursor = QueryCursor::new();
        let mut matches = cursor.matches(&query, tree.root_node(), source.as_bytes());
        let mut found = Vec::new();
        while let Some(hit) = matches.next() {
            let named = hit.captures().iter().filter(|c| &source[c.node.byte_range()] == name);
            found.extend(named.map(|capture| (hit.pattern_index, capture.index as usize)));
        }
        query.capture_names()[found.into_iter().max().unwrap().1]
    };
    assert_eq!(role("area"), "function");
    assert_eq!(role("Shape"), "type");
    assert_eq!(role("int"), "type.builtin");
    assert_eq!(role("self"), "variable.builtin");
    assert_eq!(role("scale"), "function.method.call");
    assert_eq!(role("side"), "property");
    assert_eq!(role("print"), "function.builtin");
    assert_eq!(role("k"), "variable");
}
