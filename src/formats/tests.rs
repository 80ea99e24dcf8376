use std::io::Write;

use proptest::prelude::*;
use serde_json::{Value, json};

use super::write::write_graph;
use super::*;
use crate::compute::checker::{any_graph, cases};

fn read_bytes(bytes: &[u8], nodes: Option<&str>, options: Value) -> Result<Graph> {
    let word = |key: &str| options[key].as_str().map(str::to_owned);
    let options = ReadOptions {
        direction: (options["directed"] == true).then_some(Direction::Directed),
        weight: word("weight"),
        encoding: word("encoding"),
        ..ReadOptions::default()
    };
    let text = |bytes: &[u8]| {
        Text::from_reader(
            "input",
            bytes,
            Opening { encoding: options.encoding.as_deref(), ..Opening::default() },
        )
    };
    let tables = nodes.iter().map(|table| text(table.as_bytes())).collect::<Result<Vec<_>>>()?;
    parse(&text(bytes)?, &tables, &options)?.builder.build()
}

/// Such as `a-b b-c` or `a>b:2`.
pub(super) fn outline(graph: &Graph) -> String {
    let edge = |edge: crate::graph::Edge| {
        let mut ends = [graph.name(edge.from), graph.name(edge.to)];
        if !graph.is_directed() {
            ends.sort_unstable();
        }
        ends.join(if graph.is_directed() { ">" } else { "-" })
            + &if graph.is_weighted() { format!(":{}", edge.weight) } else { String::new() }
    };
    let mut edges: Vec<String> = graph.edges().map(edge).collect();
    edges.sort();
    edges.join(" ")
}

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The path 1 -(2.5)- 2 -(4)- 3 in every format.
const WEIGHTED_PATHS: &[&str] = &[
    "1 2 2.5\n2 3 4\n",
    "% sym posweighted\n% 2 3 3\n1 2  2,5\n2 3  4\n",
    "1 2 {'weight': 2.5}\n2 3 {'weight': 4}\n",
    "Weight,TO,From\n2.5,2,1\n\n4,3,2\n",
    "My network\n;;\nsource;target;weight\n1;2;2,5\n2;3;4\n;;\n",
    "sep=|\nsrc|dst|weight\n\"1\"|\"2\"|\"2.5\"\n2|3|4\n",
    "Source,Target,Type,Weight\n1,2,Undirected,2.5\nSource,Target,Type,Weight\n2,3,Undirected,4\n",
    "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n2 1 2.5\n3 2 4\n",
    "*Network n\n*Vertices 3\n1 \"a b\" 0.1 0.2\n*Arcs\n*Edges :1 \"r\"\n1 2 2.5 c Red\n2 3 4\n",
    "3 2 1\n2 2.5\n1 2.5 3 4\n2 4\n",
    "Creator \"x\"\ngraph [ node [ id 1 graphics [ x 1 ] ] node [ id 2 ] node [ id 3 ]\nedge [ \
     source 1 target 2 weight 2.5 ] edge [ source 2 target 3 weight 4 ] ]",
    r#"<?xml version="1.0"?><graphml>
       <key id="w" for="edge" attr.name="weight"><default>4</default></key>
       <graph edgedefault="undirected"><node id="1"/><node id="2"/><node id="3"/>
       <edge source="1" target="2"><data key="w">2.5</data></edge>
       <edge source="2" target="3"/></graph></graphml>"#,
    r#"<gexf><graph defaultedgetype="undirected"><nodes><node id="1" label="a"/><node id="2"/>
       <node id="3"/></nodes><edges><edge source="1" target="2" weight="2.5"/>
       <edge source="2" target="3" weight="4"/></edges></graph></gexf>"#,
    "/* ours */ strict graph \"g\" {\n edge [weight=4]; rankdir=LR\n 1:p -- \"2\" [weight=2.5, \
     color=red]\n subgraph s { 3 } -- 2\n}",
    "nodedef>name VARCHAR,label VARCHAR\n1,'a, b'\n2,c\n3,d\nedgedef>node1,node2,weight DOUBLE \
     default 4\n1,2,2.5\n2,3\n",
    "c a remark\np edge 3 2\ne 1 2 2.5\ne 2 3 4\n",
    "DL N=3\nFORMAT = LOWERHALF DIAGONAL = ABSENT\nDATA:\n2.5\n0 4\n",
    "dl n = 3 labels embedded data:\n1 2 3\n1 0 2.5 0\n2 2.5 0 4\n3 0 4 0\n",
    "# 1\n2 2.5\n# 3\n2 4.0\n# 2\n",
    "1 first\n2 second one\n3\n#\n1 2 2.5\n2 3 4\n",
    ";1;2;3\n1;0;2,5;\n2;2,5;0;4\n3;;4;0\n",
    "1 2 {'kind': 'a, b', 'weight': np.float64(2.5)}\n2 3 {'weight': 4, 'x': 1}\n",
    "| from | to | weight |\n|---|---|--:|\n| 1 | 2 | 2.5 |\n| 2 | 3 | 4 |\n",
    r#"<graph directed="0"><node id="1"/><node id="2"/><node id="3"/>
    <edge source="1" target="2" weight="2.5"/>
    <edge source="2" target="3"><att name="weight" value="4"/></edge></graph>"#,
    r#"{"options": {"type": "mixed"},
        "nodes": [{"key": "1"}, {"key": "2"}, {"key": "3"}], "edges": [
    {"source": "1", "target": "2", "undirected": true, "attributes": {"weight": 2.5}},
    {"source": "2", "target": "3", "undirected": true, "attributes": {"weight": 4}}]}"#,
    r#"{"elements": [{"data": {"id": 1}}, {"data": {"source": 1, "target": 2, "weight": 2.5}},
    {"data": {"id": "e", "source": 2, "target": 3, "weight": 4}}]}"#,
    r#"{"directed": false, "nodes": [{"id": 1}, {"id": 2}, {"id": 3}],
        "edges": [{"source": 1, "target": 2, "weight": 2.5},
        {"source": 2, "target": 3, "weight": 4}]}"#,
];

#[test]
fn every_format_in_every_wrapping_gives_the_same_graph() {
    for text in WEIGHTED_PATHS {
        let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
            format!("{mark}{text}").encode_utf16().flat_map(order).collect::<Vec<u8>>()
        };
        let endings = ["\n", "\r", "\r\n"].map(|ending| text.replace('\n', ending).into_bytes());
        let others = [
            format!("\u{feff}{text}").into_bytes(),
            utf16(u16::to_le_bytes, "\u{feff}"),
            utf16(u16::to_be_bytes, ""),
            gzip(text.as_bytes()),
        ];
        for bytes in endings.iter().chain(&others) {
            let graph = read_bytes(bytes, None, json!({ "weight": "weight" }))
                .unwrap_or_else(|cause| panic!("{text}: {cause}"));
            assert_eq!(outline(&graph), "1-2:2.5 2-3:4", "{text}");
        }
    }
}

#[test]
fn tables_are_read_as_people_mean_them() {
    for (text, expected) in [
        ("007 7\n7 8\n", "007-7 7-8"),
        ("a b\nc d\n", "a-b c-d"),
        ("Ends,,Size\nfrom,to,weight\na,b,1\n", "a-b"),
        ("from,to\nZoe\u{308},a\nZoë,b\n", "Zoë-a Zoë-b"),
        ("Ann,Bo\nBo,Cy\n", "Ann-Bo Bo-Cy"),
        ("person,friend\n1,2\n2,3\n", "1-2 2-3"),
        ("root,1\n1,2\n", "1-2 1-root"),
        ("\"New York\" Boston\nBoston \"St. Paul\"\n", "Boston-New York Boston-St. Paul"),
        ("Ann Lee, Bo Yu\nBo Yu , \"Cy, \"\"Jr\"\"\"\n", "Ann Lee-Bo Yu Bo Yu-Cy, \"Jr\""),
        ("% sym\n2 3 3\n1 2\n2 3\n", "1-2 2-3"),
        (
            "# Directed graph: x\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n3\t2\n",
            "1>2 3>2",
        ),
        ("% bip unweighted\n1 1\n1 2\n", "left:1-right:1 left:1-right:2"),
        ("#rust,#go\n#go,zig\n", "#go-#rust #go-zig"),
        (":END_ID(B),:START_ID(A),:TYPE\n1,1,X\n", "A:1>B:1"),
        (",source,target\n0,a,b\n1,b,c\n", "a-b b-c"),
        ("Links between our pages\n1 2\n2 3\n3 4\n", "1-2 2-3 3-4"),
        ("1 2 9\n2 3 9\n16777216 99999999\n", "1-2 16777216-99999999 2-3"),
        ("4 3\n2\n1 3\n2 4\n3\n", "1-2 2-3 3-4"),
        ("*Vertices 3\n*Arcslist\n1 2 3\n", "1>2 1>3"),
        ("*Vertices 2\n*Matrix\n0 1\n0 0\n", "1>2"),
    ] {
        assert_eq!(
            read_bytes(text.as_bytes(), None, json!({}))
                .map(|graph| outline(&graph))
                .unwrap_or_else(|cause| cause.to_string()),
            expected,
            "{text}"
        );
    }
    assert_eq!(
        outline(&read_bytes(b"from,to\nJos\xe9,Fran\xe7ois\n", None, json!({})).unwrap()),
        "François-José"
    );
    assert_eq!(
        outline(&read_bytes(b"from,to\n\xc3\xa9\xc3\xab,\xe9\n", None, json!({})).unwrap()),
        "é-éë"
    );
    assert_eq!(
        outline(
            &read_bytes(b"from,to\n\xa3,x\n", None, json!({ "encoding": "windows-1250" })).unwrap()
        ),
        "x-Ł"
    );
    assert_eq!(
        outline(
            &read_bytes(
                b"*Vertices 3\n*Edges\n1 2\n*Arcs\n2 3\n",
                None,
                json!({ "directed": true })
            )
            .unwrap()
        ),
        "1>2 2>1 2>3"
    );
}

#[test]
fn doubt_and_damage_are_refused_with_place_and_remedy() {
    let deep = format!("graph [{}", " a [".repeat(100));
    let long = format!("a b\n{} c\n", "x".repeat(17 << 20));
    for (text, weighted, place, remedy) in [
        ("person,friend\nAnn,Bo\nBo,Cy\n", false, "line 1", "`header"),
        ("3 2\n1 2\n2 3\n", false, "line 1", "`size_line"),
        ("a,b,c,d,e\nb,c,d,e,f\n", false, "line 1", "`source_column"),
        ("from,to,weight\na,b,\"1,234\"\n", true, "line 2", "`decimal_comma"),
        ("a,b\n#c,a\n", false, "line 2", "`comments"),
        ("a b\nb c\nNew York a\n", false, "line 3", "quote"),
        ("from,to\na,\"b\nc,d\n", false, "line 2", "never closes"),
        ("1 2\n3\n4 5\n", false, "line 2", "two ends"),
        ("1 2 1\n2 3 0\n", true, "line 2", "positive"),
        ("1 2 1\n2 3 -1\n", true, "line 2", "positive"),
        ("1 2 1\n2 3 NaN\n", true, "line 2", "1 of 2 edges have no weight"),
        ("1 2 1\n2 3 inf\n", true, "line 2", "finite"),
        ("1,2,1\n2,3,\n", true, "line 2", "no weight"),
        ("# Nodes: 3 Edges: 5\n1 2\n", false, "input", "cut short"),
        ("5 4 4\n1 2\n2 3\n", false, "input", "cut short"),
        (
            "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n",
            false,
            "input",
            "cut short",
        ),
        (
            "%%MatrixMarket matrix coordinate pattern general\n2000000000 2000000000 1\n1 2\n",
            false,
            "line 2",
            "limit",
        ),
        ("*Vertices 2\n*Edges\n1 3\n", false, "line 3", "range"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1", false, "line 3", "cut short"),
        ("<graphml><graph>\n<node id=\"a\">", false, "line 2", "cut short"),
        (
            "<!DOCTYPE g [<!ENTITY x SYSTEM \"secret.txt\">]><graphml><graph>\n<node \
             id=\"a\"><data key=\"k\">&x;</data></node></graph></graphml>",
            false,
            "line 2",
            "not expanded",
        ),
        (&deep, false, "line 1", "limit"),
        (&long, false, "line 2", "limit"),
        ("", false, "input", "no edges"),
    ] {
        let message =
            read_bytes(text.as_bytes(), None, json!({ "weight": weighted.then_some("weight") }))
                .map(|graph| outline(&graph))
                .unwrap_or_else(|cause| cause.to_string());
        assert!(
            message.contains(place) && message.contains(remedy),
            "{}: {message}",
            &text[..text.len().min(80)]
        );
    }
    let packed = gzip("1 2\n".repeat(1 << 20).as_bytes());
    assert!(
        read_bytes(&packed.repeat(50), None, json!({})).unwrap_err().to_string().contains("limit")
    );
    assert!(
        read_bytes(&packed[..packed.len() / 2], None, json!({}))
            .unwrap_err()
            .to_string()
            .contains("cut short")
    );
}

#[test]
fn node_tables_add_attributes_labels_and_isolated_nodes() {
    for table in [
        "Id,Label,Age\na,Ann,30\nz,Zoe,\n",
        "Members\nAge;Label;key\n30;Ann;a\n;Zoe;z\n",
        "% ent dat.label dat.Age\n\"a\" \"Ann\" \"30\"\n\"z\" \"Zoe\" \"\"\n",
    ] {
        let graph = read_bytes(b"from,to\na,b\n", Some(table), json!({})).unwrap();
        assert_eq!(
            (graph.node_count(), graph.name(2), graph.label(2)),
            (3, "z", Some("Zoe")),
            "{table}"
        );
        assert_eq!(
            [0, 2].map(|node| graph.attributes.get(node, "Age")),
            [Some("30"), None],
            "{table}"
        );
    }
}

const INSERTIONS: &str = "[0-9\"<>\\[\\]{}#%*,;:&é \t\n.-]{0,3}|18446744073709551615";

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn what_is_written_reads_back(mut graph in any_graph(30), odd in "[ -~éŁ中\t\n]{0,8}") {
        let mut plain = b"source,target\n".to_vec();
        write_graph::edge_rows(&mut plain, &graph, ",").unwrap();
        let unweighted = Graph { adjacency: graph.adjacency.unweighted(), ..graph.clone() };
        if graph.edge_count() > 0 {
            prop_assert_eq!(
                outline(
                    &read_bytes(&plain, None, json!({ "directed": graph.is_directed() })).unwrap()
                ),
                outline(&unweighted)
            );
        }
        graph.names = Default::default();
        for node in graph.adjacency.nodes() {
            graph.names.push(&format!("{odd}{node}"));
            graph.attributes.set(node, &format!("k{odd}"), &format!("<{odd}>"));
        }
        let mut written = Vec::new();
        write_graph::graphml(&mut written, &graph, &[], &[]).unwrap();
        let back = read_bytes(
            &written,
            None,
            json!({ "weight": graph.is_weighted().then_some("weight") }),
        )
        .unwrap();
        prop_assert_eq!(
            (back.names, back.adjacency, back.attributes),
            (graph.names, graph.adjacency, graph.attributes)
        );
    }

    #[test]
    fn a_packed_graph_keeps_any_name_and_refuses_any_changed_byte(
        mut graph in any_graph(30),
        odd in "(?s).{0,6}",
        place: prop::sample::Index,
    ) {
        graph.names = Default::default();
        for node in graph.adjacency.nodes() {
            graph.names.push(&format!("{odd}\0{node}"));
            graph.attributes.set(node, &odd, &odd);
        }
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("graph").with_extension(packed::EXTENSION);
        packed::write(&path, &graph, &Value::Null).unwrap();
        let back = read(&path).unwrap();
        prop_assert_eq!(
            (back.names, back.adjacency, back.attributes),
            (graph.names, graph.adjacency, graph.attributes)
        );
        let mut bytes = std::fs::read(&path).unwrap();
        *place.get_mut(&mut bytes) ^= 1;
        std::fs::write(&path, bytes).unwrap();
        prop_assert!(read(&path).unwrap_err().to_string().contains("damaged"));
    }
}

proptest! {
    #![proptest_config(cases(20_000))]

    #[test]
    fn no_mutation_panics_a_reader(
        text in proptest::sample::select(WEIGHTED_PATHS),
        edits in proptest::collection::vec(
            (any::<prop::sample::Index>(), 0..6usize, INSERTIONS), 1..4
        ),
        weighted: bool,
    ) {
        let mut bytes = text.as_bytes().to_vec();
        for (place, removed, inserted) in edits {
            let at = place.index(bytes.len() + 1);
            bytes.splice(at..bytes.len().min(at + removed), inserted.bytes());
        }
        let as_table =
            read_bytes(b"from,to\n1,2\n", Some(&String::from_utf8_lossy(&bytes)), json!({}));
        for cause in
            [read_bytes(&bytes, None, json!({ "weight": weighted.then_some("weight") })), as_table]
                .into_iter()
                .filter_map(Result::err)
        {
            prop_assert!(cause.to_string().contains("input"), "no place in: {}", cause);
        }
    }
}
