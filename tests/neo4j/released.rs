//! A database as each release left it.

use serde_json::Value;

use crate::common::assert_same;
use crate::common::released::{assert_holds, releases};
use crate::server::Server;

/// Loads a dump. Its nodes get other ids than they had, so those in receipts are translated.
fn restore(server: &Server, dump: &Value) {
    server.execute_with(
        "UNWIND $rows AS row CREATE (node:$(row.label)) SET node = row.properties,
           node.dumped = coalesce(row.id, row.properties.linchpinId)",
        &dump["nodes"],
    );
    server.execute_with(
        "MATCH (node) WITH collect(node) AS nodes UNWIND $rows AS row
         WITH row, [a IN nodes WHERE a.dumped = row.source][0] AS a,
           [b IN nodes WHERE b.dumped = row.target][0] AS b
         CREATE (a)-[edge:$(coalesce(row.type, 'LINCHPIN_EDGE'))]->(b) SET edge = row.properties",
        &dump["relationships"],
    );
    server.execute(
        "MATCH (node) WITH collect(node) AS nodes
         MATCH (receipt:LinchpinReceipt) WHERE receipt.ids IS NOT NULL SET receipt.ids =
           [old IN receipt.ids | [node IN nodes WHERE node.dumped = old | id(node)][0]]",
    );
    server.execute("MATCH (r:LinchpinResult) SET r.writtenAt = datetime(r.writtenAt)");
    server.execute("MATCH (node) REMOVE node.dumped");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_released_database_opens_whole_and_its_jobs_run() {
    for release in releases() {
        let server = Server::empty();
        restore(&server, &release.recorded("database"));
        for (command, listed) in release.recorded("listings").as_object().unwrap() {
            assert_holds(&server.json(&format!("{command} list"))[0], listed, command);
        }
        assert_same(
            &server.rows("rank --dataset harbour --weight minutes"),
            &release.sandbox.rows("rank harbour.csv --weight minutes"),
        );

        // The schedule goes on with the scores that the release wrote, with no new flag.
        server.execute("MATCH (node:LinchpinNode {linchpinKey: 'Chapel'}) REMOVE node.betweenness");
        server.execute("MATCH (schedule:LinchpinSchedule) SET schedule.nextRun = 0");
        server.run("worker --once");
        let states: Vec<String> = server.query("MATCH (job:LinchpinJob) RETURN job.state AS row");
        assert_eq!(states, ["done"; 3]);
        assert_same(&server.scores(), &release.sandbox.rows("rank harbour.csv"));
        assert_same(
            &server.stored("linchpinKey", &["team"]),
            &server.stored("linchpinKey", &["cluster"]),
        );
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn released_schedules_go_on_with_their_ids_and_their_stale_values() {
    for release in releases() {
        let server = Server::empty();
        restore(&server, &release.recorded("nights"));
        let has_receipts = server.count("MATCH (r:LinchpinReceipt) RETURN count(r) AS row") > 0;
        let ids = server.stored("id", &["cluster"]);
        let night = || {
            server.execute("MATCH (schedule:LinchpinSchedule) SET schedule.nextRun = 0");
            server.expect(0, "worker --once --fail-if-job-failed").1
        };
        // A newcomer joins the smallest cluster, and a short cut changes most scores.
        server.execute(
            "MATCH (a:Client {id: 102}), (b:Client {id: 305}), (c:Client {id: 607})
             CREATE (a)<-[:PAID]-(:Client {id: 199}), (b)-[:PAID]->(c)",
        );
        let log = night();
        assert_eq!(log.contains("--clear-stale"), has_receipts, "{log}");
        let mut expected = ids.clone();
        expected.insert("199".into(), ids["102"].clone());
        assert_eq!(server.stored("id", &["cluster"]), expected);

        // Only receipts can tell stale values from the user's.
        let graph = "label = 'Client'\nrelationship = 'PAID'\nkey = 'id'";
        server.write("job.toml", &format!("{graph}\nwrite = true\nclear-stale = true"));
        server.run("schedule update brokers job.toml");
        night();
        let mut scores = server.stored("id", &["betweenness", "closeness"]);
        let stale = ["403", "503"].map(|former| scores.remove(former).is_some());
        assert_eq!(stale, [!has_receipts; 2]);
        assert_same(&scores, &server.rows("rank --label Client --relationship PAID --key id"));
        assert_eq!(server.stored("id", &["cluster"]), expected);
    }
}
