use super::*;
use std::collections::BTreeSet;

const MATRIX: &str = "%%MatrixMarket matrix";

pub(super) fn network(name: &str, file: &str) -> Result<Network> {
    Network::parse(&Text::new(name, &file.replace("MATRIX", MATRIX)))
}

/// The edges by name, as in `a>b b>c`.
pub(super) fn arrows(name: &str, file: &str) -> String {
    let network = network(name, file).unwrap_or_else(|error| panic!("{error}\n{file}"));
    let arrow = |&(a, b): &(u32, u32)| format!("{}>{}", network.name(a), network.name(b));
    network.edges().iter().map(arrow).collect::<Vec<_>>().join(" ")
}

pub(super) fn weights(file: &str) -> Result<Option<Vec<f64>>> {
    Ok(network("f", file).unwrap().weights()?.map(<[f64]>::to_vec))
}

#[test]
fn numbered_edge_lists_read_alike() {
    for file in [
        "1 2\n2 30\n30 1",
        "# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n\n2\t\t30\n30 1 # last\n",
        "# ToNodeId FromNodeId\n2 1\n30 2\n1 30\n",
        "1 2 0,5\n2 30 1,5\n30 1 2\n",
        "1 2 {}\n2 30 {'a': 1, 'b': 2}\n30 1 {}\n",
        "1 -> 2\n2 -> 30\n30 -> 1\n",
        "1.0e+00 2.0e+00\n2.0 3e+01\n30 1\n",
        "Contacts from May to June\nu v\n1 2\n2 30\n30 1\n",
        "My graph\n1,2,5\n2,30,5\n30,1,5\n",
        "Weight;Target;Source\n0,5;2;1\n1;30;2\n;;\n1;1;30\n",
        ",u,v\n0,1,2\n1,2,30\n2,30,1\n",
        "id,u,v\n0,1,2\n1,2,30\n2,30,1\n",
        "sep=:\n\"1\":\"2\"\n2:30\n30:1\n",
    ] {
        assert_eq!(arrows("f.csv", file), "1>2 2>30 30>1", "{file}");
    }
}

#[test]
fn a_header_is_told_from_named_nodes() {
    for file in [
        "Zürich,New York\nNew York,Rio\n",
        "Zürich \"New York\"\n\"New York\" Rio\n",
        "Flights, 2020\nOrigin\tDestination\nZu\u{308}rich\tNew York\nNew York\tRio\n",
        "Flights\nhome,away,seats\nZürich,New York,5\nNew York,Rio,7\n",
        "city_1,city_2\nZürich,New York\nNew York,Rio\n",
        "kind,to_id,from_id\nair,New York,Zürich\nsea,Rio,New York\n",
    ] {
        assert_eq!(arrows("f", file), "Zürich>New York New York>Rio", "{file}");
    }
    assert_eq!(arrows("f", "n1,n2\nn2,n3\n"), "n1>n2 n2>n3");
    assert_eq!(arrows("f", "a b\nc d\n"), "a>b c>d");
    assert_eq!(arrows("f", "1 2\n2 3\n3 \"hub\"\n"), "1>2 2>3 3>hub");
}

#[test]
fn nodes_are_numbered_in_the_order_of_their_names() {
    let graph = network("f", "from to\nboston 10\n9 007\n99999999999 albany\n").unwrap();
    let names: Vec<String> = (0..graph.nodes()).map(|node| graph.name(node)).collect();
    assert_eq!(names, ["9", "10", "99999999999", "007", "albany", "boston"]);
    assert!((0..).zip(&names).all(|(node, name)| graph.find(name) == Ok(node)));
    assert_refused(graph.find("Bostn"), "f: there is no node `Bostn`; did you mean `boston`?");
    let graph = network("f.graph", "2 1\n2\n1\n").unwrap();
    assert_eq!(graph.find("2"), Ok(1));
    assert_refused(graph.find("0"), "f.graph: there is no node `0`; the nodes are numbered 1 to 2");
}

#[test]
fn simple_edges_have_no_loops_or_repeats() {
    let file = "2 1\n0 0\n1 2\n2 1\n1 0\n";
    let graph = network("f", file).unwrap();
    assert_eq!(graph.simple_edges(true), [(1, 0), (1, 2), (2, 1)]);
    assert_eq!(graph.simple_edges(false), [(0, 1), (1, 2)]);
    let graph = network("f", &format!("# Undirected graph\n{file}")).unwrap();
    assert_eq!(graph.simple_edges(true), [(0, 1), (1, 0), (1, 2), (2, 1)]);
}

#[test]
fn doubtful_weights_fail_only_when_asked_for() {
    assert_eq!(weights("0 1\n1 2\n"), Ok(None));
    assert_eq!(weights("0 1 1,250\n1 2 0,5\n"), Ok(Some(vec![1.25, 0.5])));
    assert_refused(weights("0 1 1,250\n1 2 3\n"), "f:1: the weight `1,250` is ambiguous");
    assert_eq!(weights("0 1 1.5,\n1 2 3,\n"), Ok(Some(vec![1.5, 3.0])));
    assert_refused(
        weights("0 1 1.5,old\n1 2 3,new\n"),
        "f:1: the weight `1.5,old` is not a number",
    );
    assert_refused(weights("0 1 2\n1 2 NA\n"), "f:2: this edge has no weight");
}

#[test]
fn the_sides_of_a_bipartite_graph_have_their_own_nodes() {
    let file = "% bip unweighted\n% 3 2 2\n1 2\n2 1\n2 2\n";
    assert_eq!(arrows("f", file), "L1>R2 L2>R1 L2>R2");
    let graph = network("f", file).unwrap();
    assert_eq!((graph.nodes(), graph.find("R1"), graph.is_symmetric()), (4, Ok(2), true));
    assert_refused(
        graph.find("1"),
        "f: there is no node `1`; the two sides have names such as `L1`",
    );
}

#[test]
fn times_are_not_taken_for_nodes_or_weights() {
    for file in [
        "t,i,j\n20,7,8\n40,8,9\n",
        "Timestamp;a;b\n20;7;8\n40;8;9\n",
        "date,caller,callee\n20,7,8\n40,8,9\n",
        "# t i j\n20 7 8\n40 8 9\n",
        "j,i,t\n8,7,20\n9,８,40\n",
        "i,j,t\n7,8,20\n8,9,40\n",
        "source,target,start,end\n7,8,20,30\n8,9,40,50\n",
        "start,end,from_node,to_node\n20,30,7,8\n40,50,8,9\n",
        "start,end\n7,8\n8,9\n",
    ] {
        assert_eq!((&*arrows("f", file), weights(file)), ("7>8 8>9", Ok(None)), "{file}");
    }
    assert_eq!(arrows("f", "s,t,capacity\n7,8,20\n8,9,40\n"), "7>8 8>9");
}

#[test]
fn a_name_may_start_like_a_comment() {
    let file = "source,target\n#one,#two\n# note, to self\n#two,eve\n";
    assert_eq!(arrows("f", file), "#one>#two #two>eve");
    assert_eq!(arrows("f", "source,target\n\"#one\",eve\n"), "#one>eve");
    assert_eq!(arrows("f", "1,2\n#2,3\n#old,edge\n3,4\n"), "1>2 3>4");
    assert_eq!(arrows("f", "#from to\nann bob\n#one more note\nbob eve\n"), "ann>bob bob>eve");
}

#[test]
fn each_edge_may_have_its_own_direction() {
    let graph = network("f", "Source,Target,Type\n1,0,Undirected\n1,2,Directed\n").unwrap();
    assert_eq!(
        (graph.simple_edges(true), graph.is_symmetric()),
        (vec![(0, 1), (1, 0), (1, 2)], false)
    );
    assert!(network("f", "Source,Target,Type\n1,0,undirected\n").unwrap().is_symmetric());
    assert!(!network("f", "Source,Target,Type\n1,0,friend\n").unwrap().is_symmetric());
}

#[test]
fn a_square_list_of_edges_is_no_matrix() {
    assert_eq!(arrows("f", "1 2 0.5\n2 3 1\n3 1 2\n"), "1>2 2>3 3>1");
    assert_eq!(
        arrows("f", "% asym positive\n1 2 1 5\n2 3 1 6\n3 4 1 7\n4 1 1 9\n"),
        "1>2 2>3 3>4 4>1"
    );
}

#[test]
fn what_networkx_writes_is_read() {
    assert_eq!(arrows("f", "(0,0) (0,1)\n(0,1) (1,1)\n"), "(0,0)>(0,1) (0,1)>(1,1)");
    let file = "a b {'weight': 2, 'kind': 'x'}\nb c {'weight': 0.5}\n";
    assert_eq!(weights(file), Ok(Some(vec![2.0, 0.5])));
}

#[test]
fn a_file_with_two_readings_is_refused() {
    const MATRIX: &str = "f: this looks like an adjacency matrix";
    for (file, expected) in [
        ("% asym dynamic\n5 6 +1 1\n5 6 -1 2\n", "f:3: this row removes an edge"),
        (
            "id1,id2,start,end\n1,2,50,60\n",
            "f:1: the nodes may be `id1` and `id2`, or `start` and `end`",
        ),
        ("p1,p2,from,to\n1,2,50,60\n", "f:1: the nodes may be `p1` and `p2`, or `from` and `to`"),
        ("when,i,j\n50,1,2\n", "f:1: the nodes may be `when` and `i`, or `i` and `j`"),
        ("20 5 6\n20 6 7\n40 7 8\n100 5 8\n", "f: the first column may hold times"),
        ("from,to\n#ann,bob\nbob,eve\n", "f:2: `#ann,bob` may be a comment or a row"),
        ("ann bob\n#tag bob\n", "f:2: `#tag bob` may be a comment or a row"),
        ("0 1 1\n0 0 1\n1 0 0\n", MATRIX),
        ("0,2.5,0\n4,0,1\n0,7,0\n", MATRIX),
        ("a,b,c\n0,1,1\n1,0,0\n1,0,0\n", MATRIX),
        (",a,b\na,0,3\nb,3,0\n", MATRIX),
        ("1,0,0,1\n0,1,1,0\n", MATRIX),
        ("(0, 1) (1, 1) {}\n(1, 1) (1, 2) {}\n", "f:1: a name is cut short at `(0,`"),
        ("San Jose Reno\nReno Las Vegas\n", "f:1: the third word, `Reno`, is not a weight"),
    ] {
        assert_refused(network("f", file), expected);
    }
}

#[test]
fn every_kind_of_matrix_is_read() {
    for (file, edges, values) in [
        ("MATRIX coordinate real general\n% c\n3 3 2\n1 2 .5\n3 1 1D1", "1>2 3>1", vec![0.5, 10.0]),
        ("MATRIX coordinate complex hermitian\n2 2 1\n2 1 3 4\n", "2>1", vec![5.0]),
        ("MATRIX array real general\n2 2\n0\n7\n8\n0\n", "2>1 1>2", vec![7.0, 8.0]),
        ("MATRIX array integer symmetric\n2 2\n0\n7\n8\n", "2>1 2>2", vec![7.0, 8.0]),
        ("MATRIX array real skew-symmetric\n3 3\n0\n7\n8\n", "3>1 3>2", vec![7.0, 8.0]),
    ] {
        assert_eq!((&*arrows("f", file), weights(file)), (edges, Ok(Some(values))));
    }
    assert_eq!(arrows("f.mtx", "5 5 1\n4 2\n"), "4>2");
}

#[test]
fn metis_is_told_from_an_edge_list() {
    let triangle = "3 3\n2 3\n1 3\n1 2\n";
    assert_eq!(arrows("f", triangle), "1>2 1>3 2>3");
    assert_eq!(arrows("f.edges", triangle), "3>3 2>3 1>3 1>2");
    assert_eq!(arrows("f.graph", "0 1\n1 2\n"), "0>1 1>2");
    assert_eq!(arrows("f.graph", "2 1\n\n2\n\n1\n\n"), "1>2");
    assert_eq!(network("f.graph", "4 1\n3\n\n% note\n1").unwrap().nodes(), 4);
}

#[test]
fn a_malformed_graph_is_refused_at_its_line() {
    for (file, expected) in [
        ("# nothing\n", "f: there are no edges"),
        ("source,target\n", "f: there are no edges"),
        ("0 1\n\n2\n", "f:3: an edge needs two nodes"),
        ("0 1\n1 2 3 4\n", "f:2: 4 cells, but an edge in this file has 3"),
        ("a b\nNew York b\n", "f:2: 3 cells, but an edge in this file has 2"),
        ("Friends at school\na b\n", "f:1: the third word, `school`, is not a weight"),
        ("\"from\" \"to\"\n\"1\" 5 6\n", "f:2: 3 cells, but an edge in this file has 2"),
        ("0 1 .5\n1 2 heavy\n", "f:2: the weight `heavy` is not a number"),
        ("0,1\n1,2\nTotal,3\n", "f:3: the nodes are numbers, but not in `Total,3`"),
        ("0,1\n1,NA\n1,2\n2,NA\n", "f:4: the nodes are numbers, but not in `2,NA`"),
        ("t,i,j\n", "f: there are no edges"),
        ("t,i\n20,1\n", "f:1: the header has one column of nodes"),
        ("from,to,type\n0,1,Undirected\n1,2,Undirectd\n", "f:3: this edge's type is neither"),
        ("origin,count\na,5\n", "f:1: the header has one column of nodes"),
        (",2\n2,3\n", "f:1: an edge needs two nodes"),
        ("from,to\n#REF!,a\n", "f:2: a formula failed"),
        ("person,friend\nann,bob\n", "f:1: `person,friend` may be a header or an edge"),
        ("0,1,0,1\n1,0,1,0\n0,1,0,1\n1,0,1,0\n", "f: this looks like an adjacency matrix"),
        ("digraph {\na -> b\n}", "f:1: this looks like DOT"),
        ("MATRIX coordinate reel general\n", "f:1: unknown word `reel`"),
        ("MATRIX coordinate real general\n2 3 1\n", "f:2: the matrix is 2 by 3"),
        ("MATRIX coordinate real general\n2 2 1\n1 2\n", "f:3: expected 3 numbers"),
        ("MATRIX coordinate pattern general\n2 2 1\n0 1\n", "f:3: `0` is not a node"),
        ("MATRIX coordinate pattern general\n2 2 2\n1 2\n", "f:2: this line states 2 entries"),
        ("MATRIX coordinate pattern general\n2 2 1\n1 2\n2 1\n", "f:4: more entries than the 1"),
        ("5 4\n2 3 4 5\n1\n1\n", "f:1: this line states 5 nodes, but the file ends after 3"),
    ] {
        assert_refused(network("f", file), expected);
    }
    for (file, expected) in [
        ("2 1\n2\n3\n", "f.graph:3: `3` is not a node"),
        ("3 1\n2\n\n1\n", "f.graph:2: node 1 lists 2, but node 2 does not list 1"),
        ("2 5\n2\n1\n", "f.graph:1: this line states 5 edges, but there are 1"),
        ("2 1\n2\n1\n1\n", "f.graph:4: more lines than the 2 nodes"),
        ("2 1 1\n2 5\n1\n", "f.graph:3: the edge to node 1 has no weight"),
        ("2 1 7\n2\n1\n", "f.graph:1: the METIS format is"),
    ] {
        assert_refused(network("f.graph", file), expected);
    }
}

#[test]
fn absurd_headers_are_too_large() {
    for (name, file) in [
        ("f", "MATRIX coordinate real general\n9000000000000 9000000000000 1\n1 1 1\n"),
        ("f", "MATRIX coordinate real general\n2 2 9000000000000000\n1 1 1\n"),
        ("f", "MATRIX array real general\n4000000000 4000000000\n1\n"),
        ("f.graph", "%\n18446744073709551615 1\n2\n1\n"),
        ("f.graph", "%\n99999999999999999999999 1\n2\n1\n"),
    ] {
        let error = network(name, file).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TooLarge, "{error}");
        assert!(error.to_string().starts_with(&format!("{name}:2: a graph of")), "{error}");
    }
}

/// A METIS file in which the edge between `a` and `b` weighs `a + b`.
fn metis(nodes: u32, edges: &BTreeSet<(u32, u32)>, [sized, heavy, weighted]: [bool; 3]) -> String {
    let format: String = [sized, heavy, weighted].map(|on| if on { "1" } else { "0" }).concat();
    let mut file = format!("{nodes} {} {format}{}\n", edges.len(), if heavy { " 2" } else { "" });
    for node in 1..=nodes {
        file += &"9 ".repeat(usize::from(sized) + 2 * usize::from(heavy));
        for (a, b) in edges.iter().filter(|(a, b)| *a == node || *b == node) {
            let weight = if weighted { format!("{} ", a + b) } else { String::new() };
            file += &format!("{} {weight}", a + b - node);
        }
        file += "\n";
    }
    file
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_graph_survives_every_format(
        pairs in prop::collection::vec((1..12u32, 1..6u32), 1..30),
        flags in any::<[bool; 3]>(),
        separator in select(&[" ", "\t", ",", ";"][..]),
    ) {
        let edges: BTreeSet<(u32, u32)> = pairs.iter().map(|&(a, step)| (a, a + step)).collect();
        let list = |prefix: &str, between: &str| -> String {
            edges.iter().map(|(a, b)| format!("{prefix}{a}{between}{prefix}{b}\n")).collect()
        };
        let expected = |prefix| list(prefix, ">").trim_end().replace('\n', " ");
        let named = format!("from{separator}to\n{}", list("n", separator));
        let matrix = format!("MATRIX coordinate pattern general\n20 20 {}\n", edges.len());
        let metis = metis(20, &edges, flags);
        prop_assert_eq!(arrows("f.txt", &list("", separator)), expected(""));
        prop_assert_eq!(arrows("f.txt", &named), expected("n"));
        prop_assert_eq!(arrows("f.txt", &(matrix + &list("", " "))), expected(""));
        prop_assert_eq!(arrows("f.txt", &metis), expected(""));
        let sums = edges.iter().map(|(a, b)| f64::from(a + b));
        prop_assert_eq!(weights(&metis), Ok(flags[2].then(|| sums.collect())));
    }
}
