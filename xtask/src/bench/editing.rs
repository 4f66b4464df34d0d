//! One file open in each server in turn: start, edits, hovers and memory.

use std::time::Instant;

use serde_json::json;

use super::Bench;
use super::server::{Server, Tool};
use super::site::Site;
use super::table::Samples;

#[derive(Default)]
struct Session {
    edits: Samples,
    hovers: Samples,
    memory: Samples,
}

impl Bench<'_> {
    pub(super) fn whole_session(&mut self, site: &Site) -> anyhow::Result<()> {
        let (our_starts, [fresh, indexed]) = self.ours(site, self.options.starts)?;
        let (their_starts, theirs) = self.theirs(site, self.options.starts)?;
        let row = |work: &str, unit, ours, theirs| {
            self.table.row(&format!("{work}, `{}`", site.file), unit, ours, "clangd", theirs);
        };
        row("Edit to finding", "ms", &fresh.edits, &theirs.edits);
        row("Edit to finding, indexed", "ms", &indexed.edits, &theirs.edits);
        row("Hover", "ms", &fresh.hovers, &theirs.hovers);
        row("Hover, indexed", "ms", &indexed.hovers, &theirs.hovers);
        row("Start to first findings", "ms", &our_starts, &their_starts);
        row("Peak memory", "MiB", &fresh.memory, &theirs.memory);
        row("Peak memory, indexed", "MiB", &indexed.memory, &theirs.memory);
        Ok(())
    }

    pub(super) fn edits_only(&mut self, site: &Site) -> anyhow::Result<()> {
        let ((_, [fresh, indexed]), (_, theirs)) = (self.ours(site, 1)?, self.theirs(site, 1)?);
        for (state, ours) in [("", fresh), (", indexed", indexed)] {
            let work = format!("Edit inside `{}`{state}", site.function);
            self.table.row(&work, "ms", &ours.edits, "clangd", &theirs.edits);
        }
        Ok(())
    }

    /// Straight after the start, and again once the other files' summaries have come in.
    fn ours(&self, site: &Site, starts: usize) -> anyhow::Result<(Samples, [Session; 2])> {
        let (starts, mut server) = self.start(Tool::Flowglass, site, starts)?;
        let fresh = self.edit(&mut server, site, 1)?;
        server.await_index();
        Ok((starts, [fresh, self.edit(&mut server, site, 1 + self.options.edits)?]))
    }

    fn theirs(&self, site: &Site, starts: usize) -> anyhow::Result<(Samples, Session)> {
        let (starts, mut server) = self.start(Tool::Clangd, site, starts)?;
        Ok((starts, self.edit(&mut server, site, 1)?))
    }

    fn start(&self, tool: Tool, site: &Site, times: usize) -> anyhow::Result<(Samples, Server)> {
        let mut starts = Samples::default();
        loop {
            let start = Instant::now();
            let server = Server::start(self, tool, site, json!({}))?;
            starts.add_time(start.elapsed());
            if starts.count() >= times {
                return Ok((starts, server));
            }
        }
    }

    fn edit(&self, server: &mut Server, site: &Site, first: usize) -> anyhow::Result<Session> {
        let mut session = Session::default();
        // Each hover is the first after an edit, so that what is computed on demand counts.
        for (number, pointer) in (first..first + self.options.edits).zip(site.pointers()) {
            session.edits.add_time(server.time_fault(number)?);
            session.hovers.add_time(server.time_hover(pointer));
        }
        session.memory = Samples::of_memory(server.connection.memory("VmHWM"));
        Ok(session)
    }
}
