//! A language server as a child process, spoken to in JSON. The benchmark uses this too.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

pub struct Connection {
    pub process: Child,
    /// Only keeps a hung server from hanging its caller.
    pub patience: Duration,
    messages: Receiver<Value>,
    next_id: i64,
}

impl Connection {
    pub fn start(command: &mut Command) -> std::io::Result<Self> {
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let mut output = BufReader::new(process.stdout.take().expect("the output is piped"));
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            while read_message(&mut output).is_some_and(|message| sender.send(message).is_ok()) {}
        });
        Ok(Self { process, patience: Duration::from_secs(60), messages, next_id: 0 })
    }

    pub fn send_bytes(&mut self, body: &[u8]) {
        let header = format!("Content-Length: {}\r\n\r\n", body.len());
        let input = self.process.stdin.as_mut().expect("the input is open");
        input.write_all(&[header.as_bytes(), body].concat()).expect("the server is listening");
    }

    pub fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        self.send_bytes(message.to_string().as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    /// Sends a request without waiting, and gives its id.
    pub fn ask(&mut self, method: &str, params: Value) -> i64 {
        self.next_id += 1;
        self.send(json!({ "id": self.next_id, "method": method, "params": params }));
        self.next_id
    }

    pub fn receive(&mut self) -> Value {
        self.messages.recv_timeout(self.patience).expect("a message from the server")
    }

    #[cfg_attr(not(target_os = "linux"), allow(dead_code))]
    pub fn memory(&self, figure: &str) -> Option<u64> {
        memory_of(self.process.id(), figure)
    }
}

/// A figure in KiB from the kernel's status file, such as `VmRSS`. Linux only.
pub fn memory_of(process: u32, figure: &str) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find(|line| line.starts_with(figure))?;
    line.split_whitespace().nth(1)?.parse().ok()
}

impl Drop for Connection {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut length = 0;
    for line in output.lines() {
        match line.ok()?.split_once(": ") {
            Some(("Content-Length", value)) => length = value.parse().ok()?,
            Some(_) => {}
            None => break,
        }
    }
    let mut body = Vec::new();
    output.take(length).read_to_end(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
