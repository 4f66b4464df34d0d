//! `cargo xtask bench`: flowglass beside clangd and the batch checkers, in one run.

mod batch;
mod editing;
mod load;
mod program;
mod scaling;
mod server;
mod site;
mod table;
mod tree;

pub use server::uri;

use std::path::PathBuf;

use clap::ValueEnum;

use site::Site;
use table::Table;

#[derive(clap::Args)]
pub struct Options {
    /// Run only these parts
    #[arg(long, value_enum, value_delimiter = ',')]
    only: Vec<Part>,
    /// How many edits and hovers to time at each place
    #[arg(long, default_value_t = 30)]
    edits: usize,
    /// How many times to start each server or checker
    #[arg(long, default_value_t = 5)]
    starts: usize,
    /// How many edits the memory part makes
    #[arg(long, default_value_t = 10_000)]
    long_session: usize,
    /// Also run `check` on this folder, such as part of Linux, for its processor time and memory
    #[arg(long, value_name = "DIR")]
    tree: Vec<PathBuf>,
    /// Measure this binary instead of a fresh release build
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
    /// What follows `clang`, `clangd` and `clang-tidy` in their names
    #[arg(long, default_value = "-22", allow_hyphen_values = true)]
    llvm_suffix: String,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Edits, hovers, start and memory on Lua and zlib
    Small,
    /// The same on SQLite
    Sqlite,
    /// The index of libgit2: cold, after edits and after a restart
    Program,
    /// The same on SQLite
    SqliteProgram,
    /// `check` on Lua beside clang and Cppcheck
    Check,
    /// `check` on Lua beside clang-tidy's analyzer, which takes minutes
    Analyzer,
    /// An edit to a header that 30 open files include
    Header,
    /// Typing at 20 keys a second
    Typing,
    /// Hovers while the program index is built
    Index,
    /// Memory over a long session
    Memory,
    /// Ten times the functions, and a function ten times as long
    Scaling,
    /// `check` on 3,000 generated files, cold and after one edit
    Tree,
}

/// What every part needs.
struct Bench<'a> {
    options: &'a Options,
    flowglass: PathBuf,
    table: Table,
}

pub fn run(options: &Options) -> anyhow::Result<()> {
    let flowglass = crate::process::flowglass(options.flowglass.as_deref())?;
    let (lua, zlib, sqlite) =
        (site::folder("lua")?, site::folder("zlib")?, site::folder("sqlite")?);
    let lparser = Site::new(&lua, "lparser.c", "forlist", &[])?;
    let sqlite3 = Site::new(&sqlite, "sqlite3.c", "sqlite3BtreeInsert", &[])?;
    let mut bench = Bench { options, flowglass, table: Table::start() };
    for &part in Part::value_variants() {
        match part {
            _ if !options.only.is_empty() && !options.only.contains(&part) => {}
            Part::Small => {
                bench.whole_session(&lparser)?;
                bench.whole_session(&Site::new(
                    &zlib,
                    "deflate.c",
                    "deflate_fast",
                    &["-DHAVE_UNISTD_H"],
                )?)?;
                bench.edits_only(&Site::new(&lua, "lvm.c", "luaV_execute", &[])?)?;
            }
            Part::Sqlite => {
                bench.whole_session(&sqlite3)?;
                bench.edits_only(&Site::new(&sqlite, "sqlite3.c", "sqlite3VdbeExec", &[])?)?;
            }
            Part::Program => bench.program_of_libgit2()?,
            Part::SqliteProgram => bench.program_of_sqlite()?,
            Part::Check => bench.check_beside_compilers(&lua)?,
            Part::Analyzer => bench.check_beside_analyzer(&lua)?,
            Part::Header => bench.shared_header(&lparser, "lua.h")?,
            Part::Typing => {
                [&lparser, &sqlite3].into_iter().try_for_each(|site| bench.typing(site))?
            }
            Part::Index => bench.hover_while_indexing(&lparser)?,
            Part::Memory => bench.long_session(&lparser)?,
            Part::Tree => bench.check_generated_tree()?,
            Part::Scaling => bench.scaling()?,
        }
    }
    options.tree.iter().try_for_each(|folder| bench.check_tree(folder))?;
    bench.table.finish();
    Ok(())
}

impl Bench<'_> {
    fn llvm(&self, tool: &str) -> String {
        format!("{tool}{}", self.options.llvm_suffix)
    }
}
