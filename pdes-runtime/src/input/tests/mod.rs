//! Each reader on files as people save them, on malformed ones, and on arbitrary bytes.

mod config;
mod contacts;
mod declared;
mod netlist;
mod network;
mod table;
mod text;

use super::{Config, Contacts, Netlist, Network, Table, Text};
use crate::{ErrorKind, Result};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// Checks that a file is refused with a message that starts with `expected`.
#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, expected: &str) {
    let error = result.expect_err(expected);
    assert!(error.to_string().starts_with(expected), "expected: {expected}\n   found: {error}");
    assert_eq!(error.kind(), ErrorKind::Input);
}

const SAMPLES: [(&str, &str); 14] = [
    ("f", declared::GML),
    ("f", declared::GRAPHML),
    ("f", declared::PAJEK),
    ("f", "*Vertices 3 1\n*Matrix\n1 0\n*Edgeslist\n1 2 3\n"),
    ("f", "20 1 2 a\n40 2 3 b\n"),
    ("f.txt", "# Undirected graph\n0\t1\n1\t2\n2\t0\n"),
    ("f.csv", "Title\nsource;target;weight\n\"a\";b;0,5\nb;c;1.234\n"),
    ("f.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 .5\n3 2 1\n"),
    ("f.mtx", "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n0\n2\n"),
    ("f.graph", "3 2 111 2\n1 1 1 2 7\n1 2 2 1 7 3 4\n1 3 3 2 4\n"),
    ("f.csv", "sep=,\nx,v\n1.5,-1\n\"3,25\",2\n"),
    ("f.bench", "INPUT(a)\nOUTPUT(y)\nq = DFF(y)\ny = NAND(a, q)\nc = vdd\nz = LUT 0x6 (a, c)\n"),
    ("f.vec", "b a\n01\n1,0\n"),
    ("f.toml", "size = 0x10\n[plan]\nprices = [1.5, 2]\nname = \"a\"\n"),
];

/// Gives the bytes to every reader. Each must accept them or name the file.
fn read_as_everything(name: &str, bytes: Vec<u8>) {
    let circuit = Netlist::parse(&Text::new("n", "INPUT(a)\nINPUT(b)")).unwrap();
    let results = match Text::decode(name, bytes) {
        Err(error) => vec![Err(error)],
        Ok(text) => vec![
            Network::parse(&text).map(|network| {
                assert!(network.edges().iter().all(|&(a, b)| a.max(b) < network.nodes()));
                let weights = network.weights().ok().flatten();
                assert!(weights.is_none_or(|weights| weights.len() == network.edges().len()));
                // A header may claim millions of nodes, whose values would take long to list.
                for name in network.node_attributes().filter(|_| network.nodes() < 1000) {
                    assert_eq!(network.node_texts(name).unwrap().len(), network.nodes() as usize);
                }
                for name in network.edge_attributes() {
                    assert_eq!(network.edge_texts(name).unwrap().len(), network.edges().len());
                }
            }),
            Contacts::parse(&text).map(|it| assert_eq!(it.times.len(), it.network.edges().len())),
            Table::parse(&text, &["x", "v"]).and_then(|table| {
                table.rows().try_for_each(|row| row.number("x").and(row.whole::<u8>("v")).map(drop))
            }),
            Netlist::parse(&text)
                .map(|netlist| assert_eq!(netlist.order.len(), netlist.nets.len())),
            circuit
                .parse_vectors(&text)
                .map(|vectors| assert!(vectors.iter().all(|v| v.len() == 2))),
            Config::parse(&text).map(drop),
        ],
    };
    for error in results.into_iter().filter_map(Result::err) {
        assert!(error.to_string().starts_with(&format!("{name}:")), "{error}");
        assert_eq!(error.exit_status(), 2);
    }
}

fn splinter() -> impl Strategy<Value = Vec<u8>> {
    const MEANINGFUL: &str =
        "\" \n \r \t , ; # % 0 1 - . = ( ) [ ] { < > / & * \\ é 4294967296 18446744073709551615";
    let meaningful = select(MEANINGFUL.split(' ').chain([" ", ""]).collect::<Vec<_>>());
    prop_oneof![4 => meaningful.prop_map(Vec::from), 1 => any::<u8>().prop_map(|byte| vec![byte])]
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn arbitrary_bytes_are_read_or_refused(pieces in prop::collection::vec(splinter(), 0..40)) {
        read_as_everything("f", pieces.concat());
    }

    #[test]
    fn damaged_files_are_read_or_refused(
        (name, sample) in select(&SAMPLES[..]),
        edits in prop::collection::vec((any::<Index>(), 0..4usize, splinter()), 1..4),
    ) {
        let mut bytes = Vec::from(sample);
        for (at, removed, inserted) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + removed), inserted);
        }
        read_as_everything(name, bytes);
    }
}
