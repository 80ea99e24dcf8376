//! An application, or another job, changes the database while a run is under way.

use crate::common::{assert_same, until};
use crate::identities::{of_tenant, two_tenants};
use crate::proxy::Moment;
use crate::server::Server;

const RING: &str = "--label P --relationship R --key id";
const KEYLESS: &str = "--label P --relationship R";

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_vanished_node_is_found_again_only_within_its_selection() {
    let by_query = "--key id --query MATCH~(a:P{tenant:'a'})OPTIONAL~MATCH(a)-->(b)RETURN~a~AS~source,b~AS~target";
    for source in [&of_tenant("a"), by_query] {
        let server = two_tenants();
        let (code, log) =
            server.interleave(&format!("rank {source} --write"), Moment::Computed, || {
                server.execute("MATCH (n {tenant: 'a'}) WHERE n.id IN [4, 5] DETACH DELETE n");
                server.execute("CREATE (:P {tenant: 'a', id: 4})");
                server.execute("MATCH (n {tenant: 'b', id: 7}) DETACH DELETE n");
                server
                    .replace_by_heirs("(n {tenant: 'a', id: 7})", "n:P, n.tenant = 'b', n.id = 7");
            });
        assert!(code == Some(0) && log.contains("2 nodes are gone"), "{log}");
        let scored = "MATCH (n:P) WHERE n.betweenness IS NOT NULL RETURN n.tenant + n.id AS row ORDER BY row";
        assert_eq!(server.query::<String>(scored).concat(), "a0a1a2a3a4a6a8a9");
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_node_that_inherits_an_id_during_the_run_gets_no_score() {
    for (source, moment) in [(KEYLESS, Moment::Computed), (RING, Moment::Editing)] {
        let server = Server::empty();
        server.create_ring(60);
        server.execute("MATCH (n:P) SET n.place = n.id % 3");
        if source == KEYLESS {
            server.execute("MATCH (n:P) REMOVE n.id");
        }
        let (code, log) = server.interleave(&format!("rank {source} --write"), moment, || {
            server.replace_by_heirs("(n:P {place: 0})", "n:P, n.late = true, n.id = old.id + 100");
        });
        assert!(code == Some(0) && log.contains("20 nodes are gone"), "{log}");
        let scored =
            "MATCH (n:P) WHERE n.closeness IS NOT NULL RETURN [count(n), count(n.late)] AS row";
        assert_eq!(
            (server.query::<Vec<i64>>(scored), server.holders("late")),
            (vec![vec![40, 0]], 20)
        );
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn nodes_without_a_key_are_known_again_after_edits() {
    let server = Server::empty();
    server.create_ring(60);
    server.execute("CREATE (:P {id: 60})");
    server.execute("MATCH (n:P) SET n.visits = n.id REMOVE n.id");
    let job = format!("cluster {KEYLESS} --write");
    let edit = || {
        server.execute("MATCH (n:P) SET n.visits = n.visits + 100");
        server.execute("MATCH ()-[r:R]->() WITH r ORDER BY id(r) LIMIT 1 DELETE r");
    };
    let (code, log) = server.interleave(&job, Moment::Computed, edit);
    assert_eq!((code, server.holders("cluster")), (Some(0), 61), "{log}");
    edit();
    assert_eq!(server.record(&job)["write"]["adopted"], 0);

    let (code, log) =
        server.interleave(&job, Moment::Computed, || server.execute("MATCH (n:P) DETACH DELETE n"));
    assert!(
        code == Some(1)
            && log.contains("none of the 61 nodes")
            && log.contains("nothing was written"),
        "{log}"
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn values_are_judged_as_they_are_at_the_write() {
    let server = Server::empty();
    server.create_ring(60);
    let job = format!("rank {RING} --metric closeness --write");
    server.run(&job);
    let removal = || server.execute("MATCH (n:P) WHERE n.id < 5 REMOVE n.closeness");
    let (code, log) = server.interleave(&job, Moment::Computed, removal);
    assert!(code == Some(0) && log.contains("on 5 nodes; 55 nodes already had"), "{log}");

    let edit = "MATCH (n:P {id: 3}) SET n.closeness = 0.125";
    let assert_kept = |(code, log): (Option<i32>, String)| {
        assert!(
            code == Some(1)
                && log.contains("0.125 on \"3\"")
                && log.contains("nothing was written"),
            "{log}"
        );
        assert_eq!(
            (server.stored("id", &["closeness"])["3"][0], server.holders("closeness")),
            (0.125, 56)
        );
    };
    for moment in [Moment::Computed, Moment::Editing] {
        removal();
        assert_kept(server.interleave(&job, moment, || server.execute(edit)));
    }
    // The edit is committed only while the write waits for its lock.
    removal();
    let mut run = server.commit_after(edit, || {
        let run = server.start(&job, "log");
        let waiting = "SHOW TRANSACTIONS YIELD status, parameters
            WHERE status STARTS WITH 'Blocked' AND size(parameters.proofs) > 0 RETURN count(*) AS row";
        until("the write to wait", || server.count(waiting) > 0);
        run
    });
    assert_kept((run.code(), server.read("log")));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn jobs_that_write_at_once_leave_every_value_accounted_for() {
    let server = Server::empty();
    server.create_ring(300);
    server.run("migrate");
    let job = |name: &str, flags: &str| {
        format!("rank {RING} --metric pagerank --write --name {name} --write-batch 40 {flags}")
    };
    let jobs = [
        job("low", "--where n.id<200"),
        job("high", "--where n.id>=100"),
        job("low", "--where n.id<200"),
    ];
    let mut runs = Vec::from_iter(
        jobs.iter().zip(["a", "b", "c"]).map(|(job, log)| (server.start(job, log), log)),
    );
    for (run, log) in &mut runs {
        assert_eq!(run.code(), Some(0), "{}", server.read(log));
    }
    assert_eq!(server.count("MATCH (r:LinchpinResult) RETURN sum(r.entries) AS row"), 300);
    assert_eq!(server.record(&job("all", ""))["write"]["adopted"], 0);
    assert_same(
        &server.stored("id", &["pagerank"]),
        &server.rows(&format!("rank {RING} --metric pagerank")),
    );
}
