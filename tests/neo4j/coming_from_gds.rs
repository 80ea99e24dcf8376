//! Runs each row of the page "Coming from GDS" on both sides, and checks what the row says of the results.

use std::collections::{BTreeMap, BTreeSet};

use linchpin::cluster::{self, Partition};
use linchpin::graph::{GraphBuilder, Loops, ParallelEdges};
use serde_json::{Value, json};

use crate::server::Server;

const PAGE: &str = include_str!("../../docs/coming-from-gds.md");
const DROP: &str = "CALL gds.graph.drop('page', false) YIELD graphName FINISH";
const AIRPORTS: &str = "--label Airport --key code";

/// The cells of the table under this heading, without their backticks.
fn table(heading: &str) -> Vec<Vec<String>> {
    let section = PAGE.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let cells = |line: &str| {
        line[1..].split_terminator('|').map(|cell| cell.trim().replace('`', "")).collect()
    };
    section.lines().filter(|line| line.starts_with('|')).skip(2).map(cells).collect()
}

/// Four regions with repeats, loops, a tail of dead ends, an island and a lone node.
fn routes() -> Vec<(usize, usize, usize)> {
    let mut state = 1usize;
    let mut below = |limit: usize| {
        state = (state * 48_271) % 2_147_483_647;
        state % limit
    };
    let mut pairs = Vec::from_iter(
        (0..700).map(|at| (at % 5 % 4 * 20 + below(20), at % 5 % 4 * 20 + below(20))),
    );
    pairs.extend([
        (0, 20),
        (21, 40),
        (41, 60),
        (61, 1),
        (22, 2),
        (5, 80),
        (80, 81),
        (80, 81),
        (81, 82),
    ]);
    pairs.extend([(83, 84), (84, 85), (85, 83), (85, 85)]);
    pairs.into_iter().map(|(from, to)| (from, to, 1 + below(50))).collect()
}

fn code(node: usize) -> String {
    if node == 0 { "FRA".into() } else { format!("A{node}") }
}

type Values = BTreeMap<String, Value>;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::INFINITY)
}

fn assert_close(ours: f64, theirs: f64, tolerance: f64, place: &str) {
    assert!(
        ours == theirs || (ours - theirs).abs() <= tolerance * theirs.abs().max(1e-3),
        "{place}: {ours} for {theirs}"
    );
}

fn modularity(labels: &Values) -> f64 {
    let mut builder =
        GraphBuilder::undirected().parallel_edges(ParallelEdges::Count).loops(Loops::Keep);
    for node in labels.keys() {
        builder.add_node(node);
    }
    routes().into_iter().for_each(|(from, to, _)| builder.add_edge(&code(from), &code(to)));
    cluster::evaluate(&builder.build().unwrap(), &partition(labels), None).unwrap().modularity
}

fn partition(labels: &Values) -> Partition {
    Partition::from_labels(labels.values().map(Value::to_string))
}

/// The mean cosine of the two ends of a route.
fn nearness(vectors: &Values) -> f64 {
    let product = |a: usize, b: usize| {
        let [a, b] = [a, b].map(|node| vectors[&code(node)].as_array().unwrap());
        a.iter().zip(b).map(|(a, b)| number(a) * number(b)).sum::<f64>()
    };
    let cosines = routes()
        .into_iter()
        .map(|(a, b, _)| product(a, b) / (product(a, a) * product(b, b)).sqrt());
    cosines.sum::<f64>() / routes().len() as f64
}

/// Each row of the procedure as a node's code and a value.
fn stream(server: &Server, procedure: &str, settings: &str) -> Vec<(String, Value)> {
    let (columns, node, value) = match procedure {
        "gds.kcore" => ("nodeId, coreValue", "nodeId", "coreValue"),
        "gds.triangleCount" => ("nodeId, triangleCount", "nodeId", "triangleCount"),
        "gds.localClusteringCoefficient" => {
            ("nodeId, localClusteringCoefficient AS value", "nodeId", "value")
        }
        "gds.articulationPoints" => ("nodeId", "nodeId", "1"),
        "gds.bridges" => ("from, to", "from", "gds.util.asNode(to).code"),
        "gds.bfs" => ("nodeIds UNWIND nodeIds AS nodeId", "nodeId", "1"),
        "gds.allShortestPaths.dijkstra" => ("targetNode, totalCost", "targetNode", "totalCost"),
        "gds.wcc" | "gds.scc" => ("nodeId, componentId", "nodeId", "componentId"),
        "gds.louvain" | "gds.leiden" | "gds.labelPropagation" => {
            ("nodeId, communityId", "nodeId", "communityId")
        }
        "gds.nodeSimilarity" | "gds.knn" => ("node1, similarity", "node1", "similarity"),
        "gds.fastRP" => ("nodeId, embedding", "nodeId", "embedding"),
        _ => ("nodeId, score", "nodeId", "score"),
    };
    server.query(&format!(
        "MATCH (hub:Airport {{code: 'FRA'}}) WITH {{{settings}}} AS settings
         CALL {procedure}.stream('page', settings{{.*, concurrency: 1}}) YIELD {columns}
         RETURN [gds.util.asNode({node}).code, {value}] AS row"
    ))
}

/// The same of Linchpin's CSV, by default with the first column after the node.
fn column(csv: &str, name: Option<&str>) -> Vec<(String, Value)> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let at = name
        .map_or(1, |name| reader.headers().unwrap().iter().position(|own| own == name).unwrap());
    let value = |cell: &str| serde_json::from_str(cell).unwrap_or_else(|_| cell.into());
    reader.records().map(Result::unwrap).map(|row| (row[0].to_owned(), value(&row[at]))).collect()
}

fn check(claim: &str, csv: &str, rows: Vec<(String, Value)>, place: &str) {
    let ours = Values::from_iter(column(csv, claim.strip_prefix("The same as ")));
    let theirs = Values::from_iter(rows.clone());
    assert!(!theirs.is_empty(), "{place}");
    let same_within = |tolerance: f64, is_compared: &dyn Fn(&String) -> bool| {
        for (node, value) in ours.iter().filter(|(node, _)| is_compared(node)) {
            let other = theirs.get(node).map_or(f64::INFINITY, number);
            assert_close(number(value), other, tolerance, &format!("{place} at {node}"));
        }
    };
    let same_nodes = |is_chosen: fn(f64) -> bool| {
        let chosen =
            ours.iter().filter(|(_, value)| is_chosen(number(value))).map(|(node, _)| node);
        assert_eq!(Vec::from_iter(chosen), Vec::from_iter(theirs.keys()), "{place}");
    };
    let same_lists = |scale: fn(f64) -> f64| {
        let [ours, theirs] = [column(csv, Some("similarity")), rows.clone()].map(|mut rows| {
            rows.sort_by(|a, b| a.0.cmp(&b.0).then(number(&a.1).total_cmp(&number(&b.1))));
            rows
        });
        assert!(ours.iter().map(|row| &row.0).eq(theirs.iter().map(|row| &row.0)), "{place}");
        ours.iter()
            .zip(theirs)
            .for_each(|(a, b)| assert_close(scale(number(&a.1)), number(&b.1), 1e-6, place));
    };
    match claim {
        "The same" | "The same as degree_in" | "The same as degree_out" => {
            same_within(1e-9, &|_| true)
        }
        "The same to 6 digits" => same_within(1e-6, &|_| true),
        "The same at nodes without loops" => {
            let looped = Vec::from_iter(
                routes().into_iter().filter(|route| route.0 == route.1).map(|route| code(route.0)),
            );
            same_within(1e-9, &|node| !looped.contains(node));
        }
        "Much the same top ten" => {
            let [ours, theirs] = [&ours, &theirs].map(|scores| {
                let mut nodes = Vec::from_iter(scores.keys());
                nodes.sort_by(|&a, &b| number(&scores[b]).total_cmp(&number(&scores[a])));
                BTreeSet::from_iter(nodes.into_iter().take(10))
            });
            assert!(ours.intersection(&theirs).count() >= 7, "{place}: {ours:?} for {theirs:?}");
        }
        "Its nodes have a score above 0" => same_nodes(|score| score > 0.0),
        "Its nodes have a distance" => same_nodes(f64::is_finite),
        "Its edges have bridge" => {
            let ends =
                |(from, to): (String, Value)| BTreeSet::from([from, to.as_str().unwrap().into()]);
            let edges = column(csv, Some("target")).into_iter().zip(column(csv, Some("bridge")));
            let bridges =
                edges.filter(|(_, (_, is_bridge))| *is_bridge == true).map(|(edge, _)| ends(edge));
            assert_eq!(
                BTreeSet::from_iter(bridges),
                rows.iter().cloned().map(ends).collect(),
                "{place}"
            );
        }
        "The same clusters" => assert_eq!(partition(&ours), partition(&theirs), "{place}"),
        "Clusters about as good" => {
            assert!(modularity(&ours) > modularity(&theirs) - 0.02, "{place}")
        }
        "The same similarities" => same_lists(|similarity| similarity),
        "Its similarity is (1 + ours) / 2" => same_lists(|cosine| (1.0 + cosine) / 2.0),
        "Other numbers, with neighbours about as near" => {
            assert_close(nearness(&ours), nearness(&theirs), 0.1, place)
        }
        _ => panic!("{place}: no check for {claim:?}"),
    }
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn every_row_holds() {
    let server = Server::empty();
    server.execute(DROP);
    let airports = (0..87)
        .map(|node| json!([code(node), [(node as f64).sin(), (node as f64 * 2.7).cos(), 0.3]]));
    server.execute_with(
        "UNWIND $rows AS row CREATE (:Airport {code: row[0], place: row[1]})",
        &airports.collect(),
    );
    server.execute_with(
        "UNWIND $rows AS row MATCH (a:Airport {code: row[0]}), (b:Airport {code: row[1]}) CREATE (a)-[:ROUTE {km: row[2]}]->(b)",
        &routes().into_iter().map(|(from, to, km)| json!([code(from), code(to), km])).collect(),
    );
    let (rows, mut failures) = (table("Procedures"), Vec::new());
    let mut checked = 0;
    for projection in table("Projections") {
        server.execute(&format!(
            "WITH {} AS routes CALL gds.graph.project('page', {{Airport: {{properties: 'place'}}}}, \
             {{ROUTE: routes{{.*, properties: 'km'}}}}) YIELD graphName FINISH",
            projection[1]
        ));
        for row in rows.iter().filter(|row| row[2] == projection[0]) {
            let [procedure, settings, _, command, claim] = &row[..] else { panic!("{row:?}") };
            // One row's failure must neither hide the others nor leave the projection behind.
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                let csv =
                    server.run(&format!("{command} {AIRPORTS} {} --format csv", projection[2]));
                check(claim, &csv, stream(&server, procedure, settings), command);
            }));
            failures.extend(outcome.is_err().then_some(row));
            checked += 1;
        }
        server.execute(DROP);
    }
    assert!(
        checked == rows.len() && failures.is_empty(),
        "{checked} rows, of which these fail: {failures:#?}"
    );
}

#[test_with::env(LINCHPIN_TEST_GDS, LINCHPIN_TEST_DATA)]
#[test]
fn the_three_flags_give_the_numbers_of_the_default_projection_on_openflights() {
    let server = Server::empty();
    let path = format!("{}/data/routes.dat", std::env::var("LINCHPIN_TEST_DATA").unwrap());
    let text = std::fs::read_to_string(&path).unwrap();
    let routes =
        Vec::from_iter(text.lines().map(|line| [2, 4].map(|at| line.split(',').nth(at).unwrap())));
    let codes = Vec::from_iter(BTreeSet::from_iter(routes.iter().flatten()));
    let numbered = Vec::from_iter(
        routes.iter().map(|ends| ends.map(|end| codes.binary_search(&&end).unwrap())),
    );
    server.execute_with(
        "UNWIND $rows[0] AS code CREATE (airport:Airport {code: code}) WITH collect(airport) AS airports
         UNWIND $rows[1] AS ends WITH airports[ends[0]] AS a, airports[ends[1]] AS b CREATE (a)-[:ROUTE]->(b)",
        &json!([codes, numbered]),
    );
    server.execute("CALL gds.graph.project('page', 'Airport', 'ROUTE') YIELD graphName FINISH");
    let calls = [
        ("gds.degree", ""),
        ("gds.degree", "orientation: 'REVERSE'"),
        ("gds.pageRank", "maxIterations: 500, tolerance: 1e-13"),
    ];
    let [outgoing, incoming, pagerank] =
        calls.map(|(procedure, settings)| stream(&server, procedure, settings));
    server.execute(DROP);
    for source in
        [AIRPORTS.to_owned(), format!("{path} --source-column 3 --target-column 5 --header no")]
    {
        let csv = server.run(&format!(
            "rank {source} --directed --metric pagerank,degree --parallel-edges count --loops keep --pagerank-scale gds --format csv"
        ));
        check("The same", &csv, pagerank.clone(), &source);
        check("The same as degree_out", &csv, outgoing.clone(), &source);
        check("The same as degree_in", &csv, incoming.clone(), &source);
    }
}
