//! Runs `test/corpus`, which is in the format of `tree-sitter test`. `UPDATE_EXPECT=1` rewrites it.

use std::path::Path;

use expect_test::expect_file;
use tree_sitter::{Node, Parser};

const RULE: &str = "==========\n";

/// One line for each named node that has named children.
fn show(node: Node, depth: usize) -> String {
    let children: Vec<_> = node.named_children(&mut node.walk()).collect();
    let is_flat = children.iter().all(|child| child.named_child_count() == 0);
    let gap = if is_flat { " ".to_owned() } else { format!("\n{}", "  ".repeat(depth + 1)) };
    let inside: String =
        children.iter().map(|&child| gap.clone() + &show(child, depth + 1)).collect();
    format!("({}{inside})", node.kind())
}

#[test]
fn the_corpus_has_the_recorded_trees() {
    let mut parser = Parser::new();
    parser.set_language(&crate::LANGUAGE.into()).unwrap();
    for name in ["declarations", "expressions", "statements"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("test/corpus/{name}.txt"));
        let recorded = std::fs::read_to_string(&path).unwrap();
        let mut parts = recorded.split(RULE).skip(1);
        let mut actual = String::new();
        while let (Some(title), Some(case)) = (parts.next(), parts.next()) {
            let (source, _) = case.split_once("---\n").unwrap();
            let tree = parser.parse(source, None).unwrap();
            let is_faulty = title.contains(":error");
            assert_eq!(tree.root_node().has_error(), is_faulty, "{title}");
            let shown = if is_faulty { String::new() } else { show(tree.root_node(), 0) + "\n" };
            actual += &format!("{RULE}{title}{RULE}{source}---\n{shown}\n");
        }
        expect_file![path].assert_eq(&actual);
    }
}
