//! Skims expressions for the type names and statements inside them.

use flowglass_ir::Anchor;

use super::{Class, Shape, Skimmer, Sym};

impl Skimmer<'_, '_> {
    /// Reads up to a comma, a closing bracket or whatever must belong to the next statement.
    pub(super) fn expression(&mut self) {
        self.expression_until(Sym::Comma);
    }

    pub(super) fn expression_until(&mut self, stop: Sym) {
        let mut open_conditionals = 0_u32;
        let mut after_operand = false;
        loop {
            let sym = self.word();
            match sym {
                Sym::Colon if open_conditionals > 0 => {
                    open_conditionals -= 1;
                    self.bump();
                }
                _ if sym == stop && open_conditionals == 0 => return,
                Sym::Question => {
                    open_conditionals += 1;
                    self.bump();
                }
                Sym::OpenParen => {
                    after_operand = self.parenthesized(after_operand);
                    continue;
                }
                Sym::OpenBracket => self.subscript(),
                Sym::Dot | Sym::Arrow => {
                    self.bump();
                    after_operand = self.eat(Sym::Identifier);
                    continue;
                }
                Sym::Identifier => self.name(),
                Sym::Xor if self.block_literal() => {}
                Sym::Attribute => self.attributes(),
                Sym::Default if self.sym_at(self.at - 1) == Sym::Comma => self.bump(),
                Sym::Semicolon | Sym::CloseParen | Sym::CloseBracket | Sym::End => return,
                Sym::OpenBrace | Sym::CloseBrace => return,
                _ if sym.starts_statement() || sym.is_specifier() => return,
                _ => self.bump(),
            }
            after_operand = matches!(sym, Sym::Identifier | Sym::OpenBracket | Sym::Generic);
        }
    }

    fn name(&mut self) {
        let start = self.at;
        if self.sym_at(start + 1) != Sym::OpenParen {
            return self.name_beside_string();
        }
        let name = self.text_at(start).as_str();
        // Its arguments are no expressions: `macOS 10.12, *`.
        if name == "__builtin_available"
            && let Some(end) = self.after_parentheses(start + 1)
        {
            return self.mask(end, Shape::Expression, false);
        }
        let is_unknown =
            !name.starts_with("__builtin_") && self.class_at(start) == Some(Class::Undeclared);
        self.bump();
        if name.ends_with("offsetof") {
            // The member may share its name with a type.
            self.bump();
            self.nested(Self::argument);
            self.nested(|skimmer| skimmer.expression_until(Sym::CloseParen));
            self.eat(Sym::CloseParen);
        } else if is_unknown && let Some(end) = self.after_parentheses(self.at) {
            self.out.unknown_calls.push(Anchor { start, end });
            self.arguments();
            self.go_to(end.max(self.at));
        }
    }

    /// Reads from `(` to `)`, and says whether that ends an operand, as a cast does not.
    fn parenthesized(&mut self, is_call: bool) -> bool {
        if self.sym_at(self.at + 1) == Sym::OpenBrace {
            self.bump();
            self.in_scope(Self::block);
            self.eat(Sym::CloseParen);
            return true;
        }
        let before = self.sym_at(self.at.wrapping_sub(1));
        let is_operand = matches!(before, Sym::Sizeof | Sym::Alignof | Sym::GnuAlignof);
        if !is_call && !is_operand {
            self.guess_cast();
        }
        let first = self.at + 1;
        self.arguments();
        let first = self.sym_at(first);
        let is_type = !is_call && (first.is_specifier() || first == Sym::TypedefName);
        if is_type && self.sym() == Sym::OpenBrace {
            self.initializer();
            return true;
        }
        !is_type
    }

    /// Reads types and expressions in parentheses, if any come next.
    pub(super) fn arguments(&mut self) {
        if !self.eat(Sym::OpenParen) {
            return;
        }
        self.nested(|skimmer| {
            skimmer.argument();
            while skimmer.eat(Sym::Comma) {
                skimmer.argument();
            }
        });
        self.eat(Sym::CloseParen);
    }

    fn argument(&mut self) {
        if self.starts_type_name() {
            self.type_name();
        }
        self.expression();
    }

    fn starts_type_name(&mut self) -> bool {
        match self.word() {
            Sym::Identifier => match self.class_at(self.at) {
                Some(Class::Undeclared) => self.looks_like_type_name(),
                class => class == Some(Class::Typedef),
            },
            sym => sym.is_specifier() || sym == Sym::TypedefName,
        }
    }

    pub(super) fn subscript(&mut self) {
        self.bump();
        while self.sym().is_modifier() {
            self.bump();
        }
        self.nested(|skimmer| skimmer.expression_until(Sym::CloseBracket));
        self.eat(Sym::CloseBracket);
    }

    pub(super) fn initializer(&mut self) {
        if self.sym() != Sym::OpenBrace {
            return self.expression();
        }
        self.bump();
        self.nested(|skimmer| {
            skimmer.until_close_brace(|skimmer| {
                skimmer.initializer();
                skimmer.eat(Sym::Comma);
            });
        });
    }
}
