//! flowglass alone under load: many files, fast typing, the index, a long session.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use serde_json::json;

use super::Bench;
use super::batch::c_files;
use super::server::{Server, Tool, uri};
use super::site::{Site, fault, probe};
use super::table::Samples;

const OPEN_FILES: usize = 30;
const KEY_INTERVAL: Duration = Duration::from_millis(50);

impl Bench<'_> {
    /// Every one of Lua's files includes `header`. clangd does not see an unsaved header at all.
    pub(super) fn shared_header(&mut self, site: &Site, header: &str) -> anyhow::Result<()> {
        let mut server = Server::start(self, Tool::Flowglass, site, json!({}))?;
        let header_path = site.folder.join(header);
        let others = c_files(&site.folder)?.into_iter().filter(|path| *path != site.path());
        let mut open = vec![server.uri.clone()];
        for path in others.take(OPEN_FILES - 1).chain([header_path.clone()]) {
            server.open(&path, &std::fs::read_to_string(&path)?);
            open.push(uri(&path));
        }
        for file in &open {
            server.request("flowglass/work", json!({ "textDocument": { "uri": file } }));
        }
        let (mut own, mut all) = (Samples::default(), Samples::default());
        let header_uri = uri(&header_path);
        for number in 0..self.options.starts {
            let start = Instant::now();
            server.edit(&header_uri, (0, 0), 0, &format!("#define PROBE_{number} {number}\n"));
            let mut waiting: HashSet<_> = open.iter().map(String::as_str).collect();
            while !waiting.is_empty() {
                let file = server.receive()["params"]["uri"].take();
                if waiting.remove(file.as_str().unwrap_or_default()) && file == header_uri {
                    own.add_time(start.elapsed());
                }
            }
            all.add_time(start.elapsed());
        }
        self.table.note(format!(
            "A new macro in `{header}`, which {} open files include: its own findings in {}, all of theirs in {}.",
            open.len() - 1,
            own.describe("ms"),
            all.describe("ms"),
        ));
        Ok(())
    }

    /// A backlog would show as a wait after the last key that is longer than for one edit.
    pub(super) fn typing(&mut self, site: &Site) -> anyhow::Result<()> {
        let mut server = Server::start(self, Tool::Flowglass, site, json!({}))?;
        let mut waits = Samples::default();
        let mut keys = 0;
        for number in 1..=self.options.starts {
            let text = fault(number) + &fault(number + 100);
            let mut last_key = Instant::now();
            for typed in 1..=text.len() {
                std::thread::sleep(KEY_INTERVAL.saturating_sub(last_key.elapsed()));
                last_key = Instant::now();
                server.plant(&text[..typed]);
            }
            server.await_fault()?;
            waits.add_time(last_key.elapsed());
            keys = text.len();
        }
        self.table.note(format!(
            "Typing {keys} keys at 20 a second in `{}`: the finding comes {} after the last.",
            site.file,
            waits.describe("ms"),
        ));
        Ok(())
    }

    pub(super) fn hover_while_indexing(&mut self, site: &Site) -> anyhow::Result<()> {
        let mut hovers = Samples::default();
        for _ in 0..self.options.starts {
            let mut server =
                Server::start(self, Tool::Flowglass, site, json!({ "pointsTo": "andersen" }))?;
            while server.is_busy.is_none() {
                server.receive();
            }
            for pointer in site.pointers() {
                if server.is_busy != Some(true) {
                    break;
                }
                hovers.add_time(server.time_hover(pointer));
                std::thread::sleep(KEY_INTERVAL);
            }
        }
        let (count, time) = (hovers.count(), hovers.describe("ms"));
        self.table.note(format!(
            "Hover in `{}` while the program index is built: {time}, over {count} hovers.",
            site.file
        ));
        Ok(())
    }

    /// Spellings are interned for good, so edits that bring none tell whether anything else grows.
    pub(super) fn long_session(&mut self, site: &Site) -> anyhow::Result<()> {
        self.memory_over_edits(site, "that reuse their spellings", |n| probe(n % 100, n / 100))?;
        self.memory_over_edits(site, "with two new spellings each", fault)
    }

    fn memory_over_edits(
        &mut self,
        site: &Site,
        kind: &str,
        text: fn(usize) -> String,
    ) -> anyhow::Result<()> {
        let mut server = Server::start(self, Tool::Flowglass, site, json!({}))?;
        let total = self.options.long_session;
        let mut figures = Vec::new();
        for (number, pointer) in (1..=total).zip(site.pointers()) {
            server.plant(&text(number));
            server.await_fault()?;
            server.time_hover(pointer);
            if [total / 100, total / 10, total / 2, total].contains(&number) {
                let memory = Samples::of_memory(server.connection.memory("VmRSS"));
                figures.push(format!("{} after {number}", memory.describe("MiB")));
            }
        }
        self.table.note(format!(
            "Memory over distinct edits of `{}` {kind}: {}.",
            site.file,
            figures.join(", ")
        ));
        Ok(())
    }
}
