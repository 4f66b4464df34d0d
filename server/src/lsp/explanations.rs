//! A page for each finding's code to link to. The server writes them itself, so they need no
//! network, and are those of its own version.

use std::fs;
use std::sync::LazyLock;

use flowglass_ide::{Code, user_cache_folder};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use tower_lsp_server::ls_types::Uri;

/// Absent where the user has no folder for caches that can be written.
pub fn page(code: Code) -> Option<Uri> {
    static PAGES: LazyLock<Mutex<FxHashMap<Code, Option<Uri>>>> = LazyLock::new(Mutex::default);
    PAGES.lock().entry(code).or_insert_with(|| write(code)).clone()
}

fn write(code: Code) -> Option<Uri> {
    let folder = user_cache_folder()?.join("findings");
    let path = folder.join(format!("{}.md", code.name()));
    let text = format!("# {}\n\n{}\n", code.name(), code.explanation());
    if fs::read_to_string(&path).ok().as_ref() != Some(&text) {
        fs::create_dir_all(&folder).and_then(|()| fs::write(&path, text)).ok()?;
    }
    Uri::from_file_path(path)
}
