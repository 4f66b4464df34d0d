//! Carries messages between standard input and output and the framework's service.
//!
//! Every message starts its handler before the next is looked at, so edits apply in order and a
//! request knows which version it is about. Any number of requests may then wait side by side.

use std::io;
use std::panic::AssertUnwindSafe;
use std::process::ExitCode;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use futures_util::{FutureExt, SinkExt, StreamExt};
use serde::Serialize;
use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::task::JoinSet;
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};
use tower_lsp_server::{ClientSocket, LanguageServer, LspService};
use tower_service::Service;

use super::uri::Spellings;
use super::{framing, initialize};

/// How long the end of a session waits for answers that are still owed.
const GRACE: Duration = Duration::from_secs(2);

/// The way to standard output. Sending never blocks, and messages keep their order.
#[derive(Clone)]
pub struct Output {
    queue: mpsc::Sender<Outgoing>,
    spellings: Arc<Spellings>,
}

enum Outgoing {
    Message(Value),
    /// Signals that all before it is written.
    Flush(mpsc::Sender<()>),
}

impl Output {
    pub fn start() -> Self {
        let (queue, queued) = mpsc::channel();
        let output = Self { queue, spellings: Arc::default() };
        let spellings = output.spellings.clone();
        thread::spawn(move || {
            for outgoing in queued {
                match outgoing {
                    Outgoing::Message(mut message) => {
                        spellings.restore(&mut message);
                        let body = message.to_string();
                        if framing::write(&mut io::stdout().lock(), body.as_bytes()).is_err() {
                            break;
                        }
                    }
                    Outgoing::Flush(done) => _ = done.send(()),
                }
            }
        });
        output
    }

    pub fn send(&self, message: impl Serialize) {
        // The queue is closed only when the client has gone.
        _ = self.queue.send(Outgoing::Message(json!(message)));
    }

    fn flush(&self) {
        let (done, written) = mpsc::channel();
        _ = self.queue.send(Outgoing::Flush(done));
        _ = written.recv_timeout(GRACE);
    }
}

/// Serves until `exit`, or the end of the input or of the client. Success means that `shutdown` came first.
pub async fn serve<S: LanguageServer>(
    mut service: LspService<S>,
    socket: ClientSocket,
    output: Output,
) -> ExitCode {
    let (mut to_client, mut from_client) = socket.split();
    let forward = output.clone();
    tokio::spawn(async move {
        while let Some(request) = to_client.next().await {
            forward.send(request);
        }
    });

    let mut input = read_input(output.clone());
    let mut waiting = JoinSet::new();
    let mut status = ExitCode::FAILURE;
    while let Some(message) = input.recv().await {
        let request = match message {
            Incoming::Request(request) if request.method() == "exit" => break,
            Incoming::Request(request) => request,
            Incoming::Response(response) => {
                _ = from_client.send(response).await;
                continue;
            }
        };
        if request.method() == "shutdown" {
            finish(&mut waiting).await;
            status = ExitCode::SUCCESS;
        }
        let mut handler = Box::pin(handle(&mut service, request, output.clone()));
        if handler.as_mut().now_or_never().is_none() {
            waiting.spawn(handler);
        }
        while waiting.try_join_next().is_some() {}
    }
    finish(&mut waiting).await;
    output.flush();
    status
}

async fn finish(waiting: &mut JoinSet<()>) {
    let all = async { while waiting.join_next().await.is_some() {} };
    _ = tokio::time::timeout(GRACE, all).await;
}

/// Runs one handler and sends its response. A request gets one even if the handler panics.
fn handle<S: LanguageServer>(
    service: &mut LspService<S>,
    request: Request,
    output: Output,
) -> impl Future<Output = ()> + use<S> {
    let id = request.id().cloned();
    let handler = AssertUnwindSafe(service.call(request)).catch_unwind();
    async move {
        match (handler.await, id) {
            (_, None) => {}
            (Ok(Ok(Some(response))), _) => output.send(response),
            (Ok(_), Some(id)) => output.send(Response::from_error(id, Error::method_not_found())),
            (Err(_), Some(id)) => output.send(Response::from_error(id, Error::internal_error())),
        }
    }
}

enum Incoming {
    /// Or a notification.
    Request(Request),
    Response(Response),
}

fn read_input(output: Output) -> UnboundedReceiver<Incoming> {
    let (sender, receiver) = unbounded_channel();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = framing::read(&mut input) {
            match decode(&body, &output.spellings) {
                Ok(message) => {
                    if let Incoming::Request(request) = &message
                        && let ("initialize", Some(params)) = (request.method(), request.params())
                    {
                        // Weak, so that the end of the input still closes the channel.
                        let sender = sender.downgrade();
                        let exit = Incoming::Request(Request::build("exit").finish());
                        initialize::watch_client(params, move || {
                            _ = sender.upgrade().map(|sender| sender.send(exit));
                        });
                    }
                    _ = sender.send(message);
                }
                Err(refusal) => output.send(refusal),
            }
        }
    });
    receiver
}

fn decode(body: &[u8], spellings: &Spellings) -> Result<Incoming, Response> {
    let mut message =
        framing::parse(body).map_err(|_| Response::from_error(Id::Null, Error::parse_error()))?;
    spellings.escape(&mut message);
    let id: Option<Id> = message.get("id").and_then(|id| serde_json::from_value(id.clone()).ok());
    let Some(method) = message["method"].as_str().map(str::to_owned) else {
        let invalid = |_| Response::from_error(id.unwrap_or(Id::Null), Error::invalid_request());
        return serde_json::from_value(message).map(Incoming::Response).map_err(invalid);
    };
    if let ("initialize", Some(params)) = (method.as_str(), message.get_mut("params")) {
        initialize::drop_unknown_values(params);
    }
    // Clients differ on how to say "no parameters", and the framework takes one way for each method.
    let mut request = match (method.as_str(), message["params"].take()) {
        ("shutdown", _) => Request::build(method),
        ("initialized", _) | (_, Value::Null) => Request::build(method).params(json!({})),
        (_, params) => Request::build(method).params(params),
    };
    if let Some(id) = id {
        request = request.id(id);
    }
    Ok(Incoming::Request(request.finish()))
}
