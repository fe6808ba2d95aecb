//! Turns the bytes of a file into plain text with `\n` line ends.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

/// How much the detector sees after the ASCII at the start. It reads only a few megabytes a second.
const SAMPLE: usize = 1 << 18;

/// The text, or why the bytes are none.
pub(super) fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let end = bytes.len().min(Encoding::ascii_valid_up_to(bytes) + SAMPLE);
    detector.feed(&bytes[..end], end == bytes.len());
    let (text, _, is_damaged) = detector.guess(None, Utf8Detection::Allow).decode(bytes);
    // DOS programs end a file with Ctrl-Z, and some pad it with zeros.
    let text = text.trim_end_matches(['\0', '\x1a']);
    if is_damaged || text.contains('\0') {
        return Err("this is not plain text, or it is damaged; unpack an archive, save a \
                    workbook as CSV, and save text as UTF-8");
    }
    Ok(tidy(text))
}

/// Makes line ends `\n` and unusual spaces plain, and drops invisible marks.
pub(super) fn tidy(text: &str) -> String {
    const VERTICAL_TAB: char = '\x0b';
    if text.is_ascii() && !text.contains('\r') && !text.contains(VERTICAL_TAB) {
        return text.to_owned();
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
