//! Walks over tree-sitter's trees, none of which recurses.

use std::ops::Range;

use tree_sitter::Node;

/// The named children and the errors, without comments.
pub fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|child| child.kind() != "comment").collect()
}

/// Visits nodes in source order, and goes into those for which `visit` says so.
fn walk<'tree>(root: Node<'tree>, mut visit: impl FnMut(Node<'tree>) -> bool) {
    let mut cursor = root.walk();
    loop {
        if visit(cursor.node()) && cursor.goto_first_child() {
            continue;
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return;
            }
        }
    }
}

/// The tokens under `root`, but for those under a node that `wanted` turns down.
pub fn leaves<'tree>(root: Node<'tree>, wanted: impl Fn(Node<'tree>) -> bool) -> Vec<Node<'tree>> {
    let mut tokens = Vec::new();
    walk(root, |node| {
        let is_wanted = node.kind() != "comment" && !node.byte_range().is_empty() && wanted(node);
        if is_wanted && node.child_count() == 0 {
            tokens.push(node);
        }
        is_wanted
    });
    tokens
}

/// Each place where the parser had to skip or invent text, with a message.
pub fn syntax_errors(root: Node, text: &str) -> Vec<(Range<usize>, String)> {
    let mut errors = Vec::new();
    let mut previous = 0..0;
    walk(root, |node| {
        if node.is_missing() {
            let message = match node.is_named() {
                true if node.kind() == "identifier" => "expected a name".to_owned(),
                true => "expected an expression".to_owned(),
                false => format!("expected `{}`", node.kind()),
            };
            errors.push((previous.clone(), message));
        } else if node.is_error() {
            errors.push(skipped(node, text));
        } else if node.child_count() == 0 && node.kind() != "comment" {
            previous = node.byte_range();
        }
        !node.is_error()
    });
    errors
}

/// Skipped text may run over many lines. The fault is then where the parser gave up.
fn skipped(error: Node, text: &str) -> (Range<usize>, String) {
    const QUOTED_CHARACTERS: usize = 30;

    let is_short = |node: Node| node.start_position().row == node.end_position().row;
    let mut cause = error;
    if !is_short(error) {
        let mut first_inside = None;
        walk(error, |node| {
            if node != error && node.is_error() && is_short(node) {
                first_inside.get_or_insert(node);
            }
            node.has_error()
        });
        match (first_inside, leaves(error, |_| true).last()) {
            (Some(inner), _) => cause = inner,
            (None, Some(last)) => return (last.byte_range(), "unfinished code ends here".into()),
            (None, None) => {}
        }
    }
    let skipped = text.get(cause.byte_range()).unwrap_or_default();
    let quoted: String = skipped.chars().take(QUOTED_CHARACTERS).collect();
    let rest = if quoted.len() < skipped.len() { "…" } else { "" };
    (
        cause.byte_range(),
        format!("unexpected `{}{rest}`", quoted.replace(char::is_control, "\u{fffd}")),
    )
}
