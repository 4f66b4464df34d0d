//! One file open in each server in turn: start, edits, hovers and memory.

use std::time::Instant;

use serde_json::json;

use super::Bench;
use super::server::{Server, Tool};
use super::site::Site;
use super::table::Samples;

#[derive(Default)]
struct Session {
    starts: Samples,
    edits: Samples,
    hovers: Samples,
    memory: Samples,
}

impl Bench<'_> {
    pub(super) fn whole_session(&mut self, site: &Site) -> anyhow::Result<()> {
        let ours = self.session(Tool::Flowglass, site, self.options.starts)?;
        let theirs = self.session(Tool::Clangd, site, self.options.starts)?;
        let row = |work: &str, unit, ours, theirs| {
            self.table.row(&format!("{work}, `{}`", site.file), unit, ours, "clangd", theirs);
        };
        row("Edit to finding", "ms", &ours.edits, &theirs.edits);
        row("Hover", "ms", &ours.hovers, &theirs.hovers);
        row("Start to first findings", "ms", &ours.starts, &theirs.starts);
        row("Peak memory", "MiB", &ours.memory, &theirs.memory);
        Ok(())
    }

    pub(super) fn edits_only(&mut self, site: &Site) -> anyhow::Result<()> {
        let ours = self.session(Tool::Flowglass, site, 1)?;
        let theirs = self.session(Tool::Clangd, site, 1)?;
        self.table.row(
            &format!("Edit inside `{}`", site.function),
            "ms",
            &ours.edits,
            "clangd",
            &theirs.edits,
        );
        Ok(())
    }

    fn session(&self, tool: Tool, site: &Site, starts: usize) -> anyhow::Result<Session> {
        let mut session = Session::default();
        let mut server = loop {
            let start = Instant::now();
            let server = Server::start(self, tool, site, json!({}))?;
            session.starts.add_time(start.elapsed());
            if session.starts.count() >= starts {
                break server;
            }
        };
        // Each hover is the first after an edit, so that what is computed on demand counts.
        for (number, pointer) in (1..=self.options.edits).zip(site.pointers()) {
            session.edits.add_time(server.time_fault(number)?);
            session.hovers.add_time(server.time_hover(pointer));
        }
        session.memory.add_memory(server.connection.memory("VmHWM"));
        Ok(session)
    }
}
