//! An editor that takes the quick fixes which the server offers.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::bench::uri;
use crate::connection::Connection;

/// Which of a finding's fixes to take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Mend,
    Silence,
}

pub struct Editor(Connection);

impl Editor {
    pub fn start(flowglass: &Path, folder: &Path) -> Result<Self> {
        let mut command = Command::new(flowglass);
        command.args(["lsp", "--no-cache"]).stderr(Stdio::null());
        let mut editor = Self(Connection::start(&mut command)?);
        let literals = json!({ "codeActionKind": { "valueSet": ["quickfix"] } });
        let capabilities =
            json!({ "textDocument": { "codeAction": { "codeActionLiteralSupport": literals } } });
        let settings = json!({ "diagnostics": { "dead-link": "on" } });
        editor.request(
            "initialize",
            json!({ "rootUri": uri(folder), "capabilities": capabilities, "initializationOptions": settings }),
        );
        editor.0.notify("initialized", json!({}));
        Ok(editor)
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.0.ask(method, params);
        loop {
            let mut message = self.0.receive();
            if message["method"].is_null() && message["id"] == id {
                return message["result"].take();
            } else if !message["id"].is_null() {
                self.0.send(json!({ "id": message["id"], "result": null }));
            }
        }
    }

    /// Takes all that do not overlap, saves the files, and gives the codes of the findings.
    pub fn fix(mut self, sources: &[PathBuf], choice: Choice) -> Result<Vec<String>> {
        let (mut codes, mut texts) = (Vec::new(), Vec::new());
        for path in sources {
            let (uri, mut text) = (uri(path), fs::read_to_string(path)?);
            let mut edits: Vec<(Range<usize>, String)> = Vec::new();
            for action in self.actions(&uri, &text) {
                let changes = action["edit"]["changes"][&uri].as_array().into_iter().flatten();
                let new: Option<Vec<_>> = changes.map(|it| edit(&text, it)).collect();
                let new = new.context("a fix edits what is not in the file")?;
                let silences = new.iter().any(|it| it.1.contains("flowglass:"));
                let touches = |(new, _): &(Range<usize>, String)| {
                    edits.iter().any(|(old, _)| old.start <= new.end && new.start <= old.end)
                };
                if silences == (choice == Choice::Silence)
                    && !new.is_empty()
                    && !new.iter().any(touches)
                {
                    edits.extend(new);
                    codes.extend(action["diagnostics"][0]["code"].as_str().map(str::to_owned));
                }
            }
            edits.sort_by_key(|edit| edit.0.start);
            edits.into_iter().rev().for_each(|(range, new)| text.replace_range(range, &new));
            texts.push(text);
        }
        sources.iter().zip(texts).try_for_each(|(path, text)| fs::write(path, text))?;
        Ok(codes)
    }

    fn actions(&mut self, uri: &str, text: &str) -> Vec<Value> {
        let item = json!({ "uri": uri, "languageId": "c", "version": 1, "text": text });
        self.0.notify("textDocument/didOpen", json!({ "textDocument": item }));
        let [start, end] =
            [0, text.lines().count()].map(|line| json!({ "line": line, "character": 0 }));
        let range = json!({ "start": start, "end": end });
        let params = json!({ "textDocument": { "uri": uri }, "range": range, "context": { "diagnostics": [] } });
        serde_json::from_value(self.request("textDocument/codeAction", params)).unwrap_or_default()
    }
}

/// Generated programs are in ASCII.
fn edit(text: &str, edit: &Value) -> Option<(Range<usize>, String)> {
    let offset = |position: &Value| {
        let lines = text.split_inclusive('\n').take(position["line"].as_u64()? as usize);
        Some(lines.map(str::len).sum::<usize>() + position["character"].as_u64()? as usize)
    };
    let range = offset(&edit["range"]["start"])?..offset(&edit["range"]["end"])?;
    text.get(range.clone())?;
    Some((range, edit["newText"].as_str()?.to_owned()))
}
