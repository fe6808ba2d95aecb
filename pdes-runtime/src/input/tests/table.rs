use super::*;

fn balls(file: &str) -> Result<Vec<(f64, f64)>> {
    let table = Table::parse(&Text::new("f", file), &["x", "v"])?;
    table.rows().map(|row| Ok((row.number("x")?, row.number("v")?))).collect()
}

#[test]
fn a_table_as_people_save_it_reads_like_a_clean_one() {
    for file in [
        "x,v\n1.5,-1\n1200.25,0.125\n",
        "V\tX\n-1\t1.5\n0.125\t1200.25",
        "x;v\n1,5;-1\n1.200,25;0,125\n",
        "x;v\n1.5;−1\n1 200.25;1.25E-1\n",
        "sep=|\nx|v\n1.5|-1\n1200.25|.125\n",
        "\"x\", \"v\"\n\"1,5\", \"-1\"\n\"1200,25\", \"0,125\"\n",
        "x and v, at the start\n\n x , v ,\n1.5,-1,\n,,\n# 7,7\n\"1,200.25\",+0.125 # slow\n",
        "Balls: x v\n  x       v\n  1.5     -1\n1200.25 0.125\n",
        "# made by a script\n# x v\n1.5e+00 -1.0e+00\n1.20025e+03 1.25e-01\n",
        ",x,note,v\n0,1.5,\"two\nlines, \"\"quoted\"\"\",-1\n1,1200.25,,0.125\n",
        "x,v\n1.5,-1\nx,v\n1200.25,0.125\n",
    ] {
        assert_eq!(balls(file), Ok(vec![(1.5, -1.0), (1200.25, 0.125)]), "{file}");
    }
}

#[test]
fn three_digits_after_a_mark_follow_the_rest_of_the_file() {
    assert_eq!(balls("x,v\n1.250,2\n"), Ok(vec![(1.25, 2.0)]));
    assert_eq!(balls("x;v\n1,250;2\n"), Ok(vec![(1.25, 2.0)]));
    assert_eq!(balls("x;v\n1.250;0.5\n"), Ok(vec![(1.25, 0.5)]));
    assert_eq!(balls("x\tv\n1,250\t0,5\n"), Ok(vec![(1.25, 0.5)]));
    for file in ["x;v\n1.250;0,5\n", "x;v\n1.250;2\n"] {
        assert_refused(balls(file), "f:2: column `x`: `1.250` is ambiguous; write `1250` for");
    }
    assert_refused(balls("x\tv\n1,250\t2\n"), "f:2: column `x`: `1,250` is ambiguous");
}

#[test]
fn a_malformed_table_is_refused_at_its_line() {
    for (file, expected) in [
        ("\n# nothing\n", "f: the file has no header"),
        ("1,2\n3,4\n", "f:1: there is no header; name the columns above this line: `x,v`"),
        ("Title\nx,speed\n1,2\n", "f:2: the header `x,speed` has no column `v`"),
        ("x,v,X\n1,2,3\n", "f:1: two columns are named `x`"),
        ("x,v\n1,5,2,5\n", "f:2: 4 cells, but the header has 2; with decimal commas"),
        ("x v id\n1 2 3\n1 2\n", "f:3: 2 cells, but the header has 3"),
        ("id,x,v\na,1,2\nb,3,4\nTotal,4,6\n", "f:4: this row holds the totals"),
        ("x,v\n\"1\"a\"b,\"\n", "f:2: a quoted cell does not end at its closing quote"),
        ("x,v\n\n1\n", "f:3: column `v` is empty"),
        ("x,v\n1,NaN\n", "f:2: column `v`: `NaN` is not a finite number"),
        ("x,v\n1,1e999\n", "f:2: column `v`: `1e999` is not a finite number"),
        ("x;v\n1,23,4;1\n", "f:2: column `x`: `1,23,4` is not a number"),
        ("x,v\n#DIV/0!,1\n", "f:2: column `x`: `#DIV/0!` is not a number"),
        ("x,v\n1,2\n\"3,4\n5,6\n", "f:3: a quote opens here and never closes"),
        ("x,v\n\"1\"2,3\n", "f:2: a quoted cell does not end at its closing quote"),
        ("x,v,note\n1,2,\"a\nb\"\n3,?\n", "f:4: column `v`: `?` is not a number"),
    ] {
        assert_refused(balls(file), expected);
    }
}

#[test]
fn a_row_that_starts_like_a_comment_is_never_dropped_on_a_guess() {
    let rows = |file| Table::parse(&Text::new("f", file), &["name"]).map(|table| table.len());
    assert_eq!(rows("name,like\n#red,#blue\n# a note, of two cells\nann,bob\n"), Ok(2));
    assert_refused(rows("name,x\n#red,1\nann,2\n"), "f:2: `#red,1` may be a comment or a row");
}

#[test]
fn cells_are_read_as_choices_and_whole_numbers() {
    let text = Text::new("f", "Kind,Group Size\nSHARK,3.0\n\nfsh,300\nfish,1.5\n");
    let table = Table::parse(&text, &["kind"]).unwrap();
    assert!(table.has("group_size") && !table.has("x"));
    let rows: Vec<_> = table.rows().collect();
    let (kind, size) = (|at: usize| rows[at].choice("kind", &["fish", "shark"]), "group_size");
    assert_eq!((kind(0), rows[0].whole::<u8>(size)), (Ok(1), Ok(3)));
    assert_refused(kind(1), "f:4: column `kind`: `fsh` is unknown; did you mean `fish`?");
    assert_refused(rows[1].whole::<u8>(size), "f:4: column `group_size`: 300 is out of range");
    assert_refused(rows[2].whole::<u8>(size), "f:5: column `group_size`: `1.5` is not a whole");
    assert_eq!(rows[2].error("overlaps").to_string(), "f:5: overlaps");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn rows_survive_a_round_trip(
        rows in prop::collection::vec((prop::num::f64::NORMAL, "(\\w[a-z ,;\t\n\"#]{0,6}\\w)?"), 0..8),
        (separator, mark) in select(&[(",", "."), ("\t", "."), (";", ","), (" ", ".")][..]),
    ) {
        let mut file = format!("name{separator}x\n");
        for (x, name) in &rows {
            let (name, x) = (name.replace('"', "\"\""), format!("{x:e}").replace('.', mark));
            file += &format!("\"{name}\"{separator}{x}\n");
        }
        let table = Table::parse(&Text::new("f", &file), &["x", "name"]).unwrap();
        let read = table.rows().map(|row| Ok((row.number("x")?, row.text("name")?.to_owned())));
        prop_assert_eq!(read.collect::<Result<Vec<_>>>(), Ok(rows));
    }
}
