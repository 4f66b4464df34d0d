//! A language server with a site's file open.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::Context;
use serde_json::{Value, json};

use super::Bench;
use super::site::{Site, fault};
use crate::connection::Connection;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    /// With an empty cache.
    Flowglass,
    /// With the cache that the last one left.
    FlowglassAgain,
    Clangd,
    ClangdIndexing,
}

pub struct Server {
    pub connection: Connection,
    pub uri: String,
    pub version: u64,
    /// Whether the progress that the server reports is still going on. `None` before it begins.
    pub is_busy: Option<bool>,
    spot: (usize, usize),
    planted: usize,
}

impl Server {
    /// Opens the site with a fault planted, and waits until that is found.
    pub fn start(
        bench: &Bench,
        tool: Tool,
        site: &Site,
        mut settings: Value,
    ) -> anyhow::Result<Self> {
        let mut command = match tool {
            Tool::Flowglass | Tool::FlowglassAgain => {
                settings["flags"] = json!(site.flags);
                let cache = crate::root().join("target/bench/cache");
                if tool == Tool::Flowglass && cache.exists() {
                    std::fs::remove_dir_all(&cache)?;
                }
                let mut flowglass = Command::new(&bench.flowglass);
                flowglass.env("XDG_CACHE_HOME", cache);
                flowglass
            }
            Tool::Clangd | Tool::ClangdIndexing => {
                settings["fallbackFlags"] = json!([site.flags, &["-Wuninitialized"]].concat());
                let mut clangd = Command::new(bench.llvm("clangd"));
                clangd.arg(format!("--background-index={}", tool == Tool::ClangdIndexing));
                clangd.args(["--enable-config=false", "--log=error"]);
                clangd
            }
        };
        let mut connection = Connection::start(command.stderr(Stdio::null()))
            .with_context(|| format!("cannot start {}", command.get_program().display()))?;
        connection.patience *= 10;
        let (uri, spot, planted) = (uri(&site.path()), site.spot(), fault(0));
        let mut server =
            Self { connection, uri, version: 1, is_busy: None, spot, planted: planted.len() };
        let capabilities = json!({
            "textDocument": {
                "hover": { "contentFormat": ["markdown"] },
                "publishDiagnostics": { "relatedInformation": true, "versionSupport": true },
            },
            "window": { "workDoneProgress": true },
        });
        let root = self::uri(&site.folder);
        let params = json!({ "rootUri": root, "capabilities": capabilities, "initializationOptions": settings });
        server.request("initialize", params);
        server.connection.notify("initialized", json!({}));
        server.open(&site.path(), &site.text_with(&planted));
        server.await_fault()?;
        Ok(server)
    }

    pub fn open(&mut self, path: &Path, text: &str) {
        let item = json!({ "uri": uri(path), "languageId": "c", "version": 1, "text": text });
        self.connection.notify("textDocument/didOpen", json!({ "textDocument": item }));
    }

    /// Replaces `length` characters at a line and column.
    pub fn edit(&mut self, uri: &str, (line, column): (usize, usize), length: usize, text: &str) {
        self.version += 1;
        let [start, end] =
            [column, column + length].map(|at| json!({ "line": line, "character": at }));
        let params = json!({
            "textDocument": { "uri": uri, "version": self.version },
            "contentChanges": [{ "range": { "start": start, "end": end }, "text": text }],
            // Turns clangd's debounce off.
            "wantDiagnostics": true,
        });
        self.connection.notify("textDocument/didChange", params);
    }

    /// Puts `text` in place of what was planted before.
    pub fn plant(&mut self, text: &str) {
        let old = std::mem::replace(&mut self.planted, text.len());
        self.edit(&self.uri.clone(), self.spot, old, text);
    }

    /// From sending an edit to hearing of its fault.
    pub fn time_fault(&mut self, number: usize) -> anyhow::Result<Duration> {
        let start = Instant::now();
        self.plant(&fault(number));
        self.await_fault()?;
        Ok(start.elapsed())
    }

    pub fn time_hover(&mut self, position: Value) -> Duration {
        let start = Instant::now();
        self.request(
            "textDocument/hover",
            json!({ "textDocument": { "uri": self.uri }, "position": position }),
        );
        start.elapsed()
    }

    /// Waits for the diagnostics of the latest version, which must hold the planted fault.
    pub fn await_fault(&mut self) -> anyhow::Result<()> {
        let published = loop {
            let params = self.receive()["params"].take();
            if params["uri"] == self.uri && params["version"] == self.version {
                break params;
            }
        };
        let is_planted = |found: &&Value| {
            found["range"]["start"]["line"] == self.spot.0
                && found["code"].as_str().is_some_and(|code| code.ends_with("uninitialized"))
        };
        let found = published["diagnostics"].as_array().into_iter().flatten().find(is_planted);
        found.map(drop).with_context(|| format!("the planted fault was not found in {}", self.uri))
    }

    /// Asks what only the program index can answer, and then waits for the analysis that follows.
    pub fn await_index(&mut self) {
        let params = json!({ "textDocument": { "uri": self.uri }, "position": { "line": 0, "character": 0 } });
        self.request("flowglass/whyPointsTo", params.clone());
        self.request("flowglass/work", params);
    }

    pub fn request(&mut self, method: &str, params: Value) {
        let id = self.connection.ask(method, params);
        while Some(self.receive())
            .is_some_and(|message| message["id"] != id || message["method"].is_string())
        {}
    }

    pub fn receive(&mut self) -> Value {
        let message = self.connection.receive();
        if message["method"] == "$/progress" {
            self.is_busy = Some(message["params"]["value"]["kind"] != "end");
        } else if message["method"].is_string() && !message["id"].is_null() {
            self.connection.send(json!({ "id": message["id"], "result": null }));
        }
        message
    }
}

/// Escaped as clangd escapes it, since it answers in its own spelling.
pub fn uri(path: &Path) -> String {
    let path = path.display().to_string().replace('\\', "/");
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"-_.~/:".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    format!("file:///{}", path.trim_start_matches('/').bytes().map(escape).collect::<String>())
}
