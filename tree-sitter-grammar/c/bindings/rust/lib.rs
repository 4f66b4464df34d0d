//! The grammar of preprocessed C. `grammar.js` says how the text must be marked.

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_flowglass_c() -> *const ();
}

// SAFETY: the generated function returns a pointer to a static language table.
pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_flowglass_c) };

#[cfg(test)]
mod tests;
