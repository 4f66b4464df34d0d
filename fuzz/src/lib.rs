//! How the fuzz targets read their input: as a header, and two versions of a file.

#[path = "../../server/crates/lang-c/tests/preprocess/describe.rs"]
pub mod describe;

use std::io;
use std::path::Path;
use std::sync::Arc;

use flowglass_ir::{Files, SourceFile};
use flowglass_lang_c::Config;
use flowglass_lang_c::flags::Limits;

/// `start@old@new@end@header`: the file is `start old end` at first, and then `start new end`.
pub struct Case {
    pub versions: [Arc<SourceFile>; 2],
    pub config: Arc<Config>,
    header: Arc<SourceFile>,
}

impl Case {
    pub fn new(data: &[u8]) -> Self {
        let text = String::from_utf8_lossy(data);
        let mut parts = text.splitn(5, '@');
        let [start, old, new, end, header] = [(); 5].map(|()| parts.next().unwrap_or_default());
        let file = |path: &str, text| Arc::new(SourceFile::new(path.into(), text));
        // Low enough that a run which meets them is quick.
        let limits = Limits { call_tokens: 5000, unit_tokens: 30_000, ..Limits::default() };
        Self {
            versions: [old, new].map(|middle| file("/fuzz/main.c", [start, middle, end].concat())),
            config: Arc::new(Config { limits, ..Config::default() }),
            header: file("/fuzz/sample.h", header.into()),
        }
    }
}

impl Files for Case {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        (path == self.header.path)
            .then(|| self.header.clone())
            .ok_or(io::ErrorKind::NotFound.into())
    }
}
