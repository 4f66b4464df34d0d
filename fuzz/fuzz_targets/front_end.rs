//! The C front end never panics or hangs, its IR passes the verifier, and after an edit it gives
//! what a fresh one does.

#![no_main]

use flowglass_fuzz::{Case, describe};
use flowglass_ir::Cancel;
use flowglass_lang_c::Unit;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    let update = |unit: &mut Unit, version: usize| {
        let file = case.versions[version].clone();
        let module = unit.update(file, &case.config, &case, &Cancel::default());
        describe::module(&module.expect("nothing cancels it"))
    };
    let mut resumed = Unit::new();
    update(&mut resumed, 0);
    assert_eq!(update(&mut resumed, 1), update(&mut Unit::new(), 1));
});
