//! `flowglass/graph`: a picture of the function at a position.

use flowglass_ide::graph::Request;
use serde::{Deserialize, Serialize};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{Range, TextDocumentPositionParams};

use super::subject::{self, Node, Subject, invalid};
use crate::lsp::backend::Backend;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    #[serde(flatten)]
    at: TextDocumentPositionParams,
    kind: String,
    analysis: Option<String>,
    format: Option<Format>,
    themed: Option<bool>,
    optimistic: Option<bool>,
    by_source: Option<bool>,
    room: Option<Room>,
}

#[derive(Deserialize)]
struct Room {
    lines: usize,
    columns: usize,
    above: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    Svg,
    Dot,
}

#[derive(Serialize)]
pub struct Graph {
    function: String,
    range: Option<Range>,
    title: String,
    content: String,
    nodes: Vec<Node>,
}

pub async fn handle(backend: &Backend, params: Params) -> Result<Option<Graph>> {
    let Params { at, kind, analysis, format, themed, optimistic, by_source, room } = params;
    let kind = kind.parse().map_err(invalid)?;
    let analysis = analysis.map(|name| name.parse()).transpose().map_err(invalid)?;
    let Some(snapshot) = backend.session().snapshot(&at.text_document.uri).await else {
        return Ok(None);
    };
    let request = Request {
        kind,
        analysis,
        optimistic: optimistic.unwrap_or_default(),
        line: Some(at.position.line.saturating_add(1)),
        points_to: snapshot.analysis.settings.points_to,
        program: None,
    };
    let draw = move |subject: &Subject<'_>| {
        let request = Request { program: subject.program.as_ref(), ..request };
        let mut picture = match by_source.unwrap_or_default() {
            true => subject.view.graph_by_source(request, subject.cancel)?,
            false => subject.view.graph(request, subject.cancel)?,
        };
        room.inspect(|room| picture.leave_room(room.lines, room.columns, room.above));
        Ok(Some(Graph {
            function: subject.function(),
            range: subject.range(),
            content: match format {
                Some(Format::Dot) => picture.dot(),
                Some(Format::Svg) | None => picture.svg(themed.unwrap_or_default())?,
            },
            nodes: picture.items().map(|item| subject.node(item)).collect(),
            title: picture.title,
        }))
    };
    subject::answer(backend, at, request.mode(), draw).await
}
