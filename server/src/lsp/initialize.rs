//! What is done with `initialize` before the framework sees it.

use std::thread;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::InitializeParams;

/// How often the client's process is looked for.
const POLL: Duration = Duration::from_secs(1);

/// Takes out what the framework would refuse, such as a value of an enumeration that is newer
/// than it is. The protocol says to ignore those.
pub fn drop_unknown_values(params: &mut Value) {
    for key in ["capabilities", "trace"] {
        let accepts = |value: &Value| {
            let mut params = json!({ "capabilities": {} });
            params[key] = value.clone();
            InitializeParams::deserialize(&params).is_ok()
        };
        if let Some(value) = params.get_mut(key)
            && !prune(value, &accepts)
        {
            *value = if key == "trace" { Value::Null } else { json!({}) };
        }
    }
}

/// Removes parts until the rest is accepted, and says whether it is.
fn prune(value: &mut Value, accepts: &dyn Fn(&Value) -> bool) -> bool {
    if accepts(value) {
        return true;
    }
    match value {
        Value::Array(items) => items.retain(|item| accepts(&json!([item]))),
        Value::Object(members) => {
            members.retain(|key, member| prune(member, &|member| accepts(&json!({ key: member }))));
        }
        _ => {}
    }
    accepts(value)
}

/// Calls `then` when the process that `processId` names has gone. One that cannot be seen from
/// here at all, as from inside a container, is not watched.
pub fn watch_client(params: &Value, then: impl FnOnce() + Send + 'static) {
    let process = params["processId"].as_i64().and_then(|id| i32::try_from(id).ok());
    let Some(process) = process.filter(|&id| id > 0 && is_running(id)) else { return };
    thread::spawn(move || {
        while is_running(process) {
            thread::sleep(POLL);
        }
        then();
    });
}

#[cfg(unix)]
fn is_running(process: i32) -> bool {
    use rustix::process::{Pid, test_kill_process};
    Pid::from_raw(process).is_some_and(|id| test_kill_process(id) != Err(rustix::io::Errno::SRCH))
}

/// Here the server ends only when its input closes.
#[cfg(not(unix))]
fn is_running(_: i32) -> bool {
    false
}
