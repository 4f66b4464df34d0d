//! Messages on a byte stream, each behind its `Content-Length`.
//!
//! The framework's own codec ends the session at the first message that it cannot parse. Editors
//! do send such messages: a buffer may hold invalid UTF-8, or half of a surrogate pair.

use std::io::{self, BufRead, Read, Write};

use serde_json::Value;

const MAX_HEADER_BYTES: u64 = 4096;

/// The next message's body, or `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        } else if let (Some(length), "") = (length, line.trim()) {
            let mut body = Vec::new();
            let received = input.take(length).read_to_end(&mut body).ok()?;
            return (received as u64 == length).then_some(body);
        }
    }
}

pub fn write(output: &mut impl Write, body: &[u8]) -> io::Result<()> {
    let header = format!("Content-Length: {}\r\n\r\n", body.len());
    output.write_all(&[header.as_bytes(), body].concat())?;
    output.flush()
}

/// Parses a body. What is not Unicode is replaced by text of the same width, so positions hold.
pub fn parse(body: &[u8]) -> serde_json::Result<Value> {
    serde_json::from_slice(body).or_else(|_| {
        let mut text = String::with_capacity(body.len());
        for chunk in body.utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|_| '?'));
        }
        serde_json::from_str(&without_lone_surrogates(&text))
    })
}

fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut repaired = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(escape) = rest.find('\\') {
        repaired.push_str(&rest[..escape]);
        rest = &rest[escape..];
        let (kept, length) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (&rest[..12], 12),
            (Some(0xD800..=0xDFFF), _) => ("\\ufffd", 6),
            _ if rest.starts_with("\\\\") => ("\\\\", 2),
            _ => ("\\", 1),
        };
        repaired.push_str(kept);
        rest = &rest[length..];
    }
    repaired + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_may_come_in_any_case_and_after_noise() {
        let mut input = &b"noise\r\n\r\ncontent-length: 2\r\nContent-Type: x\r\n\r\n{}Content-Length: 9\r\n\r\n{"[..];
        assert_eq!(read(&mut input).as_deref(), Some(&b"{}"[..]));
        assert_eq!(read(&mut input), None);
    }

    #[test]
    fn text_that_is_not_unicode_keeps_its_width() {
        let body = b"\"\\ud83d a \\ud83d\\ude00 \\\\ud83d \xe9\"";
        assert_eq!(parse(body).unwrap(), "\u{fffd} a 😀 \\ud83d ?");
    }
}
