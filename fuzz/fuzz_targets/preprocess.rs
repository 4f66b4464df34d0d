//! The preprocessor never panics or hangs, and after an edit gives what a fresh one does.

#![no_main]

use flowglass_fuzz::{Case, describe};
use flowglass_ir::Cancel;
use flowglass_lang_c::preprocess::Preprocessor;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    let update = |preprocessor: &mut Preprocessor, version: usize| {
        let file = case.versions[version].clone();
        let result = preprocessor.update(file, &case.config, &case, &Cancel::default());
        describe::preprocessed(&result.expect("nothing cancels it"))
    };
    let mut resumed = Preprocessor::default();
    let first = update(&mut resumed, 0);
    assert_eq!(update(&mut resumed, 1), update(&mut Preprocessor::default(), 1));
    assert_eq!(update(&mut resumed, 0), first);
});
