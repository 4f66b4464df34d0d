//! What the client can do, and what the server offers it.

use serde_json::{Value, json};
use tower_lsp_server::ls_types::*;

use super::text::Encoding;

const NAVIGATION: [&str; 3] =
    ["textDocument/definition", "textDocument/references", "textDocument/documentSymbol"];

/// The client's own commands that a hover may link to.
pub const WHY_COMMAND: &str = "flowglass.why";
pub const FOLLOW_COMMANDS: [&str; 2] = ["flowglass.sliceBackward", "flowglass.sliceForward"];

#[derive(Debug, Default)]
pub struct Capabilities {
    pub encoding: Encoding,
    pub markdown_hovers: bool,
    /// A hover may link to [`WHY_COMMAND`].
    pub why_command: bool,
    /// And to [`FOLLOW_COMMANDS`].
    pub follow_commands: bool,
    pub hint_refresh: bool,
    pub pulls_diagnostics: bool,
    pub diagnostic_refresh: bool,
    pub related_information: bool,
    pub faded_diagnostics: bool,
    pub code_descriptions: bool,
    pub code_action_literals: bool,
    pub creates_files: bool,
    pub versioned_edits: bool,
    pub configuration: bool,
    pub configuration_registration: bool,
    pub watches_files: bool,
    pub nested_symbols: bool,
    /// The requests that the client lets the server offer for Teal files alone.
    navigation: Vec<&'static str>,
    pub work_done_progress: bool,
}

impl Capabilities {
    pub fn new(client: &ClientCapabilities) -> Self {
        let client = json!(client);
        let at = |pointer: &str| client.pointer(pointer).unwrap_or(&Value::Null);
        let has = |pointer: &str| !matches!(at(pointer), Value::Null | Value::Bool(false));
        let either = |name: &str| {
            has(&format!("/textDocument/publishDiagnostics/{name}"))
                || has(&format!("/textDocument/diagnostic/{name}"))
        };
        // Lists come in the client's order of preference.
        let prefers = |pointer: &str, wanted: &str, other: &str| {
            let mut offered = at(pointer).as_array().into_iter().flatten();
            offered.find(|&item| item == wanted || item == other).is_some_and(|item| item == wanted)
        };
        let utf8 = prefers("/general/positionEncodings", "utf-8", "utf-16");
        let diagnostic_refresh = has("/workspace/diagnostics/refreshSupport");
        let commands = at("/experimental/commands/commands").as_array();
        let runs = |name: &str| commands.is_some_and(|all| all.iter().any(|it| it == name));
        Self {
            encoding: if utf8 { Encoding::Utf8 } else { Encoding::Utf16 },
            markdown_hovers: prefers("/textDocument/hover/contentFormat", "markdown", "plaintext"),
            why_command: runs(WHY_COMMAND),
            follow_commands: FOLLOW_COMMANDS.into_iter().all(runs),
            hint_refresh: has("/workspace/inlayHint/refreshSupport"),
            // A client that pulls and cannot be told to pull again (Neovim 0.11) would miss what a
            // changed header does, so it is pushed to.
            pulls_diagnostics: has("/textDocument/diagnostic")
                && (diagnostic_refresh || !has("/textDocument/publishDiagnostics")),
            diagnostic_refresh,
            related_information: either("relatedInformation"),
            faded_diagnostics: either("tagSupport"),
            code_descriptions: either("codeDescriptionSupport"),
            creates_files: (at("/workspace/workspaceEdit/resourceOperations").as_array())
                .is_some_and(|all| all.iter().any(|it| it == "create")),
            code_action_literals: has("/textDocument/codeAction/codeActionLiteralSupport"),
            versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            configuration: has("/workspace/configuration"),
            configuration_registration: has(
                "/workspace/didChangeConfiguration/dynamicRegistration",
            ),
            nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            navigation: NAVIGATION
                .into_iter()
                .filter(|method| has(&format!("/{method}/dynamicRegistration")))
                .collect(),
            work_done_progress: has("/window/workDoneProgress"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
        }
    }

    /// Nothing here may displace clangd: no definitions, references, symbols or completion.
    pub fn offer(&self) -> ServerCapabilities {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(TextDocumentSyncSaveOptions::Supported(true)),
            ..Default::default()
        };
        let fixes = CodeActionOptions {
            code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]),
            ..Default::default()
        };
        let diagnostics = DiagnosticOptions {
            identifier: Some("flowglass".into()),
            inter_file_dependencies: true,
            ..Default::default()
        };
        let folders = WorkspaceFoldersServerCapabilities {
            supported: Some(true),
            change_notifications: Some(OneOf::Left(true)),
        };
        ServerCapabilities {
            position_encoding: Some(match self.encoding {
                Encoding::Utf8 => PositionEncodingKind::UTF8,
                Encoding::Utf16 => PositionEncodingKind::UTF16,
            }),
            text_document_sync: Some(sync.into()),
            hover_provider: Some(true.into()),
            implementation_provider: Some(true.into()),
            call_hierarchy_provider: Some(true.into()),
            inlay_hint_provider: Some(OneOf::Left(true)),
            code_action_provider: self.code_action_literals.then(|| fixes.into()),
            diagnostic_provider: self
                .pulls_diagnostics
                .then_some(DiagnosticServerCapabilities::Options(diagnostics)),
            workspace: Some(WorkspaceServerCapabilities {
                workspace_folders: Some(folders),
                ..Default::default()
            }),
            ..Default::default()
        }
    }

    /// What can only be asked for once the session has begun.
    pub fn registrations(&self) -> Vec<Registration> {
        let patterns = [
            "**/*.{c,h,inc,def,teal}",
            "**/{compile_commands.json,compile_flags.txt,flowglass.toml}",
            "**/{.clangd,c_cpp_properties.json,CMakePresets.json,CMakeUserPresets.json}",
        ];
        let watchers = patterns.map(|pattern| json!({ "globPattern": pattern }));
        let wanted = [
            (
                self.watches_files,
                "workspace/didChangeWatchedFiles",
                json!({ "watchers": watchers }),
            ),
            (
                self.configuration_registration,
                "workspace/didChangeConfiguration",
                json!({ "section": "flowglass" }),
            ),
        ];
        let supported = wanted.into_iter().filter(|(supported, ..)| *supported);
        let teal =
            json!({ "documentSelector": [{ "language": "lundteal" }, { "pattern": "**/*.teal" }] });
        supported
            .chain(self.navigation.iter().map(|&method| (true, method, teal.clone())))
            .map(|(_, method, options)| Registration {
                id: method.into(),
                method: method.into(),
                register_options: Some(options),
            })
            .collect()
    }
}
