//! Reads names that nothing declares, which mostly come from a missing header.
//!
//! Such a name is taken for a type or a macro only where the text would otherwise not be C, or
//! where that reading claims less. What is guessed to be a type is opaque.

use super::declarations::Context;
use super::{Class, Shape, Skimmer, Sym};

impl Skimmer<'_, '_> {
    fn is_undeclared(&mut self, at: u32) -> bool {
        self.class_at(at) == Some(Class::Undeclared)
    }

    /// Whether a name is spelled as macros are.
    fn looks_like_macro(&self, at: u32) -> bool {
        let name = self.text_at(at).as_str();
        name.starts_with("__") || !name.bytes().any(|byte| byte.is_ascii_lowercase())
    }

    /// The token after a name and its arguments, if it has any.
    fn after_call(&self, at: u32) -> u32 {
        self.after_parentheses(at + 1).unwrap_or(at + 1)
    }

    fn after_pointers(&self, mut at: u32) -> u32 {
        while self.sym_at(at) == Sym::Star || self.sym_at(at).is_qualifier() {
            at += 1;
        }
        at
    }

    /// `(*name)(` or `(*name)[`, with or without the name.
    fn is_pointer_declarator(&self, at: u32) -> bool {
        let name = self.after_pointers(at + 1);
        let close = name + u32::from(self.sym_at(name) == Sym::Identifier);
        self.sym_at(at) == Sym::OpenParen
            && self.sym_at(at + 1) == Sym::Star
            && self.sym_at(close) == Sym::CloseParen
            && matches!(self.sym_at(close + 1), Sym::OpenParen | Sym::OpenBracket)
    }

    /// `(name)(` or `(name)[`. No function returns a function or an array, so a name before these
    /// parentheses is not the one that is declared.
    fn is_parenthesized_declarator(&self, at: u32) -> bool {
        self.after_parentheses(at)
            .is_some_and(|end| matches!(self.sym_at(end), Sym::OpenParen | Sym::OpenBracket))
    }

    fn leave_out(&mut self, end: u32) {
        self.out.guessed = true;
        self.mark(end, Sym::Macro);
    }

    /// Whether the statement that starts with the current, undeclared name is a declaration.
    pub(super) fn looks_like_declaration(&mut self) -> bool {
        if self.is_pointer_declarator(self.after_pointers(self.at + 1)) {
            return true;
        }
        let after = self.after_call(self.at);
        let has_arguments = after > self.at + 1;
        if self.sym_at(after).is_specifier() || self.class_at(after) == Some(Class::Typedef) {
            return !has_arguments;
        }
        let name = self.after_pointers(after);
        let ends_declarator = match self.sym_at(name + 1) {
            Sym::Semicolon | Sym::Comma | Sym::Assign | Sym::OpenBracket => true,
            Sym::Identifier | Sym::Attribute | Sym::Star => self.is_undeclared(name),
            _ => false,
        };
        // `UNLOCK x = 1;` is more likely two statements than a second `x`.
        let is_new = match (name > after, has_arguments) {
            (true, false) => true,
            (false, true) | (true, true) => self.is_undeclared(name),
            (false, false) => self.names.get(self.text_at(name)).is_none(),
        };
        self.sym_at(name) == Sym::Identifier && ends_declarator && is_new
    }

    /// Whether the argument that starts with the current, undeclared name is a type.
    pub(super) fn looks_like_type_name(&mut self) -> bool {
        let after = self.after_call(self.at);
        let end = self.after_pointers(after);
        self.sym_at(self.at + 1).is_specifier()
            || self.is_pointer_declarator(self.after_pointers(self.at + 1))
            || end > after && matches!(self.sym_at(end), Sym::CloseParen | Sym::Comma)
    }

    /// Takes the current, undeclared name for a type or for a macro among the specifiers, or
    /// leaves it to be the name that is declared.
    pub(super) fn guess_specifier(&mut self, context: Context) -> Option<Sym> {
        let name = self.at;
        let continues = |sym: Sym| sym.is_specifier() || matches!(sym, Sym::Identifier | Sym::Star);
        let after_call = self.after_call(name);
        // At file scope, `name(a) int a;` starts an old-style definition.
        let is_call = (self.looks_like_macro(name) || context != Context::File)
            && continues(self.sym_at(after_call))
            && !self.is_pointer_declarator(name + 1);
        let end = if is_call { after_call } else { name + 1 };
        let mut next = end;
        let is_passed = |sym: Sym| sym.is_modifier() || sym.is_left_out();
        while is_passed(self.sym_at(next)) || self.sym_at(next) == Sym::Attribute {
            next = if is_passed(self.sym_at(next)) { next + 1 } else { self.after_call(next) };
        }
        let type_follows = self.sym_at(next).starts_type()
            || continues(self.sym_at(next + 1))
                && match self.class_at(next) {
                    Some(Class::Typedef) => true,
                    Some(Class::Undeclared) => self.looks_like_macro(name),
                    _ => false,
                };
        if type_follows {
            self.leave_out(end);
            return Some(Sym::Macro);
        }
        let declarator_follows = matches!(self.sym_at(next), Sym::Identifier | Sym::Star)
            || self.is_pointer_declarator(next)
            || self.is_parenthesized_declarator(next)
            || self.sym_at(next) == Sym::OpenParen && self.sym_at(next + 1) == Sym::Star;
        if !declarator_follows && !matches!(context, Context::Parameter | Context::TypeName) {
            return None;
        }
        self.mark(name + 1, Sym::TypedefName);
        self.leave_out(end.max(self.at));
        Some(Sym::TypedefName)
    }

    /// Passes the `CALL` of `int CALL f(void)`.
    pub(super) fn skip_macro_before_name(&mut self) -> bool {
        let name = self.at;
        let next = self.sym_at(name + 1);
        let end = match next {
            Sym::Star => name + 1,
            Sym::Identifier if self.looks_like_macro(name) >= self.looks_like_macro(name + 1) => {
                name + 1
            }
            Sym::OpenParen if self.looks_like_macro(name) => {
                let after = self.after_call(name);
                let is_function = self.sym_at(after) == Sym::Identifier
                    && self.sym_at(after + 1) == Sym::OpenParen
                    && !self.looks_like_macro(after);
                if !is_function {
                    return false;
                }
                after
            }
            _ if next.starts_type() && self.looks_like_macro(name) => name + 1,
            _ if next.is_qualifier() => name + 1,
            _ => return false,
        };
        let is_asm = Sym::in_other_dialect(self.text_at(name + 1)) == Some(Sym::Asm);
        let is_macro = !is_asm && self.is_undeclared(name);
        if is_macro {
            self.leave_out(end);
        }
        is_macro
    }

    /// Passes the `PACKED` of `struct PACKED header {`.
    pub(super) fn skip_macro_before_tag(&mut self) {
        let after = self.after_call(self.at);
        if self.sym() == Sym::Identifier
            && self.sym_at(after) == Sym::Identifier
            && self.sym_at(after + 1) == Sym::OpenBrace
        {
            self.leave_out(after);
        }
    }

    /// Passes what may follow a declarator: attributes, an assembler name, and macros for either.
    pub(super) fn suffix_macros_and_attributes(&mut self) {
        loop {
            self.attributes();
            if self.word() == Sym::Asm {
                self.bump();
                self.arguments();
            } else if self.is_undeclared(self.at) && self.looks_like_macro(self.at) {
                self.leave_out(self.after_call(self.at));
            } else {
                return;
            }
        }
    }

    /// At a `(`, takes `(U)` for a cast if an operand follows. Where that could be a binary
    /// operation too, either reading gives an unknown value, but only a cast takes an address.
    pub(super) fn guess_cast(&mut self) {
        let name = self.at + 1;
        let operand_follows = match self.sym_at(name + 2) {
            Sym::Identifier | Sym::Number | Sym::Character | Sym::String | Sym::Sizeof => true,
            Sym::Not | Sym::Tilde | Sym::OpenBrace | Sym::And | Sym::Star | Sym::Minus => true,
            Sym::Increment | Sym::Decrement => self.sym_at(name + 3) == Sym::Identifier,
            _ => false,
        };
        if self.sym_at(name + 1) == Sym::CloseParen
            && operand_follows
            && Sym::in_other_dialect(self.text_at(name)).is_none()
            && self.is_undeclared(name)
        {
            self.out.guessed = true;
            self.out.syms[name as usize] = Sym::TypedefName;
        }
    }

    /// Passes a name, which is part of a string if it is the `PRIu64` of `"%" PRIu64`.
    pub(super) fn name_beside_string(&mut self) {
        let neighbours = [self.at.wrapping_sub(1), self.at + 1].map(|at| self.sym_at(at));
        if neighbours.contains(&Sym::String) && self.is_undeclared(self.at) {
            self.out.guessed = true;
            self.out.syms[self.at as usize] = Sym::String;
        }
        self.bump();
    }

    /// Masks Apple's block literal, if one starts at the current `^`: `^(int n) { … }`.
    pub(super) fn block_literal(&mut self) -> bool {
        let mut at = self.at + 1;
        while matches!(self.sym_at(at), Sym::Identifier | Sym::Star)
            || self.sym_at(at).is_specifier()
        {
            at += 1;
        }
        let before = self.sym_at(self.at.wrapping_sub(1));
        let open = self.after_parentheses(at).unwrap_or(at);
        // Not `x ^ (int){1}`.
        let follows_operand =
            matches!(before, Sym::Identifier | Sym::Number | Sym::Character | Sym::CloseBracket)
                || before == Sym::CloseParen && open > at;
        if follows_operand || self.sym_at(open) != Sym::OpenBrace {
            return false;
        }
        let mut depth = 0;
        let close = (open..self.out.token_count).find(|&at| {
            depth += i32::from(self.sym_at(at) == Sym::OpenBrace);
            depth -= i32::from(self.sym_at(at) == Sym::CloseBrace);
            depth == 0
        });
        close.inspect(|&close| self.mask(close + 1, Shape::Expression, false)).is_some()
    }

    /// Masks a macro that needs no semicolon: the head of a loop, or a whole statement.
    pub(super) fn guess_statement_macro(&mut self) -> Option<Shape> {
        if !self.is_undeclared(self.at) {
            return None;
        }
        let end = self.after_call(self.at);
        let has_arguments = end > self.at + 1;
        let next = self.sym_at(end);
        let ends = next.is_specifier()
            || matches!(next, Sym::CloseBrace | Sym::Else | Sym::Case | Sym::Default)
            || self.class_at(end) == Some(Class::Typedef);
        let governs = next == Sym::Identifier || next.starts_statement();
        let shape = match next {
            Sym::OpenBrace => Shape::LoopHead,
            _ if ends => Shape::Statement,
            _ if governs && has_arguments => Shape::LoopHead,
            _ if governs => Shape::Statement,
            _ => return None,
        };
        // A lone word in small letters is more likely a statement being typed.
        let name = self.text_at(self.at).as_str();
        let count = |class: fn(&u8) -> bool| name.bytes().filter(class).count();
        let is_small = count(u8::is_ascii_lowercase) > count(u8::is_ascii_uppercase);
        let broken = !has_arguments && is_small && !name.starts_with("__");
        self.out.guessed = true;
        self.mask(end, shape, broken);
        Some(shape)
    }
}
