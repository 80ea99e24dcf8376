use super::*;

#[test]
fn zeros_are_skipped_in_every_format_without_asking_for_weights() {
    let skipping = with(|own| own.skip_zeros = Some(true));
    for text in [
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2.5\n3 2 0.0e+00\n",
        "*Vertices 3\n*Edges\n1 2 2\n2 3 0\n",
        "3 2 1\n2 2\n1 2 3 0\n2 0\n",
        "p edge 3 2\ne 1 2 2\ne 2 3 0\n",
        "# 1\n2 2.5\n# 3\n2 0.0\n# 2\n",
        "1\n2\n3\n#\n1 2 2\n2 3 0\n",
        "graph [ edge [ source 1 target 2 value 2 ] edge [ source 2 target 3 value 0 ] ]",
        "graph { edge [weight=0]; 1 -- 2 [weight=2]; 2 -- 3 }",
        "nodedef>name\n1\nedgedef>node1,node2,weight DOUBLE\n1,2,2\n2,3,0\n",
        r#"<graph id="g"><edge source="1" target="2"/><edge source="2" target="3" weight="0"/></graph>"#,
        "[[1, 2, 2], [2, 3, 0]]",
        "1 2 {'weight': 2}\n2 3 {'weight': 0}\n",
        "from,to,year,count\n1,2,2020,\n2,3,2021,-0.0\n",
    ] {
        assert_eq!(shown(text, &skipping), "1-2", "{text}");
        assert!(notices(text, &skipping).contains("1 rows of weight 0 were left out"), "{text}");
        assert!(notices(text, &usual()).contains("the 1 of value 0"), "{text}");
    }
    for text in ["1 2\n2 3\n", "graph { 1 -- 2 [km=0] }"] {
        assert!(notices(text, &skipping).contains("left nothing out"), "{text}");
    }
}

#[test]
fn in_a_strict_graph_an_edge_that_is_named_again_is_the_same_edge() {
    for (text, expected) in [
        ("strict digraph { a -> b [weight=2]; a -> b [weight=5]; b -> a }", "a>b:5 b>a:1"),
        ("strict graph { a -- b [weight=2]; b -- a [weight=5] }", "a-b:5"),
        ("strict graph { a -- b [weight=5]; edge [weight=2]; a -- b [color=red] }", "a-b:5"),
        ("strict graph { a -- b [weight=0]; a -- b [weight=5] }", "a-b:5"),
        ("graph { a -- b [weight=2]; a -- b [weight=5] }", "a-b:2"),
    ] {
        assert_eq!(shown(text, &weighted()), expected, "{text}");
    }
    assert!(refusal("strict graph {\n a -- b [weight=x] }", &weighted()).contains("line 2"));
}

#[test]
fn dot_defaults_hold_from_their_statement_to_the_end_of_their_subgraph() {
    let text = "graph { a; node [team=red]; edge [weight=2]
        subgraph s { node [team=blue]; edge [weight=3]; a -- b }
        c -- d; subgraph s { e -- f } g [team=\"\"]; h -- subgraph s {} [weight=\"\"] }";
    let graph = open("input", text.as_bytes(), &weighted()).unwrap().graph;
    assert_eq!(outline(&graph), "a-b:3 a-h:1 b-h:1 c-d:2 e-f:3 e-h:1 f-h:1");
    let team = |name| graph.attributes.get(graph.node(name).unwrap(), "team").unwrap_or("none");
    assert_eq!(["a", "b", "c", "e", "g"].map(team), ["none", "blue", "red", "blue", "none"]);
}

#[test]
fn json_edges_may_have_other_keys_or_none() {
    for text in [
        r#"[["a", "b", 2], ["b", "c", 3]]"#,
        "[\"a\", \"b\", 2]\n[\"b\", \"c\", 3]\n",
        r#"[["a", "b", {"weight": 2}], ["b", "c", {"weight": 3}]]"#,
        r#"[["a", "b", 0, {"weight": 2}], ["b", "c", 0, {"weight": 3}]]"#,
        r#"[["weight", "to", "from"], [2, "b", "a"], [3, "c", "b"]]"#,
        r#"[{"id": 1, "from": "a", "to": "b", "weight": 2}, {"id": 2, "from": "b", "to": "c", "weight": 3}]"#,
        r#"{"status": "ok", "data": {"edges": [["a", "b", 2], ["b", "c", 3]]}}"#,
        r#"[["payer", "payee", "weight"], ["a", "b", 2], ["b", "c", 3]]"#,
        r#"[{"from": {"name": "a"}, "to": {"name": "b"}, "weight": 2},
            {"from": {"name": "b"}, "to": {"name": "c"}, "weight": 3}]"#,
        r#"[{"from": "a", "to": "b", "data": {"weight": 2}}, {"from": "b", "to": "c", "data": {"weight": 3}}]"#,
        r#"{"links": [{"rel": "next", "href": "/2"}], "rows": [
            {"from": "a", "to": "b", "weight": 2}, {"from": "b", "to": "c", "weight": 3}]}"#,
        r#"{"0": {"from": "a", "to": "b", "weight": 2}, "1": {"from": "b", "to": "c", "weight": 3}}"#,
        r#"{"from": ["a", "b"], "to": ["b", "c"], "weight": [2, 3]}"#,
        r#"{"columns": ["src", "dst", "weight"], "data": [["a", "b", 2], ["b", "c", 3]]}"#,
        r#"{"options": {}, "nodes": [{"id": "a"}], "edges": [
            {"from": "a", "to": "b", "weight": 2}, {"from": "b", "to": "c", "weight": 3}]}"#,
    ] {
        assert_eq!(shown(text, &weighted()), "a-b:2 b-c:3", "{text}");
    }
    for text in [
        r#"[{"id": 1, "payer": "a", "payee": "b"}, {"id": 2, "payer": "b", "payee": "c"}]"#,
        r#"{"people": [], "deals": [{"payer": "a", "payee": "b"}, {"payer": "b", "payee": "c"}]}"#,
        r#"{"columns": ["n"], "index": [["a", "b"], ["b", "c"]], "data": [[1], [2]]}"#,
        r#"[["a", "knows", "b"], ["b", "knows", "c"], ["a", "knows", "b"]]"#,
    ] {
        let refusal = refusal(text, &usual());
        assert_eq!(shown(text, &following(&refusal)), "a-b b-c", "{refusal}");
    }
    assert_eq!(shown(r#"[["p", "q"], ["a", "b"]]"#, &with(|own| own.header = Some(true))), "a-b");
    assert!(notices("[[1, 2.0], [2, 3.0]]", &usual()).contains("`merge_names = numbers`"));
    assert_eq!(
        shown(r#"[["a", "b", "NA"], ["b", "c", 1], ["c", "d", 2]]"#, &usual()),
        "a-b b-c c-d"
    );
    let square = r#"{"nodes": [0, 1, 2], "links": [[0, 1, 1], [2, 0, 1], [1, 2, 0]]}"#;
    assert_eq!(shown(square, &usual()), "0-1 0-2 1-2");
    let directed = r#"{"directed": true, "links": [{"source": "a", "target": "b"}]}"#;
    assert_eq!(shown(directed, &columns("target", "source")), "b>a");
    assert!(refusal(directed, &columns("x", "target")).contains("no such column"));
    let clubs = r#"[{"member": 1, "club": 1}, {"member": 2, "club": 1}]"#;
    assert_eq!(shown(clubs, &with(|own| own.via = Some("club".into()))), "1-2");
}

#[test]
fn json_that_only_resembles_edges_is_refused() {
    for (text, said) in [
        ("[[0, 1, 0], [1, 0, 1], [0, 1, 0]]", "like a matrix"),
        ("[[0, 1, 2, 3], [1, 2, 3, 0]]", "all sources and all targets"),
        (r#"{"a": ["b", "c"], "b": ["c"]}"#, "neither links nor edges"),
        (r#"{"a": {"b": 1}, "meta": {"links": []}}"#, "neither links nor edges"),
        (r#"{"old": {"edges": [[1, 2]]}, "new": {"edges": [[2, 3]]}}"#, "neither links nor edges"),
        (r#"[{"from": "a", "to": ["b", "c"]}, {"from": "b", "to": ["c"]}]"#, "is a list"),
        (r#"[{"from": {"code": "a"}, "to": {"code": "b"}}]"#, "link 1: an edge lacks"),
        (r#"[["a", "b"], ["b", null]]"#, "link 2: an edge lacks"),
    ] {
        let refusal = refusal(text, &usual());
        assert!(refusal.contains(said), "{refusal}");
    }
    let skipping = with(|own| own.skip_missing_ends = true);
    assert_eq!(shown(r#"[["a", "b"], ["b", null], ["c", "NA"]]"#, &skipping), "a-b");
}

#[test]
fn json_nodes_without_ids_are_named_as_the_edges_name_them() {
    let text = r#"{"nodes": [{"team": 1, "name": "a"}, {"team": 2, "name": "b"}],
        "links": [{"source": "a", "target": "b"}]}"#;
    let graph = open("input", text.as_bytes(), &usual()).unwrap().graph;
    assert_eq!((graph.node_count(), graph.attributes.get(1, "team")), (2, Some("2")));
}
