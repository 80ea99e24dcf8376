//! Each way of choosing a graph, beside a file of the same graph made by hand. Files are checked
//! against igraph in tests/python.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::assert_same;
use crate::server::Server;

const SHIPPING: &str = include_str!("../../examples/shipping.cypher");
const SHIPS: &str = "--label Ship --relationship CALLED_AT";

/// Member, hub, weight.
fn calls() -> Vec<(u32, u32, u32)> {
    (0..90u32).map(|row| (row * 7 % 31, row * row % 17, 1 + row % 4)).collect()
}

fn populated() -> Server {
    let server = Server::empty();
    server.execute("UNWIND range(0, 32) AS i CREATE (:A {id: i})");
    server.execute("UNWIND range(0, 16) AS i CREATE (:H {code: 'h' + i})");
    server.execute_with(
        "UNWIND $rows AS row MATCH (a:A {id: row[0]}), (h:H {code: 'h' + row[1]})
        FOREACH (_ IN CASE WHEN row[2] < 3 THEN [1] ELSE [] END | CREATE (a)-[:IN {w: row[2]}]->(h))
        FOREACH (_ IN CASE WHEN row[2] < 3 THEN [] ELSE [1] END |
            CREATE (a)<-[:IN {w: row[2]}]-(h))",
        &serde_json::json!(calls()),
    );
    server
}

#[track_caller]
fn assert_reads_as(server: &Server, source: &str, nodes: &[String], edges: &[String], flags: &str) {
    server.write("nodes.csv", &format!("id\n{}\n", nodes.join("\n")));
    server.write("edges.csv", &format!("source,target,weight\n{}\n", edges.join("\n")));
    let expected = server.rows(&format!("rank edges.csv --nodes nodes.csv {flags}"));
    assert!(expected.values().any(|scores| scores[0] > 0.0));
    assert_same(&server.rows(&format!("rank {source}")), &expected);
    if std::env::var_os("LINCHPIN_TEST_GDS").is_some() && !flags.contains("--weight") {
        assert_same(&server.rows(&format!("rank {source} --engine gds")), &expected);
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn via_joins_the_members_of_each_hub() {
    let server = populated();
    let nodes: Vec<String> = (0..33).map(|id| id.to_string()).collect();
    for direction in ["", "--directed"] {
        let mut shared = BTreeMap::<_, BTreeSet<_>>::new();
        for (a, b) in calls().into_iter().flat_map(|a| calls().into_iter().map(move |b| (a, b))) {
            let leads = if direction.is_empty() { a.0 < b.0 } else { a.2 < 3 && b.2 >= 3 };
            if a.1 == b.1 && leads {
                shared.entry((a.0, b.0)).or_default().insert(a.1);
            }
        }
        let edges: Vec<_> =
            shared.iter().map(|((a, b), hubs)| format!("{a},{b},{}", hubs.len())).collect();
        let source = format!("--label A --relationship IN --via H --key id {direction}");
        assert_reads_as(&server, &source, &nodes, &edges, direction);
        let strengths = format!("{direction} --weight weight --weight-as strength");
        assert_reads_as(&server, &format!("{source} --weight shared"), &nodes, &edges, &strengths);
    }
    server.execute(
        "CREATE (h:H {name: 'everyone'}) WITH h UNWIND range(100, 5100) AS i CREATE \
         (:A {id: i})-[:IN]->(h)",
    );
    let source = "cluster --label A --relationship IN --via H";
    server.refuses(1, source, "H \"everyone\", with 5001 members; --max-hub 1000");
    server.refuses(0, &format!("{source} --max-hub 1000"), "left out 1 hubs");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn conditions_keys_and_queries_choose_what_they_say() {
    let server = populated();
    let members = (0..33).filter(|id| id % 5 != 0).map(|id| format!("A:{id}"));
    let nodes: Vec<String> = members.chain((0..17).map(|hub| format!("H:h{hub}"))).collect();
    let edge = |(a, h, w): (u32, u32, u32)| {
        if w < 3 { format!("A:{a},H:h{h},{w}") } else { format!("H:h{h},A:{a},{w}") }
    };
    let edges: Vec<_> =
        calls().into_iter().filter(|call| call.0 % 5 != 0 && call.2 != 2).map(edge).collect();
    let query = |ends: &str| {
        format!(
            "MATCH (a:A|H) WHERE a:H OR a.id % $step <> 0 // a remark
            OPTIONAL MATCH (a)-[r:IN]->(b) WHERE r.w <> 2 AND (b:H OR b.id % $step <> 0)
            RETURN {ends};"
        )
    };
    let keys = "--key A=id --key H=code --param step=5";
    for direction in ["", "--directed"] {
        let labelled = format!(
            "--label A --label H --relationship IN {keys} {direction} --where n:H~OR~n.id%$step<>0 \
             --relationship-where r.w<>2"
        );
        let weighted = format!("{direction} --weight weight");
        assert_reads_as(&server, &labelled, &nodes, &edges, direction);
        assert_reads_as(&server, &format!("{labelled} --weight w"), &nodes, &edges, &weighted);
        let by_query = format!("--query-file q.cypher {keys} {direction}");
        server.write("q.cypher", &query("a AS source, b AS target, r.w AS weight"));
        assert_reads_as(&server, &by_query, &nodes, &edges, &weighted);
        let name = |end| format!("coalesce('A:' + {end}.id, 'H:' + {end}.code)");
        server.write(
            "q.cypher",
            &query(&format!("{} AS source, {} AS target", name("a"), name("b"))),
        );
        assert_reads_as(&server, &by_query, &nodes, &edges, direction);
    }
    server.refuses(1, "rank --query-file q.cypher --param step=5 --write", "--write needs nodes");
    server.write("q.cypher", &query("a AS source, b AS target"));
    server.write(
        "job.toml",
        "query-file = 'q.cypher'\nkey = ['A=id', 'H=code']\nwrite = true\nparam = { step = 5 }",
    );
    server.run("job submit job.toml");
    server.run("worker --once --fail-if-job-failed");
    assert_eq!(server.count("MATCH (n) RETURN count(n.closeness) AS row"), nodes.len() as i64);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn the_users_cypher_cannot_write_and_its_errors_point_into_it() {
    let server = Server::empty();
    server.execute(SHIPPING);
    server.refuses(
        1,
        "rank --query MATCH~(a)-->(b)~SET~a.x=1~RETURN~a~AS~source,b~AS~target",
        "only read",
    );
    server
        .expect(1, &format!("rank {SHIPS} --via Port --where true)~SET~n.x=1~WITH~n~WHERE~(true"));
    assert_eq!(server.count("MATCH (n) RETURN count(n.x) AS row"), 0);
    server.write("q.cypher", "MATCH (a)-->(b)\nRETRUN a AS source, b AS target");
    server.refuses(1, "rank --query-file q.cypher", "line 2, column 1");
    server.refuses(1, &format!("rank {SHIPS} --where n.built~>>~1"), "--where, line 1, column 10");
    server.refuses(1, "rank --query MATCH~(a)-->(b)~RETURN~a,b", "source and target");
    server.refuses(1, &format!("rank {SHIPS} --where n.built>$year"), "--param");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn gaps_are_counted_and_two_kinds_of_node_can_be_told_apart() {
    let server = Server::empty();
    server.execute(SHIPPING);
    server.refuses(
        0,
        &format!("rank {SHIPS} --via Port --key number"),
        "1 of 11 nodes have no key",
    );
    let both = format!("rank {SHIPS} --label Port");
    let csv = server.run(&format!("{both} --format csv"));
    assert!(
        csv.starts_with("node,betweenness,closeness,label\n") && csv.contains("Port: Brack"),
        "{csv}"
    );
    server.refuses(1, &format!("{both} --weight hours"), "2 of 18 relationships have no weight");
    for (filling, edges) in [("skip", 15), ("5", 17)] {
        let run = server.json(&format!("{both} --weight hours --missing-weight {filling}"));
        assert_eq!(run["run"]["edges"], edges);
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn the_weight_of_a_query_is_the_column_that_was_named() {
    let server = Server::empty();
    server.execute(
        "CREATE (a:P {id: 'a'})-[:R {cost: 1, other: 9}]->(:P {id: 'b'})
           -[:R {cost: 1, other: 9}]->(:P {id: 'c'})-[:R {cost: 5, other: 1}]->(a)",
    );
    let rank = |columns: &str| {
        let ends = "MATCH (a)-[r]->(b) RETURN a AS source, b AS target";
        server.write("q.cypher", &format!("{ends}, {columns}"));
        "rank --query-file q.cypher --key id --weight cost"
    };
    for columns in ["r.cost AS cost", "r.other AS weight, r.cost AS cost", "r.cost AS weight"] {
        assert_eq!(server.rows(rank(columns))["b"][0], 1.0, "{columns}");
    }
    server.refuses(1, rank("r.other AS weight"), "no column \"cost\"; give --weight weight");
}
