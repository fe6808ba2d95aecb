use super::*;

fn settings(file: &str) -> Result<Vec<String>> {
    let settings = Config::parse(&Text::new("f", file))?.settings;
    Ok(settings.iter().map(|s| format!("{}:{}={}", s.line, s.key, s.value)).collect())
}

#[test]
fn values_become_text_in_the_order_of_the_file() {
    let file = "z = 1_000\n# note\nb = 2_0.5e-1\npath = 'a\\b'\nlist = [\n1, 0xff]\n[t]\non = true";
    let expected = ["1:z=1000", "3:b=20.5e-1", "4:path=a\\b", "5:list=1,255", "8:t.on=true"];
    assert_eq!(settings(file).unwrap(), expected);
}

#[test]
fn slips_are_refused_with_their_fix() {
    for (line, fix) in [
        ("t = 2,5", "write a decimal as 1.5"),
        ("t = .5", "a digit on each side"),
        ("t = True", "lower case"),
        ("start = up", "must be quoted"),
        ("start = “up”", "straight quotes"),
        ("size: 3", "write `key = value`"),
        ("a = 2", "keep one of the two"),
        (r#"graph = "C:\data\g.csv""#, "single quotes"),
        (r#"graph = "data\new.csv""#, "single quotes"),
        ("t = [[1], [2]]", "a list can hold only"),
        ("t = ['a,b']", "cannot hold a comma"),
    ] {
        let message = settings(&format!("a = 1\n{line}\n")).unwrap_err().to_string();
        assert!(message.starts_with("f:2: ") && message.contains(fix), "{message}");
    }
}

#[test]
fn deep_nesting_is_refused() {
    assert_refused(settings(&format!("a = {}", "[".repeat(100_000))), "f:1: ");
    assert_refused(settings(&format!("{}a = 1", "a.".repeat(100_000))), "f:1: ");
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn settings_survive_a_round_trip(
        values in prop::collection::vec(("[a-z]{1,3}", any::<i64>(), "[ -&(-+.-~]{0,8}"), 0..8),
    ) {
        let (mut file, mut expected) = (String::new(), Vec::new());
        for (line, (key, number, word)) in (1..).zip(values) {
            file += &format!("{key}_{line} = [{number}, '{word}']\r\n");
            expected.push(format!("{line}:{key}_{line}={number},{word}"));
        }
        prop_assert_eq!(settings(&file), Ok(expected));
    }
}
