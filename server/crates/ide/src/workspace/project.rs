//! The files that share one `flowglass.toml`, or one workspace folder that has none.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_lang_c::flags::Resolver;

use super::{Fault, Language, Layer, Settings};

pub(super) struct Project {
    pub settings_file: Option<PathBuf>,
    pub settings: Arc<Settings>,
    /// The same, over Teal's defaults.
    teal_settings: Arc<Settings>,
    pub resolver: Resolver,
}

impl Project {
    /// `root` is absent for files outside every folder of the workspace.
    pub fn new(root: Option<&Path>, settings_file: Option<PathBuf>, user: &[Layer]) -> Self {
        let base = root.unwrap_or(Path::new(""));
        let file = settings_file.as_deref().map(Layer::from_file);
        let defaults = [Settings::default(), Settings::teal_defaults()];
        let [settings, teal_settings] = defaults.map(|mut settings| {
            match &file {
                Some(Ok(layer)) => settings.apply(layer, base),
                Some(Err(why)) => {
                    settings.faults.push(Fault { message: why.clone(), is_error: true })
                }
                None => {}
            }
            user.iter().for_each(|layer| settings.apply(layer, base));
            Arc::new(settings)
        });
        let resolver = Resolver::new(root.map(Path::to_owned), settings.build.clone());
        Self { settings_file, settings, teal_settings, resolver }
    }

    pub fn settings_for(&self, language: Language) -> &Arc<Settings> {
        match language {
            Language::C => &self.settings,
            Language::Teal => &self.teal_settings,
        }
    }
}
