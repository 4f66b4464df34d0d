//! `check` on a whole tree: its processor time and memory, cold and again from the cache.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, ensure};
use serde_json::Value;

use super::Bench;
use super::batch::processor_time;
use super::program::fresh_folder;
use super::table::Samples;
use crate::connection::memory_of;

const FILES: usize = 3000;
const FUNCTIONS_PER_FILE: usize = 8;
const INLINE_FUNCTIONS: usize = 60;

impl Bench<'_> {
    pub(super) fn check_tree(&mut self, folder: &Path) -> anyhow::Result<()> {
        let cache = fresh_folder("cache")?;
        for run in ["cold", "again"] {
            self.measure(&format!("`check {}`, {run}", folder.display()), folder, &cache)?;
        }
        Ok(())
    }

    /// The edit plants a fault in one file that shows only in another.
    pub(super) fn check_generated_tree(&mut self) -> anyhow::Result<()> {
        let (folder, cache) = (fresh_folder("tree")?, fresh_folder("cache")?);
        generate(&folder)?;
        let user = "int use(struct node *n) { drop(n); return n->key; }";
        fs::write(folder.join("use.c"), format!("#include \"core.h\"\n{user}\n"))?;
        for (run, body, faults) in [("cold", "n->key = 0;", 0), ("after one edit", "free(n);", 1)] {
            let text = format!("#include \"core.h\"\nvoid drop(struct node *n) {{ {body} }}\n");
            fs::write(folder.join("drop.c"), text)?;
            let report =
                self.measure(&format!("`check` on a generated tree, {run}"), &folder, &cache)?;
            let findings = report["findings"].as_array().into_iter().flatten();
            let found = findings.filter(|it| it["code"] == "use-after-free").count();
            ensure!(found == faults, "{found} uses after free were found, and there are {faults}");
        }
        Ok(())
    }

    /// Samples the memory while it runs, since the kernel forgets a process that is waited for.
    fn measure(&mut self, work: &str, folder: &Path, cache: &Path) -> anyhow::Result<Value> {
        let of_children = || processor_time(std::process::id()).map(|it| it.1).unwrap_or_default();
        let (before, mut command) = (of_children(), Command::new(&self.flowglass));
        command.args(["check", "--format", "json"]).arg(folder).env("XDG_CACHE_HOME", cache);
        let process = command.stdout(Stdio::piped()).spawn()?;
        let id = process.id();
        let (output, mut peak) = (std::thread::spawn(|| process.wait_with_output()), None);
        while !output.is_finished() {
            peak = memory_of(id, "VmHWM").or(peak);
            std::thread::sleep(Duration::from_millis(20));
        }
        let output = output.join().ok().context("the reader of the output failed")??;
        let report: Value = serde_json::from_slice(&output.stdout)?;
        self.table.note(format!(
            "{work}: {} files in {:.1} s of processor time and {}.",
            report["summary"]["files"],
            (of_children() - before).as_secs_f64(),
            Samples::of_memory(peak).describe("MiB"),
        ));
        Ok(report)
    }
}

/// Each function calls two in files chosen at random, so that all the files form one cycle. A few
/// calls go to a later function, and may close a cycle of functions too.
fn generate(folder: &Path) -> anyhow::Result<()> {
    let mut header = String::from(
        "#include <stdlib.h>\nstruct node { struct node *next; int key, flags; };\nvoid drop(struct node *);\n",
    );
    for n in 0..INLINE_FUNCTIONS {
        _ = writeln!(
            header,
            "static inline int mark{n}(struct node *n) {{ n->flags |= {n}; return n->next ? n->next->key : 0; }}"
        );
    }
    fs::write(folder.join("core.h"), header)?;
    fs::write(folder.join("compile_flags.txt"), "-I.\n")?;
    let mut random = fastrand::Rng::with_seed(1);
    for file in 0..FILES {
        let mut text = String::from("#include \"core.h\"\nstatic struct node *list;\n");
        for number in 0..FUNCTIONS_PER_FILE {
            let mut calls = String::new();
            for _ in 0..if number == 0 { 0 } else { 2 } {
                let below = if random.u8(..32) == 0 { FUNCTIONS_PER_FILE } else { number };
                let callee = format!("f{}_{}", random.usize(..FILES), random.usize(..below));
                _ = writeln!(text, "int {callee}(struct node *, int);");
                _ = writeln!(calls, "    if (sum > {}) sum += {callee}(p, sum);", random.u8(..));
            }
            let mark = random.usize(..INLINE_FUNCTIONS);
            _ = write!(
                text,
                "int f{file}_{number}(struct node *p, int sum) {{
    for (; p && p->key != sum; p = p->next)
        sum += mark{mark}(p);
    if (!p) {{
        if (!(p = calloc(1, sizeof *p))) return -1;
        p->next = list;
        list = p;
    }}
{calls}    return sum;
}}
"
            );
        }
        let part = folder.join(format!("part{}", file % 50));
        fs::create_dir_all(&part)?;
        fs::write(part.join(format!("file{file}.c")), text)?;
    }
    Ok(())
}
