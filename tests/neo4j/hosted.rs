//! A server that is small, strict, busy or badly connected.

use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use crate::common::{assert_same, parse_rows, until};
use crate::proxy::Proxy;
use crate::server::Server;

const RING: &str = "--label P --relationship R";
const CLUSTERED: &str = "MATCH (n:P) RETURN count(n.cluster) AS row";

/// An ended one stays listed while its connection is open, as another test's proxy may keep it.
fn open_transactions(server: &Server) -> Vec<String> {
    server.query(
        "SHOW TRANSACTIONS YIELD currentQuery, protocol, status
        WHERE protocol = 'bolt' AND NOT status STARTS WITH 'Terminated'
          AND NOT coalesce(currentQuery, '') STARTS WITH 'SHOW TRANSACTIONS'
        RETURN status + ': ' + coalesce(currentQuery, '') AS row",
    )
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn a_small_strict_server_takes_a_large_write_and_a_long_job() {
    let server = Server::empty();
    server.create_ring(400_000);
    let limits = "dbms.memory.transaction.total.max=96m\ndb.transaction.timeout=12s";
    server.with_setting(limits, || {
        let record = server.record(&format!("cluster {RING} --write"));
        assert_eq!(
            (&record["changed"], &record["write"]["atomic"]),
            (&400_000.into(), &false.into())
        );
        assert!(record["notices"].to_string().contains("slices"));
        assert_eq!(server.count(CLUSTERED), 400_000);

        let part = format!("rank {RING} --where n.id<9000 --write --threads 1");
        for key in ["", "--key id"] {
            let mut run =
                server.start(&format!("{part} {key} --normalize --record record.json"), "log");
            server.await_log("log", "9000 nodes");
            run.signal("STOP");
            std::thread::sleep(Duration::from_secs(15));
            run.signal("CONT");
            assert_eq!(run.code(), Some(0), "{}", server.read("log"));
            let scored = "MATCH (n:P) WHERE n.closeness > 0
                REMOVE n.closeness RETURN count(n) AS row";
            assert_eq!(server.count(scored), 9000);
        }
        // Twice the work each time, until GDS has computed for longer than the time-out.
        for size in [20_000, 28_000, 40_000, 56_000, 80_000] {
            let source = format!("rank {RING} --where n.id<{size} --metric betweenness --key id");
            let record = server
                .record(&format!("{source} --engine gds --gds-concurrency 1 --output gds.csv"));
            assert_same(&parse_rows(&server.read("gds.csv")), &server.rows(&source));
            if record["phases"][1]["seconds"].as_f64() > Some(15.0) {
                return;
            }
        }
        panic!("no job outlasted the timeout");
    });
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn nothing_is_open_while_computing_and_a_failed_write_keeps_the_scores() {
    let server = Server::empty();
    server.import_generated("slow", "barabasi-albert --nodes 20000 --links 3");
    let job = "rank --dataset slow --write --threads 1 --output out.csv --checkpoint kept";
    server.write("linchpin.toml", "checkpoint_interval = '10ms'");
    let mut run = server.start(job, "log");
    until("the scoring", || server.has_checkpoint("kept"));
    run.signal("STOP");
    assert_eq!(open_transactions(&server), [""; 0]);
    server
        .execute("CREATE CONSTRAINT one_score FOR (n:LinchpinNode) REQUIRE n.closeness IS UNIQUE");
    run.signal("CONT");
    let code = run.code();
    server.execute("DROP CONSTRAINT one_score");
    assert_eq!((code, server.scores().len(), server.has_checkpoint("kept")), (Some(1), 0, true));
    assert_same(&parse_rows(&server.read("out.csv")), &server.rows("rank slow"));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_dead_connection_is_noticed_and_passing_faults_are_retried() {
    let server = Server::empty();
    server.create_ring(45_000);
    let proxy = Proxy::to(&server);
    let job = format!("cluster {RING} --key id --write --fresh --uri neo4j://{}", proxy.address);
    // The rehearsal and the first batch pass, so the dead transaction holds locks.
    *proxy.faults.swallow.lock().unwrap() = Some(("$column0", 3));
    assert_eq!(server.record(&job)["write"]["atomic"], true);
    assert_eq!((server.count(CLUSTERED), *proxy.faults.swallow.lock().unwrap()), (45_000, None));
    for fault in [
        ("$column0", "Neo.ClientError.Cluster.NotALeader"),
        ("$column0", "Neo.TransientError.Transaction.DeadlockDetected"),
        ("linchpinFar", "Neo.ClientError.Security.AuthorizationExpired"),
        ("collect(id) AS", "Neo.TransientError.General.MemoryPoolOutOfMemoryError"),
        ("credentials", "Neo.TransientError.General.DatabaseUnavailable"),
    ] {
        server.execute("MATCH (n:P) WHERE n.id < 10 REMOVE n.cluster");
        *proxy.faults.fail.lock().unwrap() = Some(fault);
        assert_eq!(server.record(&job)["changed"], 10, "{fault:?}");
        assert_eq!(*proxy.faults.fail.lock().unwrap(), None);
    }
    *proxy.faults.fail.lock().unwrap() = Some(("$column0", "Neo.ClientError.Security.Forbidden"));
    server.refuses(1, &job, "nothing was computed");
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn refused_probes_end_no_healthy_query_on_the_server_for_reading() {
    let server = Server::empty();
    server.create_ring(20_000);
    let proxy = Proxy::to(&server);
    let job = format!(
        "rank {RING} --metric betweenness --engine gds --gds-concurrency 1 --write \
         --read-uri bolt://{}",
        proxy.address
    );
    *proxy.faults.swallow.lock().unwrap() = Some(("$column0", 1));
    let mut run = server.start(&job, "log");
    until("GDS to score", || server.is_running("gds.betweenness"));
    proxy.faults.refuse.store(true, SeqCst);
    std::thread::sleep(Duration::from_secs(4));
    proxy.faults.refuse.store(false, SeqCst);
    assert_eq!(run.code(), Some(0), "{}", server.read("log"));
    assert!(
        proxy.faults.swallow.lock().unwrap().is_some(),
        "a write went to the server for reading"
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_stale_password_is_not_tried_again_and_again() {
    let server = Server::empty();
    let proxy = Proxy::to(&server);
    let password = &server.environment[2].1;
    let _worker =
        server.start(&format!("worker --listen 127.0.0.1:0 --uri bolt://{}", proxy.address), "log");
    server.await_log("log", "taking jobs");
    server.execute(&format!("ALTER CURRENT USER SET PASSWORD FROM '{password}' TO 'another-one'"));
    *proxy.faults.fail.lock().unwrap() =
        Some(("LinchpinJob", "Neo.ClientError.Security.Unauthorized"));
    server.await_log("log", "the login was refused");
    std::thread::sleep(Duration::from_secs(2));
    let before = proxy.faults.connections.load(SeqCst);
    std::thread::sleep(Duration::from_secs(5));
    server.execute(&format!("ALTER CURRENT USER SET PASSWORD FROM 'another-one' TO '{password}'"));
    assert_eq!(proxy.faults.connections.load(SeqCst), before);
}
