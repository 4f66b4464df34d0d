//! A report against a baseline: writing one, and leaving out what one holds.

use std::path::Path;

use anyhow::Context;
use flowglass_ide::workspace::{Baseline, Workspace, real_file};

use super::Report;
use crate::cli::output::{self, count};

impl Report {
    pub fn write_baseline(&self, path: &Path) -> anyhow::Result<()> {
        let signatures = self.findings.values().map(|finding| finding.signature.clone());
        std::fs::write(path, Baseline::text(&real_file(path), signatures))
            .with_context(|| format!("cannot write {}", path.display()))?;
        output::note(format_args!(
            "Wrote {} to {}.",
            count(self.findings.len(), "finding"),
            path.display()
        ));
        Ok(())
    }

    pub fn leave_out_baseline(&mut self, workspace: &Workspace) {
        let signatures: Vec<_> = self.findings.values().map(|finding| &finding.signature).collect();
        let mut known = workspace.in_baseline(&signatures).into_iter();
        let all = self.findings.len();
        self.findings.retain(|_, _| known.next() != Some(true));
        self.summary.in_baseline = Some(all - self.findings.len()).filter(|&it| it > 0);
    }
}
