//! The repair of `uninitialized`: a first value for the variable that the finding's notes declare.

use flowglass_ir::{StatementKind, Storage, Type};

use super::edits::insert;
use crate::render::syntax::token_at;
use crate::{Diagnostic, Fix, FunctionView};

impl FunctionView<'_> {
    pub(super) fn initialize(&self, diagnostic: &Diagnostic) -> Option<Fix> {
        let (function, syntax) = (self.function(), self.syntax());
        let mut statements = function.blocks.iter().flat_map(|block| &block.statements);
        let (declarator, var) = statements.find_map(|statement| {
            let StatementKind::Declare(var) = statement.kind else { return None };
            let name = syntax.direct_span(function[var].anchor)?;
            let is_noted = diagnostic.related.iter().any(|note| note.span == name);
            (is_noted && function[var].storage == Storage::Local)
                .then_some((statement.anchor, &function[var]))
        })?;
        let declaration = syntax.statement_around(declarator)?;
        // A jump may pass the declaration by, and then no initialiser runs.
        if !self.solved.flow.is_reached(declaration.point) {
            return None;
        }
        let mut depth = 0;
        let end = (var.anchor.end..declaration.anchor.end).find(|&index| {
            let token = syntax.token(index);
            depth += i32::from(matches!(token, "(" | "["))
                - i32::from(matches!(token, ")" | "]") && depth > 0);
            depth == 0 && matches!(token, "," | ";" | "=" | ":=")
        });
        let end = end.filter(|&it| matches!(syntax.token(it), "," | ";"))?;
        let (operator, value) = match &var.ty {
            Type::Any => (":=", "0"),
            Type::Pointer(_) if self.knows_null() => ("=", "NULL"),
            Type::Int(int)
                if int.bits == 1 && syntax.text(declaration.anchor).starts_with("bool") =>
            {
                ("=", "false")
            }
            Type::Int(_) | Type::Pointer(_) | Type::Float { .. } => ("=", "0"),
            Type::Array(array) if array.length.is_none() => return None,
            Type::Array(_) | Type::Record(_) => ("=", "{0}"),
            _ => return None,
        };
        syntax.direct_span(token_at(end))?;
        let offset = syntax.span(token_at(end - 1))?.end;
        Some(Fix {
            title: format!("Initialize `{}` to {value}", var.name),
            edits: vec![insert(syntax.file(), offset, format!(" {operator} {value}"))],
        })
    }

    /// Whether the file, or a header of it, defines `NULL`.
    fn knows_null(&self) -> bool {
        let defines = |line: &str| {
            let directive = line.trim_start().strip_prefix('#').unwrap_or_default();
            directive.split_whitespace().take(2).eq(["define", "NULL"])
        };
        self.analysis.module().files.values().any(|file| file.text.lines().any(defines))
    }
}
