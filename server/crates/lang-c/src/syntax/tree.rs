//! A parse as a flat array of its named nodes, which is quick to walk in any order.

use std::sync::LazyLock;

use flowglass_ir::Anchor;
use rustc_hash::FxHashSet;
use tree_sitter::Tree;

use super::skim::Skimmed;
use super::text::Mask;
use super::{Sym, parser};
use crate::preprocess::Atom;

macro_rules! kinds {
    ($($kind:ident $name:literal)*) => {
        /// The named rules of `grammar.js`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind { $($kind),* }

        const NAMES: &[(Kind, &str)] = &[$((Kind::$kind, $name)),*];
    };
}

kinds! {
    Root "translation_unit" Function "function_definition" Declaration "declaration"
    InitDeclarator "init_declarator" StaticAssertion "static_assertion" Specifiers "specifiers"
    TypedefName "typedef_name" Typeof "typeof_specifier" AtomicType "atomic_specifier"
    BitInt "bit_int_specifier" Alignas "alignment_specifier" Record "record_specifier"
    Members "member_list" MemberDeclaration "member_declaration"
    MemberDeclarator "member_declarator" BitWidth "bit_width" Enum "enum_specifier"
    Enumerators "enumerator_list" Enumerator "enumerator" Attributes "attribute_specifier"
    Attribute "attribute" PointerDeclarator "pointer_declarator"
    ParenthesizedDeclarator "parenthesized_declarator" ArrayDeclarator "array_declarator"
    FunctionDeclarator "function_declarator" AttributedDeclarator "attributed_declarator"
    ArrayLength "array_length" Parameters "parameter_list" ParameterNames "name_list"
    Parameter "parameter" AsmLabel "asm_label" TypeName "type_name" List "initializer_list"
    Designated "designated_initializer" MemberDesignator "member_designator"
    IndexDesignator "index_designator"

    Block "compound_statement" LocalLabels "local_labels" Label "named_label" Case "case_label"
    Labeled "labeled_statement" ExpressionStatement "expression_statement" If "if_statement"
    Switch "switch_statement" While "while_statement" Do "do_statement" For "for_statement"
    OpaqueLoop "opaque_loop" Goto "goto_statement" Continue "continue_statement"
    Break "break_statement" Return "return_statement" Asm "asm_statement"
    AsmSection "asm_section" AsmOperand "asm_operand"

    Identifier "identifier" Number "number" Character "character" String "string"
    Predefined "predefined_constant" Opaque "opaque" Comma "comma_expression"
    Parenthesized "parenthesized_expression" StatementExpression "statement_expression"
    Generic "generic_selection" Association "generic_association"
    CompoundLiteral "compound_literal" Subscript "subscript_expression" Call "call_expression"
    Member "member_expression" Postfix "postfix_expression" Prefix "prefix_expression"
    LabelAddress "label_address" Size "size_expression" Cast "cast_expression"
    Binary "binary_expression" Conditional "conditional_expression"
    Assignment "assignment_expression"
}

/// By tree-sitter's number for a kind of node.
static KINDS: LazyLock<Vec<Option<Kind>>> = LazyLock::new(|| {
    let language = parser::language();
    let kind = |id| {
        let name = language.node_kind_for_id(id).filter(|_| language.node_kind_is_named(id))?;
        NAMES.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    };
    (0..language.node_kind_count() as u16).map(kind).collect()
});

/// The most that evaluating a node may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effects {
    None,
    /// What a called function can reach.
    Calls,
    Writes,
}

pub struct Entry {
    kind: Kind,
    effects: Effects,
    tokens: Anchor,
    /// The first entry after its descendants.
    after: u32,
}

pub struct Syntax {
    entries: Vec<Entry>,
    syms: Vec<Sym>,
    masks: Vec<Mask>,
    /// Some name that nothing declares was taken for a type or a macro.
    pub guessed: bool,
    /// The tags that are defined inside blocks.
    pub local_tags: FxHashSet<Atom>,
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    syntax: &'a Syntax,
    index: u32,
}

/// Lists the nodes of a text that starts at token `first`. Fails if the parser took a keyword for
/// a name, as it does where no keyword fits, or if one of the [`super::runs`] is in no initialiser.
pub fn flatten(tree: &Tree, syms: &[Sym], mut runs: &[Anchor], first: u32) -> Option<Vec<Entry>> {
    let kinds = &*KINDS;
    let mut entries: Vec<Entry> = Vec::with_capacity(tree.root_node().descendant_count() / 2);
    let mut parents = Vec::new();
    let mut cursor = tree.walk();
    loop {
        let node = cursor.node();
        let kind = kinds.get(usize::from(node.kind_id())).copied().flatten();
        if let Some((&run, later)) = runs.split_first()
            && kind == Some(Kind::Number)
            && run.start == first + node.start_position().row as u32
        {
            parents.last().filter(|&&parent: &&usize| entries[parent].kind == Kind::List)?;
            push_literals(&mut entries, syms, run);
            runs = later;
        } else if let Some(kind) = kind {
            let start = first + node.start_position().row as u32;
            let tokens = Anchor { start, end: first + node.end_position().row as u32 + 1 };
            let sym = syms.get(start as usize).copied();
            // Every name is spelled with one letter.
            if kind == Kind::Identifier && node.byte_range().len() > 1 {
                return None;
            }
            let effects = match (kind, sym) {
                (Kind::Prefix, Some(Sym::Increment | Sym::Decrement))
                | (Kind::Assignment | Kind::Postfix, _)
                | (Kind::StatementExpression | Kind::Opaque, _) => Effects::Writes,
                (Kind::Call, _) => Effects::Calls,
                _ => Effects::None,
            };
            let index = entries.len();
            entries.push(Entry { kind, effects, tokens, after: index as u32 + 1 });
            if kind != Kind::Identifier && cursor.goto_first_child() {
                parents.push(index);
                continue;
            }
            if let Some(&parent) = parents.last() {
                entries[parent].effects = entries[parent].effects.max(effects);
            }
        }
        while !cursor.goto_next_sibling() {
            let Some(done) = parents.pop() else { return runs.is_empty().then_some(entries) };
            entries[done].after = entries.len() as u32;
            if let Some(&parent) = parents.last() {
                entries[parent].effects = entries[parent].effects.max(entries[done].effects);
            }
            cursor.goto_parent();
        }
    }
}

fn push_literals(entries: &mut Vec<Entry>, syms: &[Sym], run: Anchor) {
    entries.reserve((run.end - run.start) as usize / 2);
    for start in run.start..run.end {
        let (kind, length) = match syms[start as usize] {
            Sym::Comma => continue,
            Sym::Minus => (Kind::Prefix, 2),
            Sym::Character => (Kind::Character, 1),
            _ => (Kind::Number, 1),
        };
        let (tokens, after) =
            (Anchor { start, end: start + length }, entries.len() as u32 + length);
        entries.push(Entry { kind, effects: Effects::None, tokens, after });
    }
}

impl Syntax {
    pub(super) fn new(mut entries: Vec<Entry>, skimmed: Skimmed) -> Self {
        // The braces that close an unfinished item are not among its tokens.
        for Entry { tokens, .. } in &mut entries {
            tokens.start = tokens.start.min(skimmed.token_count);
            tokens.end = tokens.end.min(skimmed.token_count);
        }
        let Skimmed { syms, masks, guessed, local_tags, .. } = skimmed;
        Self { entries, syms, masks, guessed, local_tags }
    }

    pub fn root(&self) -> Node<'_> {
        Node { syntax: self, index: 0 }
    }

    pub fn sym(&self, token: u32) -> Sym {
        self.syms.get(token as usize).copied().unwrap_or(Sym::End)
    }

    pub fn syms(&self, tokens: Anchor) -> &[Sym] {
        let end = self.syms.len().min(tokens.end as usize);
        self.syms.get(tokens.start as usize..end).unwrap_or_default()
    }

    /// Whether an unknown macro stands among these tokens, or next to them.
    pub fn touches_macro(&self, Anchor { start, end }: Anchor) -> bool {
        let around = Anchor { start: start.saturating_sub(1), end: end + 1 };
        self.syms(around).contains(&Sym::Macro)
    }

    /// The first text that does not parse. It is empty where text is missing.
    pub fn first_error(&self) -> Option<Anchor> {
        self.masks.iter().find(|mask| mask.broken).map(|mask| mask.tokens)
    }
}

impl<'a> Node<'a> {
    fn entry(self) -> &'a Entry {
        &self.syntax.entries[self.index as usize]
    }

    pub fn kind(self) -> Kind {
        self.entry().kind
    }

    pub fn effects(self) -> Effects {
        self.entry().effects
    }

    pub fn tokens(self) -> Anchor {
        self.entry().tokens
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> + Clone {
        let (mut next, end) = (self.index + 1, self.entry().after);
        std::iter::from_fn(move || {
            let child = (next < end).then_some(Node { index: next, ..self })?;
            next = child.entry().after;
            Some(child)
        })
    }

    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        (self.index + 1..self.entry().after).map(move |index| Node { index, ..self })
    }

    pub fn child(self, index: usize) -> Option<Node<'a>> {
        self.children().nth(index)
    }

    /// The first `N` children, which the grammar promises.
    pub fn parts<const N: usize>(self) -> [Node<'a>; N] {
        let mut children = self.children();
        std::array::from_fn(|_| children.next().expect("the grammar requires this child"))
    }

    pub fn find(self, kind: Kind) -> Option<Node<'a>> {
        self.children().find(|child| child.kind() == kind)
    }

    pub fn all(self, kind: Kind) -> impl Iterator<Item = Node<'a>> {
        self.children().filter(move |child| child.kind() == kind)
    }

    pub fn without_parentheses(mut self) -> Self {
        while self.kind() == Kind::Parenthesized {
            [self] = self.parts();
        }
        self
    }

    pub fn first_sym(self) -> Sym {
        self.syntax.sym(self.tokens().start)
    }

    /// The token after it, which is the operator if it is a left operand.
    pub fn next_sym(self) -> Sym {
        let mut after = (self.tokens().end..).map(|token| self.syntax.sym(token));
        after.find(|sym| !sym.is_left_out()).unwrap_or(Sym::End)
    }

    /// Its tokens that belong to no child.
    pub fn own_syms(self) -> impl Iterator<Item = Sym> + 'a {
        let Anchor { start, end } = self.tokens();
        let mut from = start;
        let stops = self.children().map(Node::tokens).chain([Anchor { start: end, end }]);
        stops.flat_map(move |child| {
            let start = std::mem::replace(&mut from, child.end);
            self.syntax.syms(Anchor { start, end: child.start }).iter().copied()
        })
    }

    /// Whether some of it is masked because it does not parse.
    pub fn is_broken(self) -> bool {
        let Anchor { start, end } = self.tokens();
        let masks = &self.syntax.masks;
        let first = masks.partition_point(|mask| mask.tokens.start < start);
        masks[first..].iter().take_while(|mask| mask.tokens.start < end).any(|mask| mask.broken)
    }
}
