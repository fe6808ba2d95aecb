//! Turns the bytes of a file into plain text with `\n` line ends.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How the files start that people mistake for text, and what to do about each.
const NOT_TEXT: [(&[u8], &str); 7] = [
    (b"\x1f\x8b", "this is a gzip archive; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "this is a zstd archive; unpack it first"),
    (b"\xfd7zXZ", "this is an xz archive; unpack it first"),
    (b"BZh91AY", "this is a bzip2 archive; unpack it first"),
    (b"PK\x03\x04", "this is a workbook or a zip archive; save it as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "this is a workbook or an Office document; save it as CSV"),
    (b"{\\rtf", "this is rich text; save it as plain text"),
];

/// The text, or why the bytes are none. A clean UTF-8 file is not copied.
pub(super) fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
    if let Some((_, cause)) = NOT_TEXT.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(cause);
    }
    let mut text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(&bytes, u32::from_be_bytes),
        _ => match utf16_order(&bytes) {
            Some(order) => order
                .decode_without_bom_handling_and_without_replacement(&bytes)
                .ok_or("this UTF-16 text is damaged or cut short")?
                .into_owned(),
            None => String::from_utf8(bytes).unwrap_or_else(|error| legacy(error.as_bytes())),
        },
    };
    // DOS programs end a file with Ctrl-Z, and some pad it with zeros.
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    if text.contains('\0') {
        return Err("this is not a text file; save it as UTF-8 text");
    }
    Ok(tidy(text))
}

/// Makes line ends `\n` and unusual spaces plain, and drops invisible marks.
pub(super) fn tidy(text: String) -> String {
    const VERTICAL_TAB: char = '\x0b';
    if text.is_ascii() && !text.contains('\r') && !text.contains(VERTICAL_TAB) {
        return text;
    }
    let mut plain = String::with_capacity(text.len());
    let mut characters = text.chars();
    while let Some(c) = characters.next() {
        match c {
            // A file converted to CRLF twice has `\r\r\n`.
            '\r' if characters.as_str().starts_with('\n') => {}
            '\r' if characters.as_str().starts_with("\r\n") => {}
            '\r' | '\u{2028}' | '\u{2029}' => plain.push('\n'),
            '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{ad}' => {}
            '\u{202a}'..='\u{202e}' => {}
            c if c.is_whitespace() && !c.is_ascii_whitespace() => plain.push(' '),
            c => plain.push(c),
        }
    }
    plain
}

/// The byte order of UTF-16: from its mark, or from the side on which ASCII leaves its zeros.
fn utf16_order(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return Some(marked).filter(|&marked| marked == UTF_16LE || marked == UTF_16BE);
    }
    let units = bytes.chunks_exact(2).take(4096);
    let ascii = |high: usize| units.clone().filter(|u| u[high] == 0 && u[1 - high] != 0).count();
    let (little, big) = (ascii(1), ascii(0));
    let order = if little > big { UTF_16LE } else { UTF_16BE };
    (little.max(big) * 4 > units.len() && little.min(big) * 4 < little.max(big)).then_some(order)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, _) = bytes.as_chunks();
    units.iter().map(|&u| char::from_u32(unit(u)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Windows-1252 for just the bytes that are not UTF-8, as two programs may have written one file.
fn legacy(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
