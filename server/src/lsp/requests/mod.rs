//! One file for each request. A standard one is routed in `backend.rs` and offered in
//! `capabilities.rs`. A custom one is listed here and described in `docs/protocol.md`.

pub mod calls;
pub mod code_action;
pub mod diagnostic;
mod doctor;
mod graph;
pub mod hover;
pub mod inlay_hint;
pub mod navigation;
mod pointers;
mod slice;
mod subject;
mod trace;
mod value_flow;
mod work;

use serde::Deserialize;
use tower_lsp_server::LspServiceBuilder;
use tower_lsp_server::ls_types::TextDocumentIdentifier;

use super::backend::Backend;

pub fn with_custom(builder: LspServiceBuilder<Backend>) -> LspServiceBuilder<Backend> {
    builder
        .custom_method("flowglass/doctor", doctor::handle)
        .custom_method("flowglass/whyPointsTo", pointers::why)
        .custom_method("flowglass/comparePointsTo", pointers::compare)
        .custom_method("window/workDoneProgress/cancel", Backend::cancel_progress)
        .custom_method("flowglass/graph", graph::handle)
        .custom_method("flowglass/trace", trace::handle)
        .custom_method("flowglass/analyses", trace::analyses)
        .custom_method("flowglass/slice", slice::handle)
        .custom_method("flowglass/valueFlow", value_flow::root)
        .custom_method("flowglass/valueFlowChildren", value_flow::children)
        .custom_method("flowglass/work", work::handle)
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DocumentParams {
    text_document: TextDocumentIdentifier,
}
