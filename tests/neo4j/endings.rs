//! However a run ends, it says what it wrote, and the ledger is true.

use std::sync::atomic::Ordering::SeqCst;

use serde_json::json;

use crate::common::until;
use crate::proxy::{Moment, Proxy, Release};
use crate::server::Server;

const JOB: &str = "rank --label P --relationship R --key id --metric closeness --write";

fn ring() -> (Server, Proxy, String) {
    let server = Server::empty();
    server.create_ring(100);
    let proxy = Proxy::to(&server);
    let uri = format!("--uri bolt://{}", proxy.address);
    (server, proxy, uri)
}

/// A new run finds this many values to be its own, and writes the others.
#[track_caller]
fn assert_recorded(server: &Server, count: i64) {
    assert_eq!(server.holders("closeness"), count);
    let record = server.record(&format!("{JOB} --if-changed"));
    assert_eq!((&record["changed"], &record["write"]["adopted"]), (&json!(100 - count), &json!(0)));
    assert_eq!(record["skipped"] == true, count == 100);
    server.execute("MATCH (n:P) REMOVE n.closeness");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn an_interrupted_run_says_what_it_wrote() {
    let (server, proxy, uri) = ring();
    for (flags, moment, code, said, count) in [
        ("", Moment::Editing, 130, "cancelled; nothing was written", 0),
        ("", Moment::Committing(1), 0, "came too late", 100),
        ("--write-batch 30", Moment::Committing(2), 130, "cancelled; 60 changes are written", 60),
    ] {
        let gate = proxy.gate(moment);
        let mut run = server.start(&format!("{JOB} {uri} {flags} --output out.csv"), "log");
        gate.wait();
        run.signal("INT");
        std::thread::sleep(std::time::Duration::from_millis(500));
        gate.open(Release::Pass);
        assert!(
            run.code() == Some(code) && server.read("log").contains(said),
            "{}",
            server.read("log")
        );
        assert_eq!(std::fs::remove_file(server.path("out.csv")).is_ok(), code == 0);
        assert_recorded(&server, count);
    }
    let gate = proxy.gate(Moment::Committing(1));
    let mut run = server.start(&format!("{JOB} {uri}"), "log");
    gate.wait();
    until("a second signal to end it", || {
        run.signal("INT");
        server.read("log").contains("cannot know")
    });
    assert_eq!(run.code(), Some(130));
    gate.open(Release::LoseAnswer);
    until("the commit", || server.holders("closeness") == 100);
    assert_recorded(&server, 100);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_job_that_is_cancelled_during_its_commit_is_done() {
    let (server, proxy, uri) = ring();
    let id = server.run(&format!("{JOB} --output out.csv --queue"));
    let gate = proxy.gate(Moment::Committing(1));
    let mut worker = server.start(&format!("worker --once --files . {uri}"), "log");
    gate.wait();
    let mut cancelling = server.start(&format!("job cancel {id}"), "cancelling");
    until("the request to wait for the job's lock", || {
        server.is_running("job.cancelRequested = true")
    });
    gate.open(Release::Pass);
    assert_eq!(worker.code(), Some(0));
    cancelling.code();
    let job = server.json(&format!("job show {id}"));
    assert_eq!((&job["state"], &job["run"]["changed"]), (&json!("done"), &json!(100)));
    assert!(server.path("out.csv").exists());
    assert_recorded(&server, 100);

    let id = server.run(&format!("{JOB} --write-batch 30 --queue"));
    let gate = proxy.gate(Moment::Editing);
    let mut worker = server.start(&format!("worker --once {uri}"), "log");
    gate.wait();
    server.run(&format!("job cancel {id}"));
    gate.open(Release::Pass);
    worker.code();
    assert_eq!(server.json(&format!("job show {id}"))["error"], "cancelled; nothing was written");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_commit_whose_answer_is_lost_is_found_out_or_said_to_be_unknown() {
    let (server, proxy, uri) = ring();
    for stays_away in [false, true] {
        let gate = proxy.gate(Moment::Committing(1));
        let mut run = server.start(&format!("{JOB} {uri}"), "log");
        gate.wait();
        proxy.faults.refuse.store(stays_away, SeqCst);
        gate.open(Release::LoseAnswer);
        let (code, said) =
            if stays_away { (1, "cannot know") } else { (0, "wrote closeness on 100 nodes") };
        assert!(
            run.code() == Some(code) && server.read("log").contains(said),
            "{}",
            server.read("log")
        );
        assert_recorded(&server, 100);
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn slices_are_counted_and_a_report_that_fails_costs_no_score() {
    let (server, ..) = ring();
    let write = &server.record(&format!("{JOB} --write-batch 30"))["write"];
    assert_eq!((&write["transactions"], &write["atomic"]), (&json!(4), &json!(false)));
    assert_recorded(&server, 100);
    server.refuses(2, &format!("{JOB} --write-batch 0"), "at least 1");
    server.refuses(1, &format!("{JOB} --report /dev/full"), "all results are written to Neo4j");
    assert_recorded(&server, 100);
}
