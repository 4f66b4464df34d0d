//! Reads `flowglass facts` a function at a time, since SQLite's can take gigabytes.

use std::fmt::{self, Formatter};
use std::io::BufReader;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserializer;
use serde::de::{DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::programs::Program;
use crate::claims::Function;

pub fn for_each_function(
    flowglass: &Path,
    program: &Program,
    mode: Option<&str>,
    mut visit: impl FnMut(Function),
) -> Result<()> {
    let mut command = Command::new(flowglass);
    command.current_dir(&program.directory).arg("facts");
    command.args(mode.into_iter().flat_map(|mode| ["--points-to", mode]));
    command.args(&program.files).arg("--").args(&program.flags);
    let mut child = command.stdout(Stdio::piped()).spawn().context("cannot run flowglass")?;
    let json = BufReader::with_capacity(1 << 16, child.stdout.take().expect("it is piped"));
    let parsed = serde_json::Deserializer::from_reader(json).deserialize_map(Functions(&mut visit));
    let status = child.wait()?;
    parsed.with_context(|| format!("flowglass gave no facts for {} ({status})", program.name))?;
    ensure!(status.success(), "flowglass failed on {} ({status})", program.name);
    Ok(())
}

/// Visits the whole output, and then its list of functions.
struct Functions<'a>(&'a mut dyn FnMut(Function));

impl<'de> Visitor<'de> for Functions<'_> {
    type Value = ();

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("the output of `flowglass facts`")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "functions" => map.next_value_seed(Functions(self.0))?,
                _ => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut functions: A) -> Result<(), A::Error> {
        while let Some(function) = functions.next_element()? {
            self.0(function);
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Functions<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}
