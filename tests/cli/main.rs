//! Runs the real binary as a user at a shell does.

mod adoption;
mod cache;
mod check;
mod commands;
mod files;
mod formats;
mod graph;
mod interpreter;
#[cfg(unix)]
mod limits;
mod program;
#[path = "../protocol/project.rs"]
mod project;
mod settings;
mod tour;
mod trace;
#[path = "../protocol/tree.rs"]
mod tree;

use std::process::Command;

use project::Project;
use serde_json::Value;

struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

fn command(project: &Project, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_flowglass"));
    command.args(arguments).current_dir(project.path("")).env_remove("CLICOLOR_FORCE");
    command.env("XDG_CACHE_HOME", project.cache());
    command
}

fn run(project: &Project, arguments: &[&str]) -> Run {
    Run::of(&mut command(project, arguments))
}

fn check(project: &Project, arguments: &[&str]) -> Run {
    run(project, &[&["check", "--format", "json"], arguments].concat())
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            status: output.status.code().expect("no signal ended it"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("{}{}", self.stdout, self.stderr))
    }

    /// Each as `file:line:column code`.
    fn findings(&self) -> Vec<String> {
        let summary = |found: &Value| {
            let (file, code) = (found["file"].as_str().unwrap(), found["code"].as_str().unwrap());
            format!("{}:{}:{} {code}", file.replace('\\', "/"), found["line"], found["column"])
        };
        self.json()["findings"].as_array().unwrap().iter().map(summary).collect()
    }

    #[track_caller]
    fn assert_refused(&self, reason: &str) {
        assert!(
            self.status == 2 && self.stderr.contains(reason),
            "{}: {}",
            self.status,
            self.stderr
        );
    }
}

/// No findings, in a form that compares with a list of them.
const NONE: [&str; 0] = [];
