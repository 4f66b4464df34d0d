//! What the server says to the client unasked. Nothing here waits, so any thread may call it.

use serde_json::json;
use tokio::runtime::Handle;
use tower_lsp_server::jsonrpc::Request as Message;
use tower_lsp_server::ls_types::notification::{LogMessage, Notification, ShowMessage};
use tower_lsp_server::ls_types::request::Request;
use tower_lsp_server::ls_types::{LogMessageParams, MessageType, ShowMessageParams};

use super::transport::Output;

#[derive(Clone)]
pub struct Client {
    requests: tower_lsp_server::Client,
    output: Output,
    runtime: Handle,
}

impl Client {
    pub fn new(requests: tower_lsp_server::Client, output: Output) -> Self {
        Self { requests, output, runtime: Handle::current() }
    }

    pub fn notify<N: Notification>(&self, params: N::Params) {
        self.output.send(Message::build(N::METHOD).params(json!(params)).finish());
    }

    /// Sends a request, and calls `then` with its result if one ever comes.
    pub fn request<R: Request + 'static>(
        &self,
        params: R::Params,
        then: impl FnOnce(Option<R::Result>) + Send + 'static,
    ) {
        let requests = self.requests.clone();
        self.runtime.spawn(async move { then(requests.send_request::<R>(params).await.ok()) });
    }

    pub fn log(&self, typ: MessageType, message: String) {
        self.notify::<LogMessage>(LogMessageParams { typ, message });
    }

    pub fn warn(&self, message: String) {
        self.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
    }
}
