use super::*;

fn decoded(bytes: &[u8]) -> String {
    Text::decode("f", bytes.to_vec()).unwrap().as_str().to_owned()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text(
        lines in prop::collection::vec("[a-z]{3}[a-z0-9 ,éЖ語🦈]{0,6}", 1..5),
        end in select(&["\n", "\r\n", "\r", "\r\r\n"][..]),
        mark in select(&["", "\u{feff}"][..]),
    ) {
        let saved = format!("{mark}{}", lines.join(end));
        let files: [Vec<u8>; 4] = [
            saved.bytes().collect(),
            saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            saved.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            "\u{feff}".chars().chain(saved.chars()).flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        ];
        for file in files {
            prop_assert_eq!(decoded(&file), lines.join("\n"));
        }
    }
}

#[test]
fn legacy_bytes_and_invisible_characters_are_made_plain() {
    assert_eq!(decoded(b"Z\xfcrich \x80\xa05\x1a"), "Zürich € 5");
    assert_eq!(decoded(b"Z\xc3\xbcrich,Z\xfcrich"), "Zürich,Zürich");
    assert_eq!(decoded(b"a\x0bb"), "a b");
    assert_eq!(decoded("a\u{200b}\u{202f}b\n\u{feff}c".as_bytes()), "a b\nc");
}

#[test]
fn lines_keep_their_numbers() {
    let text = Text::new("f", "# one\r\n\r\n three \r\n% four\r\n// five\r\n#N/A");
    assert_eq!(text.lines().collect::<Vec<_>>(), [(3, "three"), (6, "#N/A")]);
}

#[test]
fn what_is_not_text_is_named() {
    let refused =
        |bytes: &[u8], expected| assert_refused(Text::decode("f", bytes.into()), expected);
    refused(b"\x1f\x8b\x08\0", "f: this is a gzip archive");
    refused(b"PK\x03\x04\x14\0", "f: this is a workbook");
    refused(b"\x7fELF\x02\x01\x01\0\0\0\0\0\x03", "f: this is not a text file");
    refused(b"\xff\xfea\0b", "f: this UTF-16 text is damaged");
    assert_refused(Text::read("no-such-file.csv"), "no-such-file.csv: cannot read the file");
    assert_refused(Text::read("."), ".: cannot read the file");
}

#[test]
fn a_file_is_read_from_disk() {
    let path = std::env::temp_dir().join(format!("pdes-input-{}.txt", std::process::id()));
    std::fs::write(&path, "1 2\r\n".repeat(300_000)).unwrap();
    let text = Text::read(&path);
    std::fs::remove_file(path).unwrap();
    assert!(text.unwrap().as_str() == "1 2\n".repeat(300_000));
}
