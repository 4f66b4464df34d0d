//! From tree-sitter's nodes to an [`Item`].

use std::collections::BTreeSet;
use std::ops::Range;

use flowglass_ir::{Anchor, Fingerprint, Name};
use tree_sitter::Node;

use super::ParsedItem;
use super::ast::{
    Binder, Block, Expr, ExprKind, Flaw, Ident, Item, ItemKind, NamedType, Operator, Qualifier,
    Statement, StatementKind, TypeRef, descend, method_slot,
};
use super::tree::{children, leaves};

/// Every later pass recurses over the tree, so its depth is bounded here.
const MAX_DEPTH: u32 = 500;

/// Converts a function, a method or a type. Absent if even its name is missing.
pub fn definition(node: Node, kind: ItemKind, text: &str) -> Option<ParsedItem> {
    // A class's methods are items of their own.
    let tokens = leaves(node, |inner| inner == node || inner.kind() != "function_definition");
    let mut converter = Converter::new(text, tokens, node.start_byte());
    let item = converter.definition(node, kind)?;
    Some(converter.finish(item))
}

/// Gathers the imports, variables and statements that stand outside any definition.
pub fn top_level(nodes: &[Node], text: &str) -> ParsedItem {
    let tokens = nodes.iter().flat_map(|&node| leaves(node, |_| true)).collect();
    let mut converter = Converter::new(text, tokens, 0);
    let mut item = Item::new(ItemKind::TopLevel, Ident::default());
    item.body = Some(nodes.iter().map(|&node| converter.statement(node)).collect());
    converter.uses_dialect |= item.statements().iter().any(|statement| {
        use StatementKind::{Import, Unparsed, Var};
        !matches!(statement.kind, Import(_) | Var(..) | Unparsed)
    });
    converter.finish(item)
}

/// Stands for a function of which only the name could be read.
pub fn unreadable_function(name: Node, text: &str) -> Option<ParsedItem> {
    let mut converter = Converter::new(text, vec![name], name.start_byte());
    let item = Item::new(ItemKind::Function, converter.ident(name)?);
    converter.flaw = Some(Flaw::Syntax);
    Some(converter.finish(item))
}

struct Converter<'a> {
    text: &'a str,
    /// In bytes from `base`.
    tokens: Vec<Range<u32>>,
    base: usize,
    depth: u32,
    flaw: Option<Flaw>,
    names: BTreeSet<Name>,
    slots: BTreeSet<Name>,
    uses_dialect: bool,
}

impl<'a> Converter<'a> {
    fn new(text: &'a str, tokens: Vec<Node>, base: usize) -> Self {
        let relative =
            |node: &Node| (node.start_byte() - base) as u32..(node.end_byte() - base) as u32;
        Self {
            text,
            tokens: tokens.iter().map(relative).collect(),
            base,
            depth: 0,
            flaw: None,
            names: BTreeSet::new(),
            slots: BTreeSet::new(),
            uses_dialect: false,
        }
    }

    fn finish(self, mut item: Item) -> ParsedItem {
        item.flaw = self.flaw;
        let Self { tokens, names, slots, uses_dialect, .. } = self;
        ParsedItem { fingerprint: Fingerprint::of(&item), item, tokens, names, slots, uses_dialect }
    }

    fn anchor(&self, node: Node) -> Anchor {
        let first_from = |byte: usize| {
            self.tokens.partition_point(|token| (token.start as usize) < byte - self.base) as u32
        };
        Anchor { start: first_from(node.start_byte()), end: first_from(node.end_byte()) }
    }

    fn last_token(&self, node: Node) -> Anchor {
        let end = self.anchor(node).end;
        Anchor { start: end.saturating_sub(1), end }
    }

    fn ident(&self, node: Node) -> Option<Ident> {
        let text = self.text.get(node.byte_range()).filter(|text| !text.is_empty())?;
        Some(Ident { text: text.into(), token: self.anchor(node).start })
    }

    fn name(&self, parent: Node) -> Option<Ident> {
        self.ident(parent.child_by_field_name("name")?)
    }

    /// Runs `convert` one level down, unless that is too deep.
    fn nested<T>(&mut self, convert: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth == MAX_DEPTH {
            self.flaw = Some(Flaw::TooDeep);
            return None;
        }
        self.depth += 1;
        let converted = descend(|| convert(self));
        self.depth -= 1;
        converted
    }

    /// Converts the children of a list that `parent` may have.
    fn list<T>(
        &mut self,
        parent: Node,
        field: &str,
        mut convert: impl FnMut(&mut Self, Node) -> Option<T>,
    ) -> Vec<T> {
        let nodes = parent.child_by_field_name(field).map(children).unwrap_or_default();
        let nodes = nodes.into_iter().filter(|node| !node.is_error());
        nodes.filter_map(|node| convert(self, node)).collect()
    }

    fn definition(&mut self, node: Node, kind: ItemKind) -> Option<Item> {
        let mut item = Item::new(kind, self.name(node)?);
        self.flaw = node.has_error().then_some(Flaw::Syntax);
        item.generics = self.list(node, "generics", |this, name| this.ident(name));
        item.parameters = self.list(node, "parameters", Self::binder);
        item.parents = self.list(node, "parents", Self::type_ref);
        item.result = node.child_by_field_name("result").and_then(|ty| self.type_ref(ty));
        item.head = self.anchor(node);
        let Some(body) = node.child_by_field_name("body") else { return Some(item) };

        let has_braces = matches!(body.kind(), "block" | "members");
        item.head.end = self.anchor(body).start + u32::from(has_braces);
        let mut statements = if has_braces { children(body) } else { vec![body] };
        statements.retain(|statement| statement.kind() != "function_definition");
        item.body = Some(statements.into_iter().map(|node| self.statement(node)).collect());
        if has_braces {
            item.close = self.last_token(body);
        }
        self.uses_dialect |= !node.children(&mut node.walk()).any(|child| child.kind() == "=");
        Some(item)
    }

    fn binder(&mut self, node: Node) -> Option<Binder> {
        let ty = node.child_by_field_name("type").and_then(|ty| self.type_ref(ty));
        Some(Binder { name: self.name(node)?, ty })
    }

    fn type_ref(&mut self, node: Node) -> Option<TypeRef> {
        self.nested(|this| {
            let mut qualifiers = Vec::new();
            for node in children(node).into_iter().filter(|child| child.kind() == "qualifier") {
                let named = this.named_type(node.child_by_field_name("named")?)?;
                let arguments = match node.child_by_field_name("arguments") {
                    Some(arguments) => this.exprs(arguments)?,
                    None => Vec::new(),
                };
                qualifiers.push(Qualifier { named, arguments });
            }
            let named = this.named_type(node.child_by_field_name("named")?)?;
            Some(TypeRef { qualifiers, named })
        })
    }

    fn named_type(&mut self, node: Node) -> Option<NamedType> {
        let arguments = children(node).into_iter().filter(|child| child.kind() == "type");
        let arguments = arguments.map(|ty| self.type_ref(ty)).collect::<Option<_>>()?;
        Some(NamedType { name: self.name(node)?, arguments })
    }

    fn block(&mut self, node: Node) -> Block {
        let statements = children(node).into_iter().map(|child| self.statement(child)).collect();
        Block { statements, close: self.last_token(node) }
    }

    fn statement(&mut self, node: Node) -> Statement {
        if node.has_error() {
            self.flaw.get_or_insert(Flaw::Syntax);
        }
        let kind = self.nested(|this| this.statement_kind(node));
        Statement { kind: kind.unwrap_or(StatementKind::Unparsed), anchor: self.anchor(node) }
    }

    fn statement_kind(&mut self, node: Node) -> Option<StatementKind> {
        if node.kind() == "block" {
            return Some(StatementKind::Block(self.block(node)));
        }
        // A fault in a nested block stays there, and a missing `;` leaves the meaning clear.
        if children(node).iter().any(|child| child.has_error() && child.kind() != "block") {
            return None;
        }
        let field = |name| node.child_by_field_name(name);
        let head = |this: &Self, body| Anchor { end: this.anchor(body).start, ..this.anchor(node) };
        Some(match node.kind() {
            "import" => StatementKind::Import(
                children(node).into_iter().map(|part| self.ident(part)).collect::<Option<_>>()?,
            ),
            "variable_declaration" => {
                let value =
                    field("value").map_or(Some(None), |value| self.expr(value).map(Some))?;
                StatementKind::Var(self.binder(field("binder")?)?, value)
            }
            "expression_statement" => StatementKind::Evaluate(self.expr(field("value")?)?),
            "assignment" => StatementKind::Assign {
                target: self.expr(field("target")?)?,
                value: self.expr(field("value")?)?,
            },
            "if_statement" => StatementKind::If {
                condition: self.expr(field("condition")?)?,
                then: self.block(field("body")?),
                otherwise: field("alternative").map(|block| self.block(block)),
            },
            "while_statement" => StatementKind::While {
                head: head(self, field("body")?),
                condition: self.expr(field("condition")?)?,
                body: self.block(field("body")?),
            },
            "for_statement" => StatementKind::For {
                head: head(self, field("body")?),
                binder: self.binder(field("binder")?)?,
                array: self.expr(field("value")?)?,
                body: self.block(field("body")?),
            },
            "return_statement" => StatementKind::Return(self.expr(field("value")?)?),
            "assert_statement" => StatementKind::Assert(self.expr(field("condition")?)?),
            _ => return None,
        })
    }

    fn exprs(&mut self, list: Node) -> Option<Vec<Expr>> {
        children(list).into_iter().map(|node| self.expr(node)).collect()
    }

    fn expr(&mut self, node: Node) -> Option<Expr> {
        self.nested(|this| {
            if node.kind() == "parenthesized" && node.child_by_field_name("type").is_none() {
                return this.expr(node.child_by_field_name("value")?);
            }
            Some(Expr::new(this.expr_kind(node)?, this.anchor(node)))
        })
    }

    fn operand(&mut self, parent: Node, field: &str) -> Option<Box<Expr>> {
        self.expr(parent.child_by_field_name(field)?).map(Box::new)
    }

    fn arguments(&mut self, call: Node) -> Option<Vec<Expr>> {
        self.exprs(call.child_by_field_name("arguments")?)
    }

    fn mention(&mut self, node: Node) -> Option<Ident> {
        let name = self.ident(node)?;
        self.names.insert(name.text.clone());
        Some(name)
    }

    fn expr_kind(&mut self, node: Node) -> Option<ExprKind> {
        let field = |name| node.child_by_field_name(name);
        Some(match node.kind() {
            "integer" => ExprKind::Int(integer(self.text.get(node.byte_range())?)),
            "string" => ExprKind::String(self.text.get(node.byte_range())?.into()),
            "null" => ExprKind::Null,
            "identifier" => ExprKind::Name(self.mention(node)?),
            "call" => ExprKind::Call(self.mention(field("name")?)?, self.arguments(node)?),
            "parenthesized" => {
                ExprKind::Ascription(self.operand(node, "value")?, self.type_ref(field("type")?)?)
            }
            "array" => ExprKind::Array(self.exprs(node)?),
            "index" => ExprKind::Index(self.operand(node, "value")?, self.operand(node, "index")?),
            "new" => {
                let named =
                    field("named").map_or(Some(None), |ty| self.named_type(ty).map(Some))?;
                self.uses_dialect |= named.is_none();
                ExprKind::New(named, self.arguments(node)?)
            }
            "field_access" => {
                let name = self.name(node)?;
                self.slots.insert(name.text.clone());
                ExprKind::Field(self.operand(node, "value")?, name)
            }
            "method_call" => {
                let name = self.name(node)?;
                self.slots.insert(method_slot(&name.text));
                ExprKind::MethodCall(self.operand(node, "value")?, name, self.arguments(node)?)
            }
            "not" => ExprKind::Not(self.operand(node, "value")?),
            "binary" => ExprKind::Binary(
                Operator::from_text(field("operator")?.kind())?,
                self.operand(node, "left")?,
                self.operand(node, "right")?,
            ),
            _ => return None,
        })
    }
}

fn integer(text: &str) -> Option<i64> {
    match text.split_once("0x") {
        Some((sign, digits)) => i64::from_str_radix(&format!("{sign}{digits}"), 16).ok(),
        None => text.parse().ok(),
    }
}
