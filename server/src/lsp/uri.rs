//! URIs as clients spell them, and the files that they name.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use rustc_hash::FxHashMap;
use serde_json::Value;
use tower_lsp_server::ls_types::Uri;

/// What may not stand raw in a path.
const IN_PATH: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The path of a `file:` URI. `c%3A` and `C:` give the same one on every system.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    let (scheme, rest) = uri.as_str().split_once(':')?;
    if !scheme.eq_ignore_ascii_case("file") {
        return None;
    }
    let rest = percent_decode_str(rest).decode_utf8_lossy();
    let local = rest.strip_prefix("//localhost").or_else(|| rest.strip_prefix("//"));
    let mut path = local.filter(|local| local.starts_with('/')).unwrap_or(&rest).to_owned();
    if let [b'/', drive, b':', ..] = path.as_bytes()
        && drive.is_ascii_alphabetic()
    {
        path[1..2].make_ascii_uppercase();
        if cfg!(windows) {
            path.remove(0);
        }
    }
    Some(path.into())
}

/// The URI of the file at `relative` under `folder`, in the folder's spelling.
pub fn join(folder: &Uri, relative: &Path) -> Option<Uri> {
    let mut uri = folder.as_str().trim_end_matches('/').to_owned();
    for name in relative {
        uri.push('/');
        uri.extend(utf8_percent_encode(&name.to_string_lossy(), IN_PATH));
    }
    uri.parse().ok()
}

/// A file name for a buffer that has no file, such as `untitled:Untitled-1`.
pub fn buffer_name(uri: &Uri) -> String {
    let name = uri.as_str().strip_prefix("untitled:").unwrap_or(uri.as_str());
    name.replace('/', "%2F").replace(':', "%3A")
}

/// The URIs that a client sent with raw characters, which [`Uri`] cannot hold. They are escaped
/// as they come in, and get their own spelling back as they go out.
#[derive(Default)]
pub struct Spellings {
    raw_by_escaped: Mutex<FxHashMap<String, String>>,
}

impl Spellings {
    pub fn escape(&self, message: &mut Value) {
        let opens = message["method"] == "textDocument/didOpen";
        let mut spellings = self.raw_by_escaped.lock();
        each_uri(message, &mut |uri| {
            if uri.parse::<Uri>().is_err() {
                let escaped = escaped(uri);
                spellings.insert(escaped.clone(), std::mem::replace(uri, escaped));
            } else if opens {
                spellings.remove(uri);
            }
        });
    }

    pub fn restore(&self, message: &mut Value) {
        let spellings = self.raw_by_escaped.lock();
        if !spellings.is_empty() {
            each_uri(message, &mut |uri| {
                if let Some(raw) = spellings.get(uri) {
                    uri.clone_from(raw);
                }
            });
        }
    }
}

fn escaped(raw: &str) -> String {
    let (scheme, rest) = match raw.split_once(':') {
        Some((scheme, rest)) if scheme.len() > 1 => (scheme, Cow::from(rest)),
        // A bare path.
        _ => ("file", format!("///{}", raw.trim_start_matches('/')).into()),
    };
    let decoded = percent_decode_str(&rest).decode_utf8_lossy();
    format!("{scheme}:{}", utf8_percent_encode(&decoded, IN_PATH))
}

fn each_uri(value: &mut Value, visit: &mut impl FnMut(&mut String)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| each_uri(item, visit)),
        Value::Object(fields) => {
            for (key, field) in fields {
                match (key.as_str(), field) {
                    ("uri" | "rootUri" | "targetUri", Value::String(uri)) => visit(uri),
                    // A workspace edit has URIs for keys.
                    ("changes", Value::Object(edits)) => {
                        for (mut uri, edit) in std::mem::take(edits) {
                            visit(&mut uri);
                            edits.insert(uri, edit);
                        }
                    }
                    (_, field) => each_uri(field, visit),
                }
            }
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path_of(raw: &str) -> Option<PathBuf> {
        to_path(&escaped(raw).parse().unwrap())
    }

    #[test]
    fn spellings_of_one_file_give_one_path() {
        assert_eq!(path_of("file:///c%3A/a.c"), path_of("file:///C:/a.c"));
        assert_eq!(path_of("file:///é [1]/a.c"), path_of("file:///%c3%a9%20%5B1%5D/a.c"));
        assert_eq!(path_of("file://localhost/a.c"), path_of("file:/a.c"));
        assert_eq!(path_of("file:///100%.c"), Some("/100%.c".into()));
        assert_eq!(path_of("file://host/share/a.c"), Some("//host/share/a.c".into()));
        assert_eq!(path_of("untitled:Untitled-1"), None);
    }
}
