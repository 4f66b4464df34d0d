//! An editor that drives the real binary, and remembers all that it was told.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::connection::Connection;
use crate::project::Project;

pub struct Editor {
    pub connection: Connection,
    /// What the server offered.
    pub offer: Value,
    /// The answer to `workspace/configuration`.
    pub settings: Value,
    /// The server's notifications and requests, oldest first.
    pub heard: Vec<Value>,
    version: i64,
}

/// The URI of a project's file, with nothing escaped.
pub fn uri(project: &Project, name: &str) -> String {
    let path = project.path(name).display().to_string().replace('\\', "/");
    format!("file:///{}", path.trim_matches('/'))
}

pub fn position(line: u32, character: u32) -> Value {
    json!({ "line": line, "character": character })
}

pub fn range(start: (u32, u32), end: (u32, u32)) -> Value {
    json!({ "start": position(start.0, start.1), "end": position(end.0, end.1) })
}

pub fn document(uri: &str) -> Value {
    json!({ "textDocument": { "uri": uri } })
}

pub fn at(uri: &str, line: u32, character: u32) -> Value {
    json!({ "textDocument": { "uri": uri }, "position": position(line, character) })
}

/// The `initialize` parameters of a capable client that is pushed to and watches no files.
pub fn introduction(project: &Project) -> Value {
    json!({
        "workspaceFolders": [{ "uri": uri(project, ""), "name": "project" }],
        "capabilities": {
            "textDocument": {
                "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["quickfix"] } } },
                "hover": { "contentFormat": ["markdown", "plaintext"] },
                "publishDiagnostics": { "relatedInformation": true, "tagSupport": { "valueSet": [1] } },
            },
            "workspace": { "inlayHint": { "refreshSupport": true } },
        },
    })
}

impl Editor {
    pub fn new(project: &Project) -> Self {
        Self::introduced(introduction(project))
    }

    pub fn introduced(params: Value) -> Self {
        Self::uninitialized().initialized(params)
    }

    /// The others keep nothing on disk.
    pub fn with_cache(params: Value, cache: &Path) -> Self {
        Self::start(Some(cache)).initialized(params)
    }

    fn initialized(mut self, params: Value) -> Self {
        self.offer = self.request("initialize", params)["capabilities"].take();
        self.notify("initialized", json!({}));
        self
    }

    pub fn uninitialized() -> Self {
        Self::start(None)
    }

    fn start(cache: Option<&Path>) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_flowglass"));
        match cache {
            Some(folder) => command.env("XDG_CACHE_HOME", folder),
            None => command.arg("--no-cache").env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR")),
        };
        let connection = Connection::start(command.arg("--stdio").stderr(Stdio::piped())).unwrap();
        Self {
            connection,
            offer: Value::Null,
            settings: Value::Null,
            heard: Vec::new(),
            version: 0,
        }
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.connection.notify(method, params);
    }

    /// The next message. A request from the server is answered, and a logged panic fails the test.
    pub fn receive(&mut self) -> Value {
        let message = self.connection.receive();
        let Some(method) = message["method"].as_str() else { return message };
        assert!(method != "window/logMessage" || message["params"]["type"] != 1, "{message}");
        if !message["id"].is_null() {
            let wants_settings = method == "workspace/configuration";
            let result = if wants_settings { json!([self.settings]) } else { Value::Null };
            self.connection.send(json!({ "id": message["id"], "result": result }));
        }
        self.heard.push(message.clone());
        message
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.receive()).find(is_wanted).unwrap()
    }

    /// The parameters of the first message of this method since `heard` was last cleared.
    pub fn hear(&mut self, method: &str) -> Value {
        let earlier = self.heard.iter().find(|message| message["method"] == method).cloned();
        earlier.unwrap_or_else(|| self.wait_for(|message| message["method"] == method))["params"]
            .take()
    }

    pub fn response(&mut self, id: i64) -> Value {
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.connection.ask(method, params);
        let mut response = self.response(id);
        assert!(response["error"].is_null(), "{method}: {response}");
        response["result"].take()
    }

    pub fn error_code(&mut self, method: &str, params: Value) -> Value {
        let id = self.connection.ask(method, params);
        self.response(id)["error"]["code"].take()
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        self.version += 1;
        let language = if uri.ends_with(".teal") { "teal" } else { "c" };
        let item =
            json!({ "uri": uri, "languageId": language, "version": self.version, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
    }

    /// Opens a project's file as it is saved, and gives its URI.
    pub fn open_file(&mut self, project: &Project, name: &str) -> String {
        let uri = uri(project, name);
        self.open(&uri, &std::fs::read_to_string(project.path(name)).unwrap());
        uri
    }

    pub fn close(&mut self, uri: &str) {
        self.notify("textDocument/didClose", document(uri));
    }

    /// Gives the new version.
    pub fn edit(&mut self, uri: &str, start: (u32, u32), end: (u32, u32), text: &str) -> i64 {
        self.change(uri, json!([{ "range": range(start, end), "text": text }]))
    }

    pub fn change(&mut self, uri: &str, changes: Value) -> i64 {
        self.version += 1;
        let document = json!({ "uri": uri, "version": self.version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": changes }),
        );
        self.version
    }

    pub fn hover(&mut self, uri: &str, line: u32, character: u32) -> Value {
        self.request("textDocument/hover", at(uri, line, character))
    }

    pub fn hints(&mut self, uri: &str) -> Vec<Value> {
        let params =
            json!({ "textDocument": { "uri": uri }, "range": range((0, 0), (1 << 30, 0)) });
        serde_json::from_value(self.request("textDocument/inlayHint", params)).unwrap()
    }

    /// Each hint as `line: label`, with lines from 0.
    pub fn hint_labels(&mut self, uri: &str) -> Vec<String> {
        let label = |hint: &Value| match hint["label"].as_array() {
            Some(parts) => parts.iter().map(|part| part["value"].as_str().unwrap()).collect(),
            None => hint["label"].as_str().unwrap().to_owned(),
        };
        self.hints(uri)
            .iter()
            .map(|hint| format!("{}: {}", hint["position"]["line"], label(hint)))
            .collect()
    }

    /// Waits for the current version, whose diagnostics are published before the answer.
    pub fn work(&mut self, uri: &str) -> Value {
        self.request("flowglass/work", document(uri))
    }

    /// The parameters of each `publishDiagnostics` heard for `uri`.
    pub fn published(&self, uri: &str) -> Vec<&Value> {
        let all = self.heard.iter().filter(|m| m["method"] == "textDocument/publishDiagnostics");
        all.map(|message| &message["params"]).filter(|params| params["uri"] == uri).collect()
    }

    /// What stands published once the current version is analysed.
    pub fn diagnostics(&mut self, uri: &str) -> Vec<Value> {
        self.work(uri);
        let last = self.published(uri).pop().expect("diagnostics were published");
        last["diagnostics"].as_array().unwrap().clone()
    }

    /// Each diagnostic as `line:character code`, from 0.
    pub fn findings(&mut self, uri: &str) -> Vec<String> {
        self.diagnostics(uri).iter().map(summary).collect()
    }

    /// Waits, without asking, until this many diagnostics are published for `uri`.
    pub fn await_diagnostics(&mut self, uri: &str, count: usize) {
        self.wait_for(|message| {
            let params = &message["params"];
            params["uri"] == uri
                && params["diagnostics"].as_array().is_some_and(|all| all.len() == count)
        });
    }

    /// Waits for the process to end, and gives its status and what it wrote to standard error.
    pub fn outcome(mut self) -> (Option<i32>, String) {
        let mut errors = String::new();
        let process = &mut self.connection.process;
        process.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
        (process.wait().unwrap().code(), errors)
    }
}

pub fn summary(diagnostic: &Value) -> String {
    let start = &diagnostic["range"]["start"];
    format!("{}:{} {}", start["line"], start["character"], diagnostic["code"].as_str().unwrap())
}
