//! Csmith's random programs.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

/// Writes `program.c`, and gives its text.
///
/// The seed also chooses the shape: short expressions give many facts, and long ones test more
/// of lowering. Without safe arithmetic the operators are in the program, not in wrappers.
pub fn generate(seed: u64, folder: &Path) -> Result<String> {
    let pick = |period: u64, choices: &[u32]| {
        choices[(seed / period) as usize % choices.len()].to_string()
    };
    let mut csmith = Command::new("csmith");
    csmith.current_dir(folder).args(["--seed", &seed.to_string(), "--concise", "--no-argc"]);
    csmith.args(["--max-funcs", &pick(2, &[2, 4, 6]), "--max-block-depth", "3"]);
    csmith.args(["--max-expr-complexity", &pick(6, &[2, 3, 5, 8])]);
    csmith.args(["--max-array-dim", "2", "--max-array-len-per-dim", "5"]);
    csmith.args((seed % 2 == 1).then_some("--no-safe-math"));
    csmith.args((seed % 5 < 3).then_some("--no-volatiles"));
    let source = crate::process::output(&mut csmith)?;
    std::fs::write(folder.join("program.c"), &source)?;
    Ok(source)
}
