//! Whose a value is: only the ledger says, except for earlier results that never got a record.

use serde_json::json;

use crate::common::assert_same;
use crate::proxy::Proxy;
use crate::server::Server;

const RING: &str = "--label P --relationship R --key id";
const FORGET: &str = "MATCH (n:LinchpinResult|LinchpinReceipt) DELETE n";
const SHORT_CUT: &str = "MATCH (a:P {id: 5}), (b:P {id: 44}) CREATE (a)-[:R]->(b)";

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn numbers_that_no_record_accounts_for_are_the_users() {
    let server = Server::empty();
    server.create_ring(90);
    server.execute(
        "MATCH (n:P) SET n.children = n.id * n.id % 7 / 2, n.closeness = n.id * 37 % 90 / 91.0",
    );
    server.execute("MATCH (n:P {id: 3}) SET n.balance = 105.5, n.risk = 0.0");
    let before = server.contents();
    for (job, said) in [
        ("rank --metric pagerank --write-as pagerank=balance", "105.5 on \"3\""),
        ("rank --metric betweenness --write-as betweenness=balance", "105.5 on \"3\""),
        ("rank --metric stranded --write-as stranded=risk", "\"risk\" on 1 nodes"),
        ("rank", "\"closeness\" on 90 nodes"),
        ("cluster --write-as cluster=children", "\"children\" on 90 nodes"),
    ] {
        for dry_run in ["", "--dry-run"] {
            server.refuses(1, &format!("{job} {RING} --write {dry_run}"), said);
        }
    }
    assert_eq!((server.contents(), server.holders("writtenBy")), (before, 0));
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn what_gds_wrote_is_the_users() {
    let server = Server::empty();
    server.create_ring(200);
    for call in [
        "project('own', 'P', {R: {orientation: 'UNDIRECTED'}}) YIELD nodeCount",
        "pageRank.write('own', {writeProperty: 'pagerank'}) YIELD writeMillis",
        "louvain.write('own', {writeProperty: 'cluster', concurrency: 1}) YIELD writeMillis",
        "drop('own') YIELD graphName",
    ] {
        let group = if call.contains(".write") { "gds" } else { "gds.graph" };
        server.count(&format!("CALL {group}.{call} RETURN 1 AS row"));
    }
    let before = server.contents();
    server.refuses(1, &format!("rank {RING} --metric pagerank --write"), "\"pagerank\" on 200");
    server.refuses(1, &format!("cluster {RING} --write"), "\"cluster\" on 200");
    assert_eq!(server.contents(), before);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn an_edit_makes_a_value_the_users() {
    let server = Server::empty();
    server.create_ring(60);
    let job = format!("rank {RING} --write");
    server.run(&job);
    let written = server.contents();
    server.execute("MATCH (n:P {id: 7}) SET n.closeness = n.closeness * 1.0000001");
    let edited = server.contents();
    server.refuses(1, &job, "on \"7\"; choose another property with --write-as closeness=NAME");
    assert_eq!(server.contents(), edited);
    assert_eq!(server.record(&format!("{job} --overwrite"))["changed"], 1);
    assert_eq!((server.contents(), &server.record(&job)["changed"]), (written, &json!(0)));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn only_our_own_companions_go_with_a_score() {
    let server = Server::empty();
    server.create_ring(60);
    server.execute("MATCH (n:P) SET n.risk_low = 0.25, n.risk_high = 0.75, n.risk_error = 0.5");
    let companions = |score: &str| {
        ["low", "high", "error"].map(|kind| server.holders(&format!("{score}_{kind}")))
    };
    let job = format!("rank {RING} --metric betweenness --write");
    for _ in 0..2 {
        server.run(&format!("{job} --write-as betweenness=risk --overwrite"));
    }
    assert_eq!(companions("risk"), [60; 3]);
    server.refuses(1, &format!("{job} --write-as betweenness=risk --method bounded"), "risk_low");

    server.run(&format!("{job} --method bounded"));
    server.execute("MATCH (n:P {id: 1}) SET n.betweenness_low = 7.5");
    server.run(&job);
    assert_eq!(companions("betweenness"), [1, 0, 0]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn earlier_results_without_a_record_are_adopted_once() {
    let server = Server::empty();
    server.create_ring(90);
    let job = format!("rank {RING} --clusterers louvain --write");
    server.run(&job);
    let ids = server.stored("id", &["louvain"]);
    server.execute(FORGET);
    server.execute(SHORT_CUT);
    server.refuses(
        0,
        &format!("{job} --dry-run"),
        "\"closeness\" on 90 nodes is in no ledger, and is adopted",
    );
    let record = server.record(&job);
    assert_eq!((&record["write"]["adopted"], server.stored("id", &["louvain"])), (&json!(90), ids));
    assert_eq!(record["notices"].to_string().matches("is adopted").count(), 3);
    assert_same(
        &server.stored("id", &["betweenness", "closeness"]),
        &server.rows(&format!("rank {RING}")),
    );
    assert_eq!(server.record(&job)["write"]["adopted"], 0);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_user_who_may_not_keep_records_goes_on_from_night_to_night() {
    for (forbidden, has_records) in [("CREATE CONSTRAINT", true), ("MERGE (result:Linchpin", false)]
    {
        let server = Server::empty();
        server.create_ring(90);
        let proxy = Proxy::to(&server);
        *proxy.faults.forbid.lock().unwrap() = vec!["CREATE CONSTRAINT", forbidden];
        let job = format!(
            "rank {RING} --metric pagerank --clusterers louvain --write --uri bolt://{}",
            proxy.address
        );
        assert_eq!(server.expect(0, &job).1.contains("get no ledger"), !has_records);
        server.execute(SHORT_CUT);
        assert_eq!(server.expect(0, &job).1.contains("is adopted"), !has_records);
        assert_eq!(server.holders("writtenBy") > 0, has_records);
        assert_same(
            &server.stored("id", &["pagerank"]),
            &server.rows(&format!("rank {RING} --metric pagerank")),
        );
        server.execute("MATCH (n:P {id: 3}) SET n.pagerank = 105.5");
        server.refuses(1, &job, "--overwrite");
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn the_ledger_is_small_and_a_small_change_rewrites_little_of_it() {
    let server = Server::empty();
    server.create_ring(20_000);
    let job = format!("rank {RING} --metric degree --write");
    server.run(&job);
    let bytes = server.count(
        "MATCH (r:LinchpinReceipt) SET r.isOld = true RETURN 8 * sum(size(r.entries)) AS row",
    );
    assert!(bytes < 8 * 20_000, "{bytes}");
    let parts = server.holders("isOld");
    server.execute("MATCH (a:P {id: 5000}), (b:P {id: 5003}) CREATE (a)-[:R]->(b)");
    assert_eq!(server.record(&job)["changed"], 2);
    assert!(parts >= 5 && (1..=2).contains(&(parts - server.holders("isOld"))));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn numbers_that_follow_the_graph_are_the_users_too() {
    let server = Server::empty();
    server.create_ring(1000);
    server.execute(
        "MATCH (n:P) SET n.department = n.id / 125, n.children = n.id / 2 * 7919 % 11 / 3,
           n.degree = toFloat(COUNT { MATCH (n)--(far) WHERE far <> n RETURN DISTINCT far })",
    );
    let before = server.contents();
    for (job, property) in [
        ("cluster --write-as cluster=children", "children"),
        ("cluster --write-as cluster=department", "department"),
        ("cluster --clusterer louvain --write-as cluster=department", "department"),
        ("rank --metric degree", "degree"),
    ] {
        for dry_run in ["", "--dry-run"] {
            let said = format!("would replace {property:?} on 1000 nodes");
            server.refuses(1, &format!("{job} {RING} --write {dry_run}"), &said);
        }
    }
    assert_eq!(server.contents(), before);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn errors_and_scores_within_clusters_are_adopted_with_what_they_belong_to() {
    for (job, columns) in [("--method sampled --samples 400", 4), ("--method clustered", 3)] {
        let server = Server::empty();
        server.create_ring(600);
        let job = format!("rank {RING} {job} --write");
        server.run(&format!("{job} --seed 1"));
        server.execute(FORGET);
        server.execute(SHORT_CUT);
        let log = server.expect(0, &format!("{job} --seed 2")).1;
        assert_eq!(log.matches("is adopted").count(), columns, "{log}");
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_node_may_come_back_with_results_that_never_had_a_record() {
    for (job, property, of_the_user) in
        [("rank", "closeness", "0.5"), ("cluster", "cluster", "777")]
    {
        let server = Server::empty();
        server.create_ring(200);
        let job = format!("{job} {RING} --write");
        server.run(&job);
        server.execute(FORGET);
        server.execute("MATCH (n:P) WHERE n.id IN [7, 8] REMOVE n:P");
        assert_eq!(server.record(&job)["write"]["adopted"], 198);
        server.run(&job);
        server.execute("MATCH (n {id: 7}) SET n:P");
        assert_eq!(server.record(&job)["write"]["adopted"], 1);
        server.execute(&format!(
            "MATCH (n {{id: 8}}) SET n = {{id: 8, {property}: {of_the_user}}}, n:P"
        ));
        server.refuses(1, &job, &format!("{of_the_user} on \"8\""));
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn values_stay_ours_on_a_node_that_gets_another_key_or_is_copied() {
    let server = Server::empty();
    server.create_ring(90);
    let jobs = ["rank --clusterers louvain", "cluster"].map(|job| format!("{job} {RING} --write"));
    jobs.iter().for_each(|job| drop(server.run(job)));
    let clusters = server.stored("id", &["cluster"]);
    server.execute("MATCH (n:P {id: 7}) SET n.id = 107");
    jobs.iter().for_each(|job| drop(server.run(job)));
    assert_eq!(server.stored("id", &["cluster"])["107"], clusters["7"]);

    server.execute("MATCH (n:P {id: 9}) CREATE (n)-[:R]->(copy:P) SET copy = n {.*, id: 109}");
    server.run(&jobs[0]);
    assert_same(
        &server.stored("id", &["betweenness", "closeness"]),
        &server.rows(&format!("rank {RING}")),
    );
    // The same digits on a node that the ledger knows are an edit.
    server.execute("MATCH (a:P {id: 1}), (b:P {id: 107}) SET a.betweenness = b.betweenness");
    server.refuses(1, &jobs[0], "\"betweenness\" on 1 nodes");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_stale_value_that_may_be_anothers_is_left_with_a_notice() {
    let server = Server::empty();
    server.create_ring(40);
    let job = format!("cluster {RING} --write --clear-stale");
    server.run(&job);
    server.execute("MATCH (n:P {id: 7}) REMOVE n:P, n.id SET n:Erased");
    server.refuses(0, &job, "\"cluster\" on 1 nodes outside this graph is not cleared");
    assert_eq!(server.holders("cluster"), 40);
    server.execute("MATCH (n:Erased) SET n.id = 7");
    assert_eq!(server.record(&job)["write"]["cleared"], 1);
}
