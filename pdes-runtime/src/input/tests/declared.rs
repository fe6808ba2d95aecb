//! GML, GraphML and Pajek, and the attributes of nodes and edges.

use super::network::{arrows, network, weights};
use super::*;

/// One graph in each format: two parallel edges, a one-way edge, and a node with none.
pub(super) const GML: &str = r#"# by hand
Creator "someone"
graph
[
  edge [ source 7 target 3 weight 2.5 kind "fibre" ]
  node [ label "K&ouml;ln &amp; Bonn" id 7 graphics [ x -1.5 ] ]
  node [ id 3 label "AT&T" graphics [ x 4 ] ]
  node [ id 5 label "Z&#252;rich" ]
  node [ id 9 label "alone" ]
  edge [ source 7 target 3 weight 1 ]
  edge [ source 3 target 5 directed 1 weight 4e-1 ]
]
"#;

pub(super) const GRAPHML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="label"/><key id="d1" for="node" attr.name="x"/>
  <key id="d2" for="edge" attr.name="weight"><default>1</default></key>
  <graph edgedefault="undirected"><!-- a note -->
    <edge source="7" target="3"><data key="d2">2.5</data><data key="kind">fibre</data></edge>
    <node id="7"><data key="d0">Köln &amp; Bonn</data><data key="d1">-1.5</data></node>
    <node id="3"><data key="d0"><![CDATA[AT&T]]></data><data key="d1"> 4 </data></node>
    <node id="5"><data key="d0">Z&#xfc;rich</data></node>
    <node id="9"><data key="d9"><y:ShapeNode><y:NodeLabel>alone<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>
    <edge source="7" target="3"/>
    <edge source="3" target="5" directed="true"><data key="d2">0.4</data></edge>
  </graph>
</graphml>
"#;

pub(super) const PAJEK: &str = r#"*Network by hand
*Vertices 4
1 "Köln & Bonn" -1.5 0 ellipse ic Red
2 AT&T 4 0
3 "Zürich" [1-5]
4 alone
*Edges
1 2 2.5 kind fibre
1 2
*ARCS :2 "calls"
2 3 0.4
*Partition side
*Vertices 4
1
1
2
2
"#;

#[test]
fn each_format_gives_the_same_graph() {
    for (file, x) in [(GML, "graphics.x"), (GRAPHML, "x"), (PAJEK, "X")] {
        assert_eq!(arrows("f", file), "Köln & Bonn>AT&T Köln & Bonn>AT&T AT&T>Zürich");
        assert_eq!(weights(file), Ok(Some(vec![2.5, 1.0, 0.4])));
        let graph = network("f", file).unwrap();
        assert_eq!((graph.nodes(), graph.find("alone")), (4, Ok(3)));
        assert_eq!(graph.simple_edges(true), [(0, 1), (0, 2), (1, 0)]);
        assert_eq!(graph.node_numbers(x), Ok(vec![Some(4.0), Some(-1.5), None, None]));
        assert_eq!(graph.edge_texts("kind"), Ok(vec![Some("fibre"), None, None]));
    }
    let pajek = network("f", PAJEK).unwrap();
    assert_eq!(pajek.node_texts("side"), Ok(["1", "1", "2", "2"].map(Some).to_vec()));
    assert_eq!(pajek.node_texts("ic"), Ok(vec![None, Some("Red"), None, None]));
    assert_eq!(pajek.edge_numbers("relation"), Ok(vec![None, None, Some(2.0)]));
}

#[test]
fn ids_name_the_nodes_unless_each_has_a_label_of_its_own() {
    let graph = network("f", GML).unwrap();
    assert_eq!((graph.find("7"), graph.name(1)), (Ok(1), "Köln & Bonn".into()));
    let nodes = r#"node [ id 4 label "hub" ] node [ id 2 label "hub" ] node [ id 8 label "Oslo" ]"#;
    let graph = network("f", &format!("graph [ {nodes} node [ id 6 ] ]")).unwrap();
    assert_eq!((graph.name(0), graph.find("6"), graph.find("Oslo")), ("2".into(), Ok(2), Ok(3)));
    assert_refused(
        graph.find("hub"),
        "f: several nodes have the label `hub`; give an id, such as `4`",
    );
    // NetworkX keeps a node's own name in its label.
    let graph =
        network("f", "graph [ node [ id 0 label \"1\" ] node [ id 1 label \"2\" ] ]").unwrap();
    assert_eq!(graph.find("1"), Ok(0));
}

#[test]
fn attributes_are_asked_for_by_name() {
    let graph = network("f", GML).unwrap();
    assert_eq!(graph.node_attributes().collect::<Vec<_>>(), ["graphics.x", "id", "label"]);
    assert_refused(
        graph.edge_texts("knd"),
        "f: the edges have no attribute `knd`; did you mean `kind`?",
    );
    assert_refused(graph.edge_numbers("kind"), "f:5: `fibre` is not a number");
    let graph = network("f", "from;to;Link Speed;note\na;b;1,5;old\nb;c;NA\n").unwrap();
    assert_eq!(graph.edge_numbers("link_speed"), Ok(vec![Some(1.5), None]));
    assert_eq!(graph.edge_texts("note"), Ok(vec![Some("old"), None]));
    let partly =
        "graph [ node [ id 1 ] edge [ source 1 target 1 value 2 ]\nedge [ source 1 target 1 ] ]";
    assert_refused(weights(partly), "f:2: this edge has no weight");
}

#[test]
fn the_other_forms_of_each_format_are_read() {
    for (file, edges, is_symmetric) in [
        ("*Vertices 3\n*Arcslist\n1 2 3\n3 1\n", "1>2 1>3 3>1", false),
        ("A title\n*vertices 3\n1 \"a\"\n*edgeslist\n2 1 3\n", "2>1 2>3", true),
        ("*Vertices 2\n*Matrix\n0 5\n0.5 0\n", "1>2 2>1", false),
        ("*Vertices 3 1\n*Matrix\n1 1\n", "1>2 1>3", true),
        ("graph[node[id a]node[id \"b\"]edge[source a target b]directed 1]", "a>b", false),
        (
            "<graphml><graph edgedefault='undirected'><node id='a'><graph edgedefault='undirected'>\
             <node id='a::b'/></graph></node><edge source='a' target='a::b'/></graph></graphml>",
            "a>a::b",
            true,
        ),
    ] {
        let found = (&*arrows("f", file), network("f", file).unwrap().is_symmetric());
        assert_eq!(found, (edges, is_symmetric), "{file}");
    }
}

#[test]
fn a_malformed_file_is_refused_at_its_line() {
    let gml = |body: &str| format!("graph [\nnode [ id 1 ]\n{body}\n]\n");
    let graphml =
        |body: &str| format!("<graphml><graph>\n<node id='1'/>\n{body}\n</graph></graphml>");
    let pajek = |body: &str| format!("*Vertices 2\n*Edges\n{body}\n");
    for (file, expected) in [
        (gml("edge [ source 1 target 2 ]"), "f:3: no node is declared with the id `2`"),
        (gml("node [ id 1 ]"), "f:3: node `1` is declared twice, first on line 2"),
        (gml("node [ label \"a\" ]"), "f:3: this node has no `id`"),
        (gml("node [ id 2 id 3 ]"), "f:3: `id` stands twice"),
        (gml("edge [ source 1 ]"), "f:3: this edge has no `target`"),
        (gml("node [ id\nlabel \"a\" ]"), "f:3: `id` has no value"),
        (gml("node [ id 2 label \"a ]"), "f:3: a quote opens here and never closes"),
        (gml("node [ id 2"), "f:1: a list opens here and never closes"),
        (gml("node [ id 2 3 ]"), "f:3: expected a key in `node [ id 2 3 ]`"),
        (gml("directed yes"), "f:3: `directed` is 0, 1"),
        (gml("] graph ["), "f:3: a second graph starts here"),
        (gml(&"a [".repeat(100_000)), "f:3: the limit for nesting is 64 levels"),
        (gml(&format!("node [ {} 1 ]", "k".repeat(2000))), "f:3: the limit for a name"),
        (graphml("<edge source='1' target='2'/>"), "f:3: no node is declared with the id `2`"),
        (graphml("<edge source='1'/>"), "f:3: this `edge` has no `target`"),
        (graphml("<node id='2'></edge>"), "f:3: this is not valid XML"),
        (graphml("<node id='&bomb;'/>"), "f:3: this is not valid XML"),
        (graphml("<node id='2' id='3'/>"), "f:3: this is not valid XML"),
        (graphml("<hyperedge/>"), "f:3: hyperedges are not read"),
        (graphml("</graph><graph>"), "f:3: a second graph starts here"),
        (graphml(&"<a>".repeat(100_000)), "f:3: the limit for nesting is 64 levels"),
        ("<graphml>\n<graph><node id='1'/>".into(), "f:2: an element opens here and never closes"),
        ("<?xml version='1.0'?>\n<gexf/>".into(), "f:2: this XML is `gexf`"),
        (pajek("1 3"), "f:3: `3` is not a node"),
        (pajek("1"), "f:3: an edge needs two nodes"),
        (pajek("1 2 heavy"), "f:3: expected `FROM TO [WEIGHT]`"),
        (pajek("*Matrix\n0 1 1"), "f:3: this section needs 4 values, and has 3"),
        (pajek("*Matrix\n0 1 1 0 1"), "f:4: more values than the section on line 3 needs"),
        (pajek("*Events"), "f:3: the section `Events` is not read"),
        (pajek("*Vertices 2"), "f:3: a second graph starts here"),
    ] {
        assert_refused(network("f", &file), expected);
    }
    assert_eq!(network("f", "*Vertices 9000000000000\n").unwrap_err().kind(), ErrorKind::TooLarge);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_multigraph_survives_every_format(edges in prop::collection::vec((1..9u32, 1..9u32), 1..20)) {
        let nodes = |write: fn(u32) -> String| (1..9).rev().map(write).collect::<String>();
        let links = |write: fn(&(u32, u32)) -> String| edges.iter().map(write).collect::<String>();
        for file in [
            format!("graph [ {}{}]", nodes(|n| format!("node [ id {n} ] ")), links(|(a, b)| format!("edge [ source {a} target {b} ] "))),
            format!("<graphml><graph>{}{}</graph></graphml>", links(|(a, b)| format!("<edge target='{b}' source='{a}'/>")), nodes(|n| format!("<node id='{n}'/>"))),
            format!("*Vertices 8\n*Arcs\n{}", links(|(a, b)| format!("{a} {b}\n"))),
        ] {
            prop_assert_eq!(network("f", &file).unwrap().nodes(), 8);
            prop_assert_eq!(arrows("f", &file) + " ", links(|(a, b)| format!("{a}>{b} ")));
        }
    }
}
