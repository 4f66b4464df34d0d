//! Skims statements: their scopes, and the segments that error recovery works on.

use super::declarations::Context;
use super::{Class, Shape, Skimmer, Sym};

impl Skimmer<'_, '_> {
    /// Reads a block in the current scope.
    pub(super) fn block(&mut self) {
        if self.eat(Sym::OpenBrace) {
            self.until_close_brace(|skimmer| {
                if !skimmer.label() {
                    skimmer.statement();
                }
            });
        }
    }

    /// Calls `read` up to the brace that closes the current one, whatever stands in the way.
    pub(super) fn until_close_brace(&mut self, mut read: impl FnMut(&mut Self)) {
        while !self.eat(Sym::CloseBrace) && self.sym() != Sym::End {
            let start = self.at;
            read(self);
            if self.at == start {
                self.bump();
            }
        }
    }

    fn label(&mut self) -> bool {
        match (self.sym(), self.sym_at(self.at + 1)) {
            (Sym::Identifier, Sym::Colon) => self.go_to(self.at + 2),
            (Sym::Case | Sym::Default, _) => self.in_segment(Shape::Statement, |skimmer| {
                skimmer.bump();
                skimmer.expression_until(Sym::Colon);
                skimmer.eat(Sym::Colon);
            }),
            _ => return false,
        }
        true
    }

    fn statement(&mut self) {
        self.skip_statement_attributes();
        match self.word() {
            Sym::OpenBrace => self.in_scope(Self::block),
            Sym::If => self.scoped(Self::if_chain),
            Sym::Switch | Sym::While => self.scoped(|skimmer| {
                skimmer.bump();
                skimmer.condition();
                skimmer.body();
            }),
            Sym::Do => self.scoped(Self::do_loop),
            Sym::For => self.in_scope(|skimmer| {
                skimmer.in_segment(Shape::LoopHead, Self::for_head);
                skimmer.body();
            }),
            Sym::Else => self.mask(self.at + 1, Shape::Statement, true),
            _ if self.starts_declaration() => {
                self.in_segment(Shape::Statement, |skimmer| {
                    skimmer.declaration(Context::Block);
                    // If only its semicolon is missing, nothing but that need be masked.
                    if let Some(segment) = &mut skimmer.segment {
                        segment.initializer.get_or_insert(skimmer.at);
                    }
                });
            }
            _ => match self.guess_statement_macro() {
                Some(Shape::LoopHead) => self.body(),
                Some(_) => {}
                None => self.in_segment(Shape::Statement, Self::simple_statement),
            },
        }
    }

    /// Attributes of statements say nothing that we use.
    fn skip_statement_attributes(&mut self) {
        let start = self.at;
        self.attributes();
        if self.at > start && !self.starts_declaration() {
            let end = std::mem::replace(&mut self.at, start);
            self.mark(end, Sym::Hidden);
        }
    }

    pub(super) fn starts_declaration(&mut self) -> bool {
        match self.word() {
            Sym::Identifier => match self.class_at(self.at) {
                Some(Class::Undeclared) => self.looks_like_declaration(),
                class => class == Some(Class::Typedef),
            },
            sym => sym.is_specifier(),
        }
    }

    /// The statement that another one governs.
    fn body(&mut self) {
        while self.label() {}
        self.skip_statement_attributes();
        if matches!(self.sym(), Sym::CloseBrace | Sym::Else | Sym::End) || self.starts_declaration()
        {
            return self.mask(self.at, Shape::Statement, true);
        }
        self.in_scope(Self::statement);
    }

    /// A scope that adds no level of nesting.
    fn scoped(&mut self, skim: impl FnOnce(&mut Self)) {
        self.names.open();
        skim(self);
        self.names.close();
    }

    fn if_chain(&mut self) {
        while self.eat(Sym::If) {
            self.condition();
            self.body();
            if !self.eat(Sym::Else) {
                return;
            }
        }
        self.body();
    }

    fn condition(&mut self) {
        self.in_segment(Shape::Condition, |skimmer| {
            let end = skimmer.after_parentheses(skimmer.at);
            skimmer.arguments();
            if let Some(end) = end.filter(|&end| end > skimmer.at) {
                skimmer.go_to(end);
            }
        });
    }

    fn do_loop(&mut self) {
        self.bump();
        self.body();
        if self.sym() != Sym::While {
            return self.mask(self.at, Shape::LoopTail, true);
        }
        self.bump();
        self.condition();
        if !self.eat(Sym::Semicolon) {
            self.mask(self.at, Shape::Statement, true);
        }
    }

    fn for_head(&mut self) {
        self.bump();
        if !self.eat(Sym::OpenParen) {
            return;
        }
        let start = self.at;
        if self.starts_declaration() {
            self.declaration(Context::Block);
        } else {
            self.expression_until(Sym::Semicolon);
            self.eat(Sym::Semicolon);
        }
        // A mask from the `=` on would take the rest of the head with it.
        if let Some(segment) = &mut self.segment {
            segment.initializer.take_if(|&mut at| at >= start);
        }
        self.expression_until(Sym::Semicolon);
        self.eat(Sym::Semicolon);
        self.expression_until(Sym::CloseParen);
        self.eat(Sym::CloseParen);
    }

    /// A statement that holds no other and declares nothing.
    pub(super) fn simple_statement(&mut self) {
        if self.sym().starts_statement() {
            let is_asm = self.sym() == Sym::Asm;
            self.bump();
            while is_asm && (self.word().is_modifier() || self.sym() == Sym::Goto) {
                self.bump();
            }
        }
        self.expression_until(Sym::Semicolon);
        self.end_of_statement();
    }

    /// Passes the semicolon, and any rubbish before it.
    pub(super) fn end_of_statement(&mut self) {
        while matches!(self.sym(), Sym::CloseParen | Sym::CloseBracket) {
            self.bump();
            self.expression_until(Sym::Semicolon);
        }
        self.eat(Sym::Semicolon);
    }
}
