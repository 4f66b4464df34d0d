//! How the cost of `check` grows with the code, on generated programs.

use std::fmt::Write;

use super::Bench;

impl Bench<'_> {
    pub(super) fn scaling(&mut self) -> anyhow::Result<()> {
        self.tenfold("functions", 1_000, |count| {
            (0..count).map(|number| function(number, 3)).collect()
        })?;
        self.tenfold("branches in one function", 500, |count| function(0, count))
    }

    fn tenfold(
        &mut self,
        what: &str,
        count: usize,
        text: fn(usize) -> String,
    ) -> anyhow::Result<()> {
        let files = [crate::root().join("target").join("scaling.c")];
        let mut figures = Vec::new();
        for count in [count, 10 * count] {
            std::fs::write(&files[0], text(count))?;
            figures.push(format!("{} for {count}", self.time_check(&files)?.describe("ms")));
        }
        self.table.note(format!("`check -j 1` on {what}: {}.", figures.join(", ")));
        Ok(())
    }
}

/// Each branch has a variable of its own, and changes memory through a pointer.
fn function(number: usize, branches: usize) -> String {
    let mut text = format!("int next(int *);\nint f{number}(int *p, int sum) {{\n");
    for n in 0..branches {
        _ = writeln!(text, "int v{n} = next(p); if (v{n} > {n}) *p += v{n}; else sum ^= v{n};");
    }
    text + "return sum;\n}\n"
}
