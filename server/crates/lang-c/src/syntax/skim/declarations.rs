//! Skims declarations: which names they declare, and which typedef names they use.

use super::{Class, Declared, Shape, Skimmer, Sym};
use crate::preprocess::Atom;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    File,
    Block,
    Member,
    Parameter,
    TypeName,
}

#[derive(Default)]
struct Specifiers {
    is_present: bool,
    is_typedef: bool,
    is_extern: bool,
}

#[derive(Default)]
struct Declarator {
    name: Option<u32>,
    /// Whether something has been derived from the name yet.
    is_derived: bool,
    /// The parameters' names, if it declares a function.
    parameters: Option<Vec<Atom>>,
    /// Its parameters have no types, so their declarations may follow.
    is_old_style: bool,
}

impl Skimmer<'_, '_> {
    pub(super) fn item(&mut self) {
        while self.sym() != Sym::End {
            let start = self.at;
            match self.word() {
                Sym::StaticAssert | Sym::Asm => self.simple_statement(),
                _ => self.declaration(Context::File),
            }
            if self.at == start {
                self.bump();
            }
        }
    }

    pub(super) fn declaration(&mut self, context: Context) {
        let specifiers = self.specifiers(context);
        loop {
            let declarator = self.declarator(context);
            let has_body = declarator.parameters.is_some()
                && context != Context::Member
                && (self.sym() == Sym::OpenBrace || self.starts_old_style(&declarator));
            // With neither a type nor a body, it is the call of some macro.
            if context != Context::Member && (specifiers.is_present || has_body) {
                let class = if specifiers.is_typedef { Class::Typedef } else { Class::Ordinary };
                let is_object = class == Class::Ordinary && declarator.parameters.is_none();
                let has_storage = !specifiers.is_extern || self.sym() == Sym::Assign;
                self.declare(declarator.name, class, has_body || is_object && has_storage);
            }
            if has_body {
                return self.in_scope(|skimmer| skimmer.function_body(declarator));
            }
            if self.sym() == Sym::Assign {
                self.note_initializer();
                self.bump();
                self.initializer();
            } else if context == Context::Member && self.eat(Sym::Colon) {
                self.expression();
            }
            if !self.eat(Sym::Comma) {
                if context == Context::Member {
                    self.expression_until(Sym::Semicolon);
                }
                return self.end_of_statement();
            }
        }
    }

    fn note_initializer(&mut self) {
        if self.names.is_file_scope() {
            self.out.outline.initializer.get_or_insert(self.at);
        } else if let Some(segment) = &mut self.segment {
            segment.initializer.get_or_insert(self.at);
        }
    }

    fn declare(&mut self, token: Option<u32>, class: Class, defines: bool) {
        let Some(token) = token else { return };
        let name = self.text_at(token);
        self.names.declare(name, class);
        if self.names.is_file_scope() {
            self.out.outline.names.push(Declared { name, token, class, defines });
        }
    }

    fn starts_old_style(&mut self, declarator: &Declarator) -> bool {
        declarator.is_old_style && self.is_function && self.starts_declaration()
    }

    fn function_body(&mut self, declarator: Declarator) {
        while self.starts_old_style(&declarator) {
            let start = self.at;
            self.declaration(Context::Block);
            if self.at == start {
                break;
            }
        }
        for name in declarator.parameters.into_iter().flatten() {
            self.names.declare(name, Class::Ordinary);
        }
        self.block();
    }

    fn specifiers(&mut self, context: Context) -> Specifiers {
        let start = self.at;
        let mut found = Specifiers::default();
        let mut has_type = false;
        loop {
            let sym = if has_type { self.sym() } else { self.word() };
            found.is_typedef |= sym == Sym::Typedef;
            found.is_extern |= sym == Sym::Extern;
            has_type |= sym.starts_type() && sym != Sym::Complex;
            match sym {
                Sym::Struct | Sym::Union | Sym::Enum => self.nested(Self::tagged_type),
                Sym::Atomic if self.sym_at(self.at + 1) == Sym::OpenParen => {
                    has_type = true;
                    self.bump();
                    self.arguments();
                }
                Sym::Typeof | Sym::TypeofUnqual | Sym::BitInt | Sym::Alignas => {
                    self.bump();
                    self.arguments();
                }
                _ if sym.is_attribute() => self.attributes(),
                _ if sym.is_specifier() => self.bump(),
                Sym::TypedefName => {
                    has_type = true;
                    self.bump();
                }
                Sym::Identifier if has_type => {
                    if !self.skip_macro_before_name() {
                        break;
                    }
                }
                Sym::Identifier => match self.class_at(self.at) {
                    Some(Class::Typedef) => {
                        has_type = true;
                        self.mark(self.at + 1, Sym::TypedefName);
                    }
                    Some(Class::Undeclared) => match self.guess_specifier(context) {
                        Some(guess) => has_type = guess == Sym::TypedefName,
                        None => break,
                    },
                    _ => break,
                },
                _ => break,
            }
        }
        Specifiers { is_present: self.at > start, ..found }
    }

    fn tagged_type(&mut self) {
        let is_enum = self.sym() == Sym::Enum;
        self.bump();
        self.attributes();
        self.skip_macro_before_tag();
        let tag = (self.sym() == Sym::Identifier).then(|| self.text_at(self.at));
        self.eat(Sym::Identifier);
        if is_enum && self.sym() == Sym::Colon {
            let is_word = |sym: Sym| sym == Sym::Identifier || sym.starts_type();
            let after = (self.at + 1..).map(|at| self.sym_at(at)).find(|&sym| !is_word(sym));
            if after == Some(Sym::OpenBrace) {
                self.bump();
                self.specifiers(Context::TypeName);
            }
        }
        if !self.eat(Sym::OpenBrace) {
            return;
        }
        if self.names.is_file_scope() {
            self.out.outline.tags.extend(tag);
        } else {
            self.out.local_tags.extend(tag);
        }
        if is_enum {
            self.enumerators();
        } else {
            self.until_close_brace(|skimmer| skimmer.in_segment(Shape::Member, Self::member));
        }
    }

    fn member(&mut self) {
        match self.word() {
            Sym::StaticAssert => self.simple_statement(),
            _ => self.declaration(Context::Member),
        }
    }

    fn enumerators(&mut self) {
        self.until_close_brace(|skimmer| {
            let name = (skimmer.sym() == Sym::Identifier).then_some(skimmer.at);
            if skimmer.eat(Sym::Identifier) {
                skimmer.suffix_macros_and_attributes();
            }
            if skimmer.eat(Sym::Assign) {
                skimmer.expression();
            }
            skimmer.declare(name, Class::Ordinary, false);
            skimmer.eat(Sym::Comma);
        });
    }

    pub(super) fn type_name(&mut self) {
        self.specifiers(Context::TypeName);
        self.declarator(Context::TypeName);
    }

    fn declarator(&mut self, context: Context) -> Declarator {
        let mut declarator = Declarator::default();
        self.read_declarator(context, &mut declarator);
        declarator
    }

    fn read_declarator(&mut self, context: Context, declarator: &mut Declarator) {
        let mut is_pointer = false;
        loop {
            match self.sym() {
                Sym::Star => {
                    is_pointer = true;
                    self.bump();
                }
                sym if sym.is_qualifier() => self.bump(),
                sym if sym.is_attribute() => self.attributes(),
                Sym::Identifier if self.skip_macro_before_name() => {}
                _ => break,
            }
        }
        if self.sym() == Sym::Identifier && context != Context::TypeName {
            declarator.name = Some(self.at);
            self.bump();
        } else if self.sym() == Sym::OpenParen && self.opens_declarator(context) {
            self.bump();
            self.nested(|skimmer| skimmer.read_declarator(context, declarator));
            self.eat(Sym::CloseParen);
        }
        self.declarator_suffixes(context, declarator);
        declarator.is_derived |= is_pointer;
    }

    /// Whether the current `(` opens a declarator, and not the parameters of an unnamed function.
    fn opens_declarator(&mut self, context: Context) -> bool {
        let mut at = self.at + 1;
        while self.sym_at(at) == Sym::Attribute {
            at = self.after_parentheses(at + 1).unwrap_or(at + 1);
        }
        match self.sym_at(at) {
            Sym::Star | Sym::OpenParen | Sym::OpenBracket | Sym::Hidden => true,
            Sym::Identifier => match context {
                Context::Parameter => self.class_at(at) != Some(Class::Typedef),
                Context::TypeName => {
                    self.sym_at(at + 1) == Sym::Star && self.class_at(at) == Some(Class::Undeclared)
                }
                _ => true,
            },
            _ => false,
        }
    }

    fn declarator_suffixes(&mut self, context: Context, declarator: &mut Declarator) {
        loop {
            match self.sym() {
                Sym::OpenBracket => self.subscript(),
                Sym::OpenParen => {
                    let is_first = declarator.name.is_some() && !declarator.is_derived;
                    let is_old_style = is_first && self.opens_name_list();
                    let mut names = Vec::new();
                    let mut read = |skimmer: &mut Self| {
                        skimmer.in_scope(|skimmer| names = skimmer.parameters(is_old_style));
                    };
                    match is_first && context == Context::File {
                        true => self.in_segment(Shape::Parameters, read),
                        false => read(self),
                    }
                    if is_first {
                        declarator.parameters = Some(names);
                        declarator.is_old_style = is_old_style;
                    }
                }
                _ if context == Context::TypeName => return self.attributes(),
                Sym::Identifier if self.starts_old_style(declarator) => return,
                _ => {
                    let start = self.at;
                    if declarator.name.is_some() {
                        self.suffix_macros_and_attributes();
                    }
                    self.attributes();
                    if self.at == start {
                        return;
                    }
                    continue;
                }
            }
            declarator.is_derived = true;
        }
    }

    fn opens_name_list(&mut self) -> bool {
        let mut at = self.at + 1;
        loop {
            let after = self.sym_at(at + 1);
            if !matches!(after, Sym::Comma | Sym::CloseParen)
                || matches!(self.class_at(at), None | Some(Class::Typedef))
                || Sym::in_other_dialect(self.text_at(at)) == Some(Sym::Bool)
            {
                return false;
            }
            if after == Sym::CloseParen {
                return true;
            }
            at += 2;
        }
    }

    fn parameters(&mut self, is_old_style: bool) -> Vec<Atom> {
        let mut names = Vec::new();
        let end = self.after_parentheses(self.at);
        self.bump();
        loop {
            if !is_old_style {
                self.specifiers(Context::Parameter);
            }
            let name = self.declarator(Context::Parameter).name;
            self.declare(name, Class::Ordinary, false);
            names.extend(name.map(|token| self.text_at(token)));
            self.eat(Sym::Ellipsis);
            if !self.eat(Sym::Comma) {
                break;
            }
        }
        if let Some(end) = end.filter(|&end| end > self.at) {
            self.go_to(end);
        }
        names
    }

    pub(super) fn attributes(&mut self) {
        while self.sym().is_attribute() {
            let is_gnu = self.sym() == Sym::Attribute;
            let closer = if is_gnu { Sym::CloseParen } else { Sym::CloseBracket };
            self.bump();
            if is_gnu && !(self.eat(Sym::OpenParen) && self.eat(Sym::OpenParen)) {
                return;
            }
            loop {
                match self.sym() {
                    Sym::Comma | Sym::Colon => self.bump(),
                    sym if sym == Sym::Identifier || sym.is_modifier() => self.attribute(),
                    _ => break,
                }
            }
            self.eat(closer);
            self.eat(closer);
        }
    }

    /// Most attributes have arguments that are no expressions, and that nothing reads.
    fn attribute(&mut self) {
        let name = self.text_at(self.at).as_str().trim_matches('_');
        self.mark(self.at + 1, Sym::Identifier);
        let Some(end) = self.after_parentheses(self.at) else { return };
        match name {
            "aligned" | "align" | "vector_size" | "nonnull" => self.arguments(),
            "mode" | "cleanup" => self.go_to(end),
            _ => self.mark(end, Sym::Hidden),
        }
    }
}
