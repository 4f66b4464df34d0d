//! The language server.
//!
//! [`transport`] feeds messages to the [`backend`], which changes the [`session`] at once and in
//! order. The session analyses stale documents on other threads. A handler in [`requests`] waits
//! for its document's current version, and answers from a [`snapshot`] of it.

mod backend;
mod capabilities;
mod client;
mod diagnostics;
mod explanations;
mod framing;
mod initialize;
mod names;
mod requests;
mod session;
mod snapshot;
mod text;
mod transport;
mod uri;
mod work_done;

use std::process::ExitCode;

use flowglass_ide::Cache;
use tower_lsp_server::LspService;
use tower_lsp_server::ls_types::MessageType;

use crate::threads;
use backend::Backend;
use client::Client;
use transport::Output;

/// Threads for requests and disk checks, beyond one for each core.
const SPARE_THREADS: usize = 12;

pub fn run(cache: Cache) -> anyhow::Result<ExitCode> {
    threads::start_pool(threads::cores())?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_stack_size(threads::STACK_BYTES)
        .max_blocking_threads(threads::cores() + SPARE_THREADS)
        .build()?;
    let status = runtime.block_on(async {
        let output = Output::start();
        let builder = LspService::build(|requests| {
            let client = Client::new(requests, output.clone());
            log_panics(client.clone());
            Backend::new(client, cache.into())
        });
        let (service, socket) = requests::with_custom(builder).finish();
        transport::serve(service, socket, output).await
    });
    runtime.shutdown_background();
    Ok(status)
}

/// Sends panics to the client's log. Each is caught, at the cost of one function or request.
fn log_panics(client: Client) {
    std::panic::set_hook(Box::new(move |panic| {
        client.log(MessageType::ERROR, format!("internal error: {panic}"));
    }));
}
