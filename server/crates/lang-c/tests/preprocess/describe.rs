//! All that can be seen of a result, as values to compare. The fuzz targets use this too.

use std::fmt::Debug;

use flowglass_ir::{Anchor, SourceMap};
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
