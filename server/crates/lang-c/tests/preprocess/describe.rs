//! All that can be seen of a result, as values to compare. The fuzz targets use this too.

use std::fmt::Debug;

use flowglass_ir::{Anchor, Definition, Module, SourceMap};
use flowglass_lang_c::preprocess::{Item, Preprocessed};

/// Panics if a span is not a piece of its file.
pub fn preprocessed(result: &Preprocessed) -> impl PartialEq + Debug + use<> {
    let item = |item: &Item| {
        let count = item.tokens().len() as u32;
        let anchors = (0..count).flat_map(|start| [1, 3].map(|n| Anchor { start, end: start + n }));
        let locations: Vec<_> = anchors.filter_map(|anchor| item.locate(anchor)).collect();
        for span in locations.iter().map(|location| location.span).chain([item.span()]) {
            let file = result.files.get(&span.file);
            assert!(file.is_none_or(|file| file.text.get(span.range()).is_some()), "{span:?}");
        }
        let traits = (item.is_function(), item.follows_missing_include(), item.is_configurable());
        let hidden = (item.hides("word"), item.hides("sum"));
        (item.tokens().clone(), item.fingerprint(), item.broken(), traits, hidden, locations)
    };
    for problem in &result.problems {
        assert!(result.files[&problem.span.file].text.get(problem.span.range()).is_some());
    }
    let mut files: Vec<_> = result.files.keys().copied().collect();
    files.sort();
    (result.items.iter().map(item).collect::<Vec<_>>(), result.problems.clone(), files)
}

/// Panics if a function is not well formed.
pub fn module(module: &Module) -> impl PartialEq + Debug + use<> {
    let definition = |definition: &Definition| {
        let Definition { symbol, span, name_span, body, incomplete, source, .. } = definition;
        if let Some(body) = body {
            flowglass_ir::verify(body).unwrap();
        }
        let tokens = (0..).map_while(|start| source.locate(Anchor { start, end: start + 1 }));
        let declaration = module.scope.declaration(symbol);
        let places = (*span, *name_span, declaration, tokens.collect::<Vec<_>>());
        let traits = (incomplete.clone(), definition.uses_undeclared, definition.replaceable);
        (symbol.clone(), body.clone(), places, traits)
    };
    let initializers = module.scope.initializers();
    let definitions = module.definitions.iter().chain(&initializers).map(definition);
    (definitions.collect::<Vec<_>>(), module.problems.clone())
}
