//! A database as each release left it.

use crate::common::assert_same;
use crate::common::released::{assert_holds, releases};
use crate::server::Server;

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_released_database_opens_whole_and_its_jobs_run() {
    for release in releases() {
        let server = Server::empty();
        let dump = release.recorded("database");
        server.execute_with(
            "UNWIND $rows AS row CREATE (node:$(row.label)) SET node = row.properties",
            &dump["nodes"],
        );
        server.execute_with(
            "UNWIND $rows AS row
             MATCH (a:LinchpinNode {linchpinId: row.source})
             MATCH (b:LinchpinNode {linchpinId: row.target})
             CREATE (a)-[edge:LINCHPIN_EDGE]->(b) SET edge = row.properties",
            &dump["relationships"],
        );
        for (command, listed) in release.recorded("listings").as_object().unwrap() {
            assert_holds(&server.json(&format!("{command} list"))[0], listed, command);
        }
        assert_same(
            &server.rows("rank --dataset harbour --weight minutes"),
            &release.sandbox.rows("rank harbour.csv --weight minutes"),
        );

        // The schedule replaces the scores that the release wrote, with no new flag.
        server.execute("MATCH (node:LinchpinNode) SET node.betweenness = node.betweenness + 1");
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
