//! `flowglass/valueFlow` and `flowglass/valueFlowChildren`: a value's way across functions.

use std::path::Path;

use flowglass_ide::slice::Direction;
use flowglass_ide::value_flow::{self, Handle, Programs};
use serde::{Deserialize, Serialize};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{Location, TextDocumentPositionParams};

use super::subject::failed;
use crate::lsp::backend::Backend;
use crate::lsp::session::Indexed;

#[derive(Deserialize)]
pub struct RootParams {
    #[serde(flatten)]
    at: TextDocumentPositionParams,
    direction: Direction,
}

#[derive(Deserialize)]
pub struct ChildrenParams {
    handle: Handle,
}

#[derive(Serialize)]
pub struct Node {
    label: String,
    note: String,
    function: String,
    /// As `list.c:14`.
    place: String,
    location: Location,
    handle: Option<Handle>,
}

pub async fn root(backend: &Backend, params: RootParams) -> Result<Option<Node>> {
    let RootParams { at, direction } = params;
    let answer = move |indexed: &Indexed| {
        let snapshot = &indexed.snapshot;
        let programs = programs(indexed, &snapshot.source().path);
        let root = programs.root(&snapshot.analysis.file, snapshot.offset(at.position), direction);
        root.map(|root| node(indexed, root?)).transpose()
    };
    backend
        .answer_from_index(Some(&at.text_document.uri), answer)
        .await?
        .transpose()
        .map_err(failed)
}

pub async fn children(backend: &Backend, params: ChildrenParams) -> Result<Option<Vec<Node>>> {
    let answer = move |indexed: &Indexed| {
        let children = programs(indexed, params.handle.file()).children(&params.handle);
        Some(children.map(|all| all.into_iter().filter_map(|it| node(indexed, it)).collect()))
    };
    backend.answer_from_index(None, answer).await?.transpose().map_err(failed)
}

fn programs<'a>(indexed: &'a Indexed, file: &Path) -> Programs<'a> {
    let mode = indexed.snapshot.workspace.settings(file).points_to;
    Programs { index: &indexed.index, mode, cancel: &indexed.cancel }
}

fn node(indexed: &Indexed, node: value_flow::Node) -> Option<Node> {
    let value_flow::Node { label, note, function, spot, handle } = node;
    let location = indexed.snapshot.location_in(&spot.file, spot.span)?;
    Some(Node { label, note, function: function.into(), place: spot.place(), location, handle })
}
