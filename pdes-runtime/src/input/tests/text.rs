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
        let marked = || "\u{feff}".encode_utf16().chain(saved.encode_utf16());
        let files: [Vec<u8>; 3] = [
            saved.bytes().collect(),
            marked().flat_map(u16::to_le_bytes).collect(),
            marked().flat_map(u16::to_be_bytes).collect(),
        ];
        for file in files {
            prop_assert_eq!(decoded(&file), lines.join("\n"));
        }
    }
}

#[test]
fn legacy_bytes_and_invisible_characters_are_made_plain() {
    assert_eq!(decoded(b"Z\xfcrich \x80\xa05\x1a"), "Zürich € 5");
    for (page, names) in [
        (encoding_rs::WINDOWS_1251, "Москва,Новосибирск\nКазань,Самара"),
        (encoding_rs::SHIFT_JIS, "東京,大阪\nさいたま,横浜"),
    ] {
        assert_eq!(decoded(&page.encode(names).0), names);
    }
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
    let utf32 = b"\xff\xfe\0\0a\0\0\0b\0\0\0";
    for bytes in [&b"PK\x03\x04\x14\0\x08"[..], b"a\0b\0", b"\xff\xfea\0b", utf32] {
        assert_refused(Text::decode("f", bytes.into()), "f: this is not plain text");
    }
    assert_refused(Text::read("no-such-file.csv"), "no-such-file.csv: cannot read the file");
    assert_refused(Text::read("."), ".: cannot read the file");
}

fn packed(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn gzip_is_unpacked_within_its_limit() {
    assert_eq!(decoded(&[packed(b"1 2\r\n"), packed(b"2 3\r\n")].concat()), "1 2\n2 3\n");
    let matrix = Text::decode("f.mtx.gz", packed(b"5 5 1\n4 2\n")).unwrap();
    assert_eq!(Network::parse(&matrix).unwrap().nodes(), 5);

    let mut damaged = packed(b"1 2\n2 3\n");
    assert_refused(Text::decode("f", damaged[..20].into()), "f: this gzip file is damaged");
    damaged[12] ^= 1;
    assert_refused(Text::decode("f", damaged), "f: this gzip file is damaged");

    // Ten gigabytes, of which under a hundredth is unpacked.
    let error = Text::decode("f", packed(&vec![b' '; 1_000_000]).repeat(10_000)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLarge);
    assert!(error.to_string().starts_with("f: it unpacks to more than 200 times"), "{error}");
}

#[test]
fn a_file_is_read_from_disk() {
    let path = std::env::temp_dir().join(format!("pdes-input-{}.txt", std::process::id()));
    std::fs::write(&path, "1 2\r\n".repeat(300_000)).unwrap();
    let text = Text::read(&path);
    std::fs::remove_file(path).unwrap();
    assert!(text.unwrap().as_str() == "1 2\n".repeat(300_000));
}
