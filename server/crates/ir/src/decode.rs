//! Bytes on disk to text, for files as people save them.

use encoding_rs::{Encoding, SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes by the byte-order mark if there is one, and otherwise by the look of the bytes.
pub fn decode(mut bytes: Vec<u8>) -> String {
    if let Some(text) = utf32(&bytes) {
        return text;
    }
    let mut encoding = unmarked_utf16(&bytes);
    if let Some((marked, length)) = Encoding::for_bom(&bytes) {
        bytes.drain(..length);
        encoding = Some(marked).filter(|&marked| marked != encoding_rs::UTF_8);
    }
    if let Some(encoding) = encoding {
        return encoding.decode_without_bom_handling(&bytes).0.into_owned();
    }
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let bytes = error.as_bytes();
        shift_jis(bytes).unwrap_or_else(|| utf8_with_latin1(bytes))
    })
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let (units, _) = bytes.as_chunks::<4>();
    let read = match units.first()? {
        [0xFF, 0xFE, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xFE, 0xFF] => u32::from_be_bytes,
        _ => return None,
    };
    let decode = |&unit| char::from_u32(read(unit)).unwrap_or(char::REPLACEMENT_CHARACTER);
    Some(units[1..].iter().map(decode).collect())
}

/// Source code is mostly ASCII, so in UTF-16 most of its units have a zero byte on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = bytes[..bytes.len().min(4096)].as_chunks::<2>();
    let is_high = |side: usize| {
        units.iter().filter(|unit| unit[side] == 0 && unit[1 - side] != 0).count() * 2 > units.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| is_high(side)).map(|found| found.1)
}

/// Shift-JIS must be told from Latin-1 because its second byte may be a backslash, which would
/// join the next line to a comment. Much Latin-1 is also valid Shift-JIS, so this asks for a lead
/// byte that is no Latin-1 letter, in a run of wide characters or before a backslash.
fn shift_jis(bytes: &[u8]) -> Option<String> {
    let text = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes)?;
    let is_japanese = |three: &[u8]| {
        matches!(three[0], 0x81..=0x9F) && (three[1] == b'\\' || !three[2].is_ascii())
    };
    // Stray bytes in UTF-8 look the same, but there most wide characters are valid as they are.
    let (valid, invalid) = bytes.utf8_chunks().fold((0, 0), |(valid, invalid), chunk| {
        let wide = chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        (valid + wide, invalid + chunk.invalid().len())
    });
    (invalid > valid && bytes.windows(3).any(is_japanese)).then(|| text.into_owned())
}

/// Keeps what is valid UTF-8, since files that several people edited mix the two.
fn utf8_with_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unicode_is_read_with_or_without_a_mark() {
        let text = "int é; // 😀\n";
        for mark in ["", "\u{feff}"] {
            let marked = format!("{mark}{text}");
            assert_eq!(decode(marked.clone().into_bytes()), text);
            assert_eq!(decode(marked.encode_utf16().flat_map(u16::to_le_bytes).collect()), text);
            assert_eq!(decode(marked.encode_utf16().flat_map(u16::to_be_bytes).collect()), text);
        }
        let wide =
            format!("\u{feff}{text}").chars().flat_map(|c| (c as u32).to_le_bytes()).collect();
        assert_eq!(decode(wide), text);
    }

    #[test]
    fn western_and_japanese_code_pages_are_told_apart() {
        for text in ["/* éléphant */", "/* Müller */", "/* don’t */", "// café\n"] {
            assert_eq!(decode(WINDOWS_1252.encode(text).0.into_owned()), text);
        }
        for text in ["// 表\nint x;", "/* これは日本語 */", "// 機能\n"] {
            assert_eq!(decode(SHIFT_JIS.encode(text).0.into_owned()), text);
        }
    }

    #[test]
    fn a_stray_byte_leaves_the_rest_of_utf8_alone() {
        assert_eq!(decode(b"/* \xc3\xa9 \xe9 */".to_vec()), "/* é é */");
    }
}
