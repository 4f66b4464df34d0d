//! A progress bar in the client, for work that any thread does.

use std::sync::Arc;

use parking_lot::Mutex;
use tower_lsp_server::ls_types::notification::Progress;
use tower_lsp_server::ls_types::request::WorkDoneProgressCreate;
use tower_lsp_server::ls_types::*;

use super::client::Client;

/// Ends when it is dropped.
pub struct WorkDone(Arc<Shared>);

struct Shared {
    client: Client,
    token: ProgressToken,
    /// What waits for the client to accept the token. Absent once it has.
    held: Mutex<Option<Vec<WorkDoneProgress>>>,
}

impl WorkDone {
    pub fn begin(client: &Client, token: ProgressToken, title: &str) -> Self {
        let begin = WorkDoneProgress::Begin(WorkDoneProgressBegin {
            title: title.into(),
            cancellable: Some(true),
            message: None,
            percentage: Some(0),
        });
        let held = Mutex::new(Some(vec![begin]));
        let shared = Arc::new(Shared { client: client.clone(), token: token.clone(), held });
        let accepted = shared.clone();
        client.request::<WorkDoneProgressCreate>(
            WorkDoneProgressCreateParams { token },
            move |reply| {
                let mut held = accepted.held.lock();
                held.take_if(|_| reply.is_some())
                    .into_iter()
                    .flatten()
                    .for_each(|value| accepted.notify(value));
            },
        );
        Self(shared)
    }

    pub fn report(&self, message: String, percentage: u32) {
        let (message, percentage) = (Some(message), Some(percentage));
        let report = WorkDoneProgressReport { cancellable: Some(true), message, percentage };
        self.0.send(WorkDoneProgress::Report(report));
    }
}

impl Drop for WorkDone {
    fn drop(&mut self) {
        self.0.send(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
    }
}

impl Shared {
    fn send(&self, value: WorkDoneProgress) {
        match &mut *self.held.lock() {
            // Only the latest word after the beginning is worth keeping.
            Some(held) => drop(held.splice(1.., [value])),
            None => self.notify(value),
        }
    }

    fn notify(&self, value: WorkDoneProgress) {
        let value = ProgressParamsValue::WorkDone(value);
        self.client.notify::<Progress>(ProgressParams { token: self.token.clone(), value });
    }
}
