//! Leaders, followers and versions. docs/administration.md says what these tests cannot show.

use std::time::Duration;

use crate::common::{assert_same, until};
use crate::members::Member;
use crate::server::Server;

/// Leaves the follower in the middle of the import: with every node, and half of the edges.
fn lag_behind(leader: &Server, follower: &Server) {
    leader.run(&format!("import harbour.csv --dataset h --uri bolt://{}", follower.address()));
    let generation: String =
        leader.query("MATCH (d:LinchpinDataset) RETURN d.generation AS row").remove(0);
    follower.execute(&format!(
        "MATCH (n:LinchpinNode) SET n.linchpinId = '{generation}' + toString(n.linchpinIndex)"
    ));
    follower.execute("MATCH ()-[edge]->() WHERE id(edge) % 2 = 0 DELETE edge");
}

fn reads_see_earlier_writes(leader: &Server, follower: &Server, member: &Member) {
    let uri = format!("--uri neo4j://{}", member.address);
    leader.run(&format!("import harbour.csv --dataset h {uri}"));
    lag_behind(leader, follower);
    let expected = leader.rows("rank harbour.csv");
    assert_same(&leader.rows(&format!("rank --dataset h {uri}")), &expected);

    member.behaviour.lock().unwrap().ignores_bookmarks = true;
    leader.refuses(1, &format!("rank --dataset h --write {uri}"), "when it has caught up");
    assert_eq!(leader.holders("betweenness"), 0);
    member.behaviour.lock().unwrap().ignores_bookmarks = false;

    leader.run(&format!("rank --dataset h --write {uri}"));
    assert_same(&leader.scores(), &expected);
    // The user's own Cypher sees them too.
    let central = leader.json(&format!("inspect --dataset h --where n.betweenness>0 {uri}"));
    assert_eq!(central["nodes"], expected.values().filter(|scores| scores[0] > 0.0).count());
    // A data set that somebody has edited is no sign of lag.
    leader.execute("MATCH ()-[edge]->() WITH edge LIMIT 1 DELETE edge");
    leader.run(&format!("rank --dataset h {uri}"));
}

fn a_forwarded_write_may_be_silent(leader: &Server, member: &Member) {
    leader.write("job.toml", "file = 'harbour.csv'");
    leader.run("schedule add a job.toml --cron 0~0~1~1~*");
    let mut pause = None;
    leader.with_locks_of("MATCH (s:LinchpinSchedule) SET s.held = true", || {
        pause = Some(
            leader.start(&format!("schedule pause a --uri neo4j://{}", member.address), "log"),
        );
        until("the write to wait", || leader.is_running("SET schedule._lock"));
        std::thread::sleep(Duration::from_secs(18));
    });
    assert_eq!(pause.unwrap().code(), Some(0), "{}", leader.read("log"));
}

#[test_with::env(LINCHPIN_TEST_NO_GDS)]
#[test]
fn a_follower_that_lags_and_lists_no_forwarded_write_does_no_harm() {
    let leader = Server::empty();
    leader.with_second(|follower| {
        let member = Member::of(&leader, follower);
        reads_see_earlier_writes(&leader, follower, &member);
        a_forwarded_write_may_be_silent(&leader, &member);
    });
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn the_server_for_reading_stays_that_after_a_lost_connection() {
    let server = Server::empty();
    server.create_ring(50);
    let reader = Member::of(&server, &server);
    let table = format!("RETURN {{role: 'WRITE', addresses: ['{}']}} AS row", server.address());
    reader.behaviour.lock().unwrap().replace = Some(("getRoutingTable", table));
    reader.behaviour.lock().unwrap().cut_at = Some("db.labels");
    server.run(&format!("rank --label P --relationship R --read-uri neo4j://{}", reader.address));
    assert!(reader.behaviour.lock().unwrap().cut_at.is_none());
    assert!(reader.queries_with("linchpinFar") > 0, "the edges were read from the leader");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn the_version_is_checked_once_and_an_old_one_refused() {
    let server = Server::empty();
    server.create_ring(50);
    let member = Member::of(&server, &server);
    let uri = format!("--uri bolt://{}", member.address);
    let job = format!("rank --label P --relationship R --write {uri}");
    server.run(&job);
    assert_eq!(member.queries_with("dbms.components"), 1);
    let old = "RETURN '5.20.0 enterprise' AS row".into();
    member.behaviour.lock().unwrap().replace = Some(("dbms.components", old));
    for line in [job, format!("worker --once {uri}"), format!("status {uri}")] {
        server.refuses(1, &line, "is 5.20.0 enterprise; upgrade it to 5.26");
    }
    assert!(server.expect(1, &format!("doctor {uri}")).0.contains("FAIL  version"));
}
