use super::*;

/// The contacts, as in `a>b@20`.
fn contacts(file: &str) -> Result<String> {
    let Contacts { network, times } = Contacts::parse(&Text::new("f", file))?;
    let spell = |(&(a, b), time)| format!("{}>{}@{time}", network.name(a), network.name(b));
    Ok(network.edges().iter().zip(times).map(spell).collect::<Vec<_>>().join(" "))
}

#[test]
fn the_times_are_found_in_any_column() {
    for file in [
        "t,i,j\n20,1,2\n40,2,3\n60,3,1\n",
        "20\t1\t2\n40\t2\t3\n60\t3\t1\n",
        "20 1 2 MED NUR\n40 2 3 NUR PAT\n60 3 1 PAT MED\n",
        "1 2 20\n2 3 40\n3 1 60\n",
        "% sym positive\n1 2 1 20\n2 3 1 40\n3 1 1 60\n",
        "# SRC DST TIME\n1 2 20\n2 3 40\n3 1 60\n",
        "day;to;from;timestamp\n1;2;1;20,0\n1;3;2;40\n2;1;3;60\n",
    ] {
        assert_eq!(contacts(file).as_deref(), Ok("1>2@20 2>3@40 3>1@60"), "{file}");
    }
    assert_eq!(contacts("0.5 ann bob\n1 bob eve\n").as_deref(), Ok("ann>bob@0.5 bob>eve@1"));
    assert_eq!(contacts("ann bob 2\nbob eve 1\n").as_deref(), Ok("ann>bob@2 bob>eve@1"));
}

#[test]
fn doubtful_times_are_refused() {
    const UNCLEAR: &str = "f: it is not clear which column holds the times";
    for (file, expected) in [
        ("1 2 3\n2 3 1\n3 1 2\n", UNCLEAR),
        ("1 2\n2 3\n", UNCLEAR),
        ("1 2 5 20\n2 3 7 40\n", UNCLEAR),
        ("from,to,weight\n1,2,20\n", UNCLEAR),
        ("t,i,j\n20,1,2\n,2,3\n", "f:3: this edge has no time"),
        ("time,from,to\n09:30,1,2\n", "f:2: the time `09:30` is not a number"),
    ] {
        assert_refused(contacts(file), expected);
    }
}
