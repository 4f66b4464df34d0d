//! A folder of files that lasts for one test. The command line's tests use this too.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

/// Has a `dead-assignment` at line 2, column 5.
pub const DEAD: &str = "int f(int a, int x) {\n    x = a + 1;\n    x = a + 2;\n    return x;\n}\n";

/// Has a `dead-assignment` at line 4, column 5, if and only if `KEEP` is 0.
pub const DEAD_UNLESS_KEEP: &str = "\
#include \"keep.h\"
#if !KEEP
int f(int a, int x) {
    x = a + 1;
    x = a + 2;
    return x;
}
#endif
";

pub struct Project {
    folder: TempDir,
    cache: TempDir,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let new = || tempfile::Builder::new().prefix("flowglass").tempdir().unwrap();
        let project = Self { folder: new(), cache: new() };
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// For `XDG_CACHE_HOME`.
    pub fn cache(&self) -> &Path {
        self.cache.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
}
