//! The second night, and the ones after it.

use serde_json::json;

use crate::common::assert_same;
use crate::server::Server;

const RING: &str = "--label P --relationship R --key id";

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn only_what_differs_is_written() {
    let server = Server::empty();
    server.create_ring(300);
    for (job, property) in [("rank", "closeness"), ("cluster", "cluster")] {
        let job = format!("{job} {RING} --write");
        assert_eq!(server.record(&job)["changed"], 300);
        let written = server.stored("id", &[property]);
        assert_eq!(server.record(&job)["changed"], 0);
        assert_eq!(server.record(&format!("{job} --if-changed"))["skipped"], true);
        server.execute(&format!("MATCH (n:P) WHERE n.id < 3 REMOVE n.{property}"));
        let mended = server.record(&format!("{job} --if-changed"));
        assert_eq!((&mended["changed"], &mended["skipped"]), (&3.into(), &json!(null)));
        assert_same(&server.stored("id", &[property]), &written);
        assert_eq!(server.record(&format!("{job} --if-changed --seed 1"))["skipped"], json!(null));
    }
    let recorded = "MATCH (r:LinchpinResult {property: 'closeness'})
        RETURN [r.nodes, datetime().year - r.writtenAt.year] AS row";
    assert_eq!(server.query::<Vec<i64>>(recorded), [[300, 0]]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn cluster_ids_stay_and_the_record_says_what_moved() {
    let server = Server::empty();
    server.create_ring(2000);
    let job = format!("rank {RING} --method clustered --engine memory --write");
    server.run(&job);
    server.execute(
        "MATCH (a:P {id: 5}), (b:P {id: 900}) CREATE (a)-[:R]->(b), (:P {id: \
         -1})-[:R]->(:P {id: -2})",
    );
    let record = server.record(&job);
    let movement = &record["movement"];
    assert!(movement["kept_nodes"].as_u64() > Some(1960), "{movement}");
    assert_eq!(
        (&movement["born"]["count"], &record["top_movement"]["top"]),
        (&1.into(), &10.into())
    );
    let born = server.stored("id", &["cluster"])["-1"][0];
    server.execute("MATCH (n:P) WHERE n.id < 0 DETACH DELETE n");
    assert_eq!(server.record(&job)["movement"]["gone"]["ids"], json!([born.to_string()]));
    server.execute("CREATE (:P {id: -3})-[:R]->(:P {id: -4})");
    server.run(&job);
    assert!(server.stored("id", &["cluster"])["-3"][0] > born);
    server.run(&format!("cluster {RING} --write --fresh"));
    assert_same(&server.stored("id", &["cluster"]), &server.rows(&format!("cluster {RING}")));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn stale_values_go_and_those_of_others_stay() {
    let server = Server::empty();
    server.create_ring(40);
    server.execute("CREATE (:Q {id: 100})-[:R]->(:Q {id: 101}), (:Mine {id: 102, closeness: 0.5})");
    let job = format!("rank {RING} --write");
    server.run(&job);
    server.execute("MATCH (n:P) WHERE n.id < 4 REMOVE n:P");
    server.execute("MATCH (n {id: 0}) SET n:Q WITH n MATCH (m {id: 1}) SET m.closeness = 7.5");
    server.run("rank --label Q --relationship R --key id --write");
    server.refuses(0, &job, "--clear-stale");
    let before = server.stored("id", &["closeness"]);
    assert_eq!(server.record(&format!("{job} --clear-stale"))["write"]["cleared"], 3);
    let mut expected = before.clone();
    expected.retain(|id, _| id != "2" && id != "3");
    assert_eq!((before.len(), server.stored("id", &["closeness"])), (43, expected));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn shards_are_merged_on_the_graph_that_they_saw() {
    let server = Server::empty();
    server.create_ring(500);
    server.write("job.toml", "label = 'P'\nrelationship = 'R'\nkey = 'id'\nwrite = true");
    let expected = server.rows(&format!("rank {RING}"));
    server.run("shard pack job.toml packed");
    server.execute("MATCH (a:P {id: 5}), (b:P {id: 300}) CREATE (a)-[:R]->(b)");
    server.shell(
        "cd packed; for i in 0 1; do linchpin shard run job.json --index $i --of 2 \
         --output ../parts/$i; done",
    );
    server.run("shard merge job.toml parts/1 parts/0");
    assert_same(&server.stored("id", &["betweenness", "closeness"]), &expected);
    server.write("other.toml", "label = 'P'\nrelationship = 'S'");
    server.refuses(1, "shard merge other.toml parts/1 parts/0", "another graph");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn one_job_writes_scores_and_several_clusterings_and_edges_get_theirs() {
    let server = Server::empty();
    server.create_ring(200);
    let job = format!("rank {RING} --metric pagerank --clusterers components,louvain");
    let shown = server.rows(&job);
    assert_eq!(server.record(&format!("{job} --write"))["changed"], 200);
    assert_same(&server.stored("id", &["components", "louvain", "pagerank"]), &shown);
    assert_eq!(server.record(&format!("{job} --write"))["changed"], 0);

    server.execute("MATCH (a:P {id: 5}) CREATE (a)-[:R]->(:P {id: -1})");
    server.run(&format!("rank {RING} --edges --write"));
    let bridges = "MATCH ()-[r:R]->(:P {id: -1}) RETURN r.betweenness AS row";
    assert_eq!(server.query::<f64>(bridges), [200.0]);
    let unscored =
        "MATCH (a)-[r:R]->(b) WHERE a <> b AND r.betweenness IS NULL RETURN count(r) AS row";
    assert_eq!(server.count(unscored), 0);
}
