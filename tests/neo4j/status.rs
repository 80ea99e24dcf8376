//! Did last night go well? The page is also tested in a browser, in tests/python.

use std::io::{Read, Write};

use serde_json::Value;

use crate::common::until;
use crate::server::Server;

/// The kinds of problem, and the whole answer.
#[track_caller]
fn status(server: &Server) -> (Vec<String>, Value) {
    let output = server.command("status --format json").output().unwrap();
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    let problems = answer["problems"].as_array().unwrap().iter();
    let kinds =
        Vec::from_iter(problems.map(|problem| problem["kind"].as_str().unwrap().to_owned()));
    assert_eq!(output.status.code(), Some(i32::from(!kinds.is_empty())));
    (kinds, answer)
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn status_asks_for_a_person_when_work_has_no_worker_fails_or_is_overdue() {
    let server = Server::empty();
    assert!(server.run("status").contains("All is well"));
    server.write("job.toml", "file = 'edges.csv'\ncron = '0 0 1 1 *'");
    server.refuses(0, "schedule add a job.toml", "no worker is alive");
    server.refuses(0, "schedule list", "no schedule will fire");
    assert!(server.run("doctor").contains("WARN  worker"));
    let mut waiting = server.start("schedule run a --wait", "waiting");
    server.await_log("waiting", "no worker is alive");
    assert_eq!(status(&server).0, ["no_worker"]);

    let mut worker = server.start("worker --files . --lease 1s --listen 127.0.0.1:0", "log");
    assert_eq!(waiting.code(), Some(1));
    let (kinds, answer) = status(&server);
    assert_eq!((kinds, answer["workers"].as_array().unwrap().len()), (vec!["failed".into()], 1));
    assert!(server.expect(1, "status").0.contains("the schedule \"a\" failed: cannot open"));
    server.write("edges.csv", "1 2\n");
    (0..2).for_each(|_| drop(server.run("schedule run a --wait")));
    let (kinds, answer) = status(&server);
    let schedule = &answer["schedules"][0];
    assert!(
        kinds.is_empty() && schedule["last_seconds"].is_f64() && schedule["usual_seconds"].is_f64()
    );

    // A job without a schedule counts until the same job succeeds.
    server.expect(1, "rank later.csv --queue --wait");
    assert_eq!(status(&server).0, ["failed"]);
    server.write("later.csv", "1 2\n");
    server.run("rank later.csv --queue --wait");
    assert_eq!(status(&server).0, [""; 0]);

    worker.signal("KILL");
    worker.code();
    until("the worker to be missed", || status(&server).0 == ["no_worker"]);
    server.run("worker --once");
    assert_eq!(status(&server).0, [""; 0]);
    server.execute("MATCH (s:LinchpinSchedule) SET s.nextRun = timestamp() - 3600000");
    assert_eq!(status(&server).0, ["overdue"]);

    // Removing a schedule settles its failures, but not one that is still to come.
    std::fs::remove_file(server.path("edges.csv")).unwrap();
    for line in ["schedule run a", "schedule remove a", "worker --once --files ."] {
        server.run(line);
    }
    assert_eq!(status(&server).0, ["failed"]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_job_that_times_out_or_loses_its_worker_keeps_its_stage_size_and_phases() {
    let server = Server::empty();
    server.run("generate barabasi-albert --nodes 60000 --links 3 --output big");
    let assert_kept = |id: &str, error: &str| {
        let job = server.json(&format!("job show {id}"));
        assert!(job["state"] == "failed" && job["error"].to_string().contains(error), "{job}");
        assert!(job["stage"].is_string() && job["nodes"] == 60_000, "{job}");
        assert_eq!(job["run"]["phases"][0]["name"], "read");
        job
    };
    let id = server.run("rank big --threads 1 --timeout 5s --queue");
    server.run("worker --once --files .");
    assert_eq!(assert_kept(&id, "timed out")["run"]["phases"].as_array().unwrap().len(), 2);

    let id = server.run("rank big --threads 1 --queue");
    let worker = server.start("worker --files . --lease 2s --listen 127.0.0.1:0", "log");
    until("the graph to be read", || {
        server.json(&format!("job show {id}"))["run"]["phases"][0].is_object()
    });
    drop(worker);
    until("the lease to end", || status(&server).1["workers"][0]["job"].is_null());
    server.run("worker --once --max-attempts 1");
    assert_kept(&id, "went silent");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn beyond_loopback_the_page_takes_a_password_and_the_other_routes_stay_open() {
    let server = Server::empty();
    server.write("secret", "a:b\n");
    let codes = |flags: &str, requests: &[(&str, &str)]| {
        let _worker = server.start(&format!("worker --log-format json {flags}"), "log");
        server.await_log("log", "taking jobs");
        let first: Value =
            serde_json::from_str(server.read("log").lines().next().unwrap()).unwrap();
        let port = first["address"].as_str().unwrap().rsplit(':').next().unwrap();
        let code = |(request, headers): &(&str, &str)| {
            let mut stream = std::net::TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
            write!(stream, "{request} HTTP/1.1\r\n{headers}\r\nConnection: close\r\n\r\n").unwrap();
            let mut answer = String::new();
            stream.read_to_string(&mut answer).unwrap();
            answer[9..12].parse().unwrap()
        };
        Vec::<u16>::from_iter(requests.iter().map(code))
    };
    let (own, foreign) = ("Host: localhost", "Host: other.example");
    let requests = [("GET /", own), ("GET /", foreign), ("GET /metrics", foreign), ("POST /", own)];
    assert_eq!(codes("--listen 127.0.0.1:0", &requests), [200, 403, 200, 405]);
    assert_eq!(codes("--listen 0.0.0.0:0", &requests), [403, 403, 200, 405]);
    let known = "Host: graphs.example\r\nAuthorization: Basic YW5uOmE6Yg==";
    let unknown = known.replace("graphs", "other");
    let requests =
        [("GET /", own), ("GET /", known), ("GET /", &unknown), ("GET /?schedule=x", known)];
    let flags = "--listen 0.0.0.0:0 --page-password-file secret --page-hosts graphs.example";
    assert_eq!(codes(flags, &requests), [401, 200, 403, 404]);
}
