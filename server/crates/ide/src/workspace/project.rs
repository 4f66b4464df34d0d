//! The files that share one `flowglass.toml`, or one workspace folder that has none.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_lang_c::flags::Resolver;

use super::{Fault, Layer, Settings};

pub(super) struct Project {
    pub settings_file: Option<PathBuf>,
    pub settings: Arc<Settings>,
    pub resolver: Resolver,
}

impl Project {
    /// `root` is absent for files outside every folder of the workspace.
    pub fn new(root: Option<&Path>, settings_file: Option<PathBuf>, user: &[Layer]) -> Self {
        let mut settings = Settings::default();
        let base = root.unwrap_or(Path::new(""));
        match settings_file.as_deref().map(Layer::from_file) {
            Some(Ok(layer)) => settings.apply(&layer, base),
            Some(Err(message)) => settings.faults.push(Fault { message, is_error: true }),
            None => {}
        }
        user.iter().for_each(|layer| settings.apply(layer, base));
        let resolver = Resolver::new(root.map(Path::to_owned), settings.build.clone());
        Self { settings_file, settings: Arc::new(settings), resolver }
    }
}
