use serde_json::Value;

use crate::common::{Process, assert_same, parse_rows, until};
use crate::server::Server;

const SLOW_GRAPH: &str = "barabasi-albert --nodes 20000 --links 3";
const SLOW_JOB: &str = "rank --dataset slow --write --threads 1 --queue";

fn worker(server: &Server, log: &str, flags: &str) -> Process {
    server.start(
        &format!("worker --listen 127.0.0.1:0 --files . --checkpoint-interval 50ms {flags}"),
        log,
    )
}

fn job(server: &Server, id: &str) -> Value {
    server.json(&format!("job show {id}"))
}

fn await_scoring(server: &Server) {
    until("a checkpoint", || server.has_checkpoint(".checkpoints"));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn two_hundred_jobs_on_four_workers_each_complete_once() {
    let server = Server::empty();
    let mut ids: Vec<String> = (0..200)
        .map(|number| {
            server.run(&format!("rank harbour.csv --output {number}.csv --queue")).trim().to_owned()
        })
        .collect();
    let logs = ["a", "b", "c", "d"];
    logs.map(|log| worker(&server, log, "--once --log-format json"))
        .iter_mut()
        .for_each(|worker| assert_eq!(worker.code(), Some(0)));
    let lines: Vec<Value> = logs
        .map(|log| server.read(log))
        .concat()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let mut done: Vec<&str> = lines
        .iter()
        .filter(|line| line["outcome"] == "done")
        .map(|line| line["span"]["job"].as_str().unwrap())
        .collect();
    done.sort_unstable();
    ids.sort_unstable();
    assert_eq!(done, ids);
    assert_eq!(
        server.count("MATCH (j:LinchpinJob {state: 'done', attempt: 1}) RETURN count(j) AS row"),
        200
    );
    assert!(server.count("MATCH (j:LinchpinJob) RETURN count(DISTINCT j.worker) AS row") > 1);
    assert_same(&parse_rows(&server.read("199.csv")), &server.rows("rank harbour.csv"));

    server.run("worker --once --retention 1ms");
    assert_eq!(server.run("job list"), "none\n");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_job_outlives_its_worker_and_the_server() {
    let server = Server::empty();
    server.import_generated("slow", SLOW_GRAPH);
    let expected = server.rows("rank slow");
    for (signal, failures) in [("KILL", 1), ("TERM", 0)] {
        let id = server.run(SLOW_JOB);
        let mut first = worker(&server, "first", "--lease 4s");
        await_scoring(&server);
        first.signal(signal);
        assert_eq!(first.code(), (signal == "TERM").then_some(0));
        let _second = worker(&server, "second", "");
        let done = server.json(&format!("job show {id} --wait"));
        assert_eq!((&done["attempt"], &done["failures"]), (&2.into(), &failures.into()));
        assert!(server.read("second").contains("goes on from a checkpoint"));
        assert_same(&server.scores(), &expected);
        server.execute("MATCH (n:LinchpinNode) REMOVE n.betweenness");
    }
    let id = server.run(SLOW_JOB);
    let _worker = worker(&server, "log", "");
    await_scoring(&server);
    server.crash_and_restart();
    server.run(&format!("job show {id} --wait"));
    assert_same(&server.scores(), &expected);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_frozen_worker_blocks_nobody_and_writes_nothing() {
    let server = Server::empty();
    server.import_generated("slow", SLOW_GRAPH);
    for while_writing in [false, true] {
        let id = server.run(&format!("{SLOW_JOB} --output out.csv"));
        let frozen = worker(&server, "frozen", "--lease 4s");
        if while_writing {
            until("the write", || server.is_writing())
        } else {
            await_scoring(&server)
        }
        frozen.signal("STOP");
        let _other = worker(&server, "other", "--lease 10s");
        server.run(&format!("job show {id} --wait"));
        server.execute("MATCH (n:LinchpinNode) REMOVE n.betweenness");
        std::fs::remove_file(server.path("out.csv")).unwrap();
        frozen.signal("CONT");
        server.await_log("frozen", "lease_lost");
        assert_eq!(
            (server.scores().len(), server.path("out.csv").exists(), &job(&server, &id)["state"]),
            (0, false, &"done".into())
        );
        std::fs::remove_dir_all(server.path(".checkpoints")).unwrap();
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn jobs_can_be_cancelled_retried_and_timed_out() {
    let server = Server::empty();
    server.import_generated("slow", SLOW_GRAPH);
    let id = server.run(SLOW_JOB);
    assert_eq!(server.json(&format!("job cancel {id}"))["state"], "cancelled");
    server.run(&format!("job retry {id}"));
    let _worker = worker(&server, "log", "");
    until("progress", || job(&server, &id)["stage"] == "betweenness");
    let start = std::time::Instant::now();
    server.run(&format!("job cancel {id} --wait"));
    println!("cancelled in {:?}", start.elapsed());
    server.refuses(1, &format!("{SLOW_JOB} --timeout 100ms --wait"), "timed out");
    assert_eq!(server.scores().len(), 0);
    let shown = server.run(&format!("job retry {id} --wait"));
    assert!(
        ["done", "engine memory", "betweenness  closeness"].iter().all(|part| shown.contains(part)),
        "{shown}"
    );
    server.refuses(1, &format!("job retry {id}"), "is done");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn bad_jobs_fail_once_and_block_nothing() {
    let server = Server::empty();
    let outside = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(outside.path(), server.path("link")).unwrap();
    server.run("generate grid --nodes 90000 --output grid.txt");
    let _worker = worker(&server, "log", "--memory-limit 20MB --log-format json");
    let elsewhere = format!("rank harbour.csv --output {}/x.csv", outside.path().display());
    for (line, reason) in [
        ("rank missing.csv", "cannot open"),
        ("rank harbour.csv --output link/x.csv", "--files"),
        (&elsewhere, "--files"),
        ("rank grid.txt", "memory"),
    ] {
        server.refuses(1, &format!("{line} --queue --wait"), reason);
    }
    assert_eq!(
        server.count("MATCH (j:LinchpinJob {state: 'failed', attempt: 1}) RETURN count(j) AS row"),
        4
    );
    server.refuses(2, "rank ../x.csv --queue", "--files");
    server.write("job.toml", "file = 'harbour.csv'\nmetrics = 'closeness'");
    server.refuses(1, "job submit job.toml", "unknown key \"metrics\"");

    server.write("job.toml", "file = 'harbour.csv'\nimport = true\ndataset = 'h'\nwrite = true");
    server.run("job submit job.toml --wait");
    assert_same(&server.scores(), &server.rows("rank harbour.csv"));
    assert!(
        server.run("compare harbour.csv --report page.html --queue --wait").contains("Use exact")
            && server.path("page.html").exists()
    );
    assert!(
        server.run("cluster --dataset h --clusterer gn-ppn --queue --wait").contains("modularity")
    );

    let get = |route| server.get("log", route);
    assert_eq!([get("/healthz"), get("/readyz")], ["ok\n", "ready\n"]);
    assert!(get("/metrics").contains("linchpin_job_attempts_total{outcome=\"failed\"} 4"));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn passing_faults_are_retried_up_to_the_limit() {
    let server = Server::empty();
    server.import_generated("slow", SLOW_GRAPH);
    let id = server.run(SLOW_JOB);
    let end_writes_until_failure = || {
        for transaction in server.writers() {
            server.query::<String>(&format!(
                "TERMINATE TRANSACTIONS '{transaction}' YIELD message RETURN message AS row"
            ));
        }
        server.count("MATCH (j:LinchpinJob) RETURN count(j.finishedAt) AS row") == 1
    };
    // Without the lock, a write could be through between two looks.
    server.with_locks_of("MATCH (n:LinchpinNode {linchpinKey: '5000'}) SET n.held = true", || {
        let _worker = worker(&server, "log", "--max-attempts 2 --backoff 100ms");
        until("the job to fail", end_writes_until_failure);
    });
    let failed = job(&server, &id);
    assert_eq!(
        (&failed["state"], &failed["attempt"], server.scores().len()),
        (&"failed".into(), &2.into(), 0)
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_schedule_fires_once_and_never_overlaps_itself() {
    let server = Server::empty();
    server.write("job.toml", "file = 'harbour.csv'");
    let added =
        server.json("schedule add nightly job.toml --cron 30~2~1~1~* --time-zone Asia/Tokyo");
    assert!(added["next_run"].as_str().unwrap().ends_with("-01-01T02:30:00+09:00"));
    server.refuses(1, "schedule add nightly job.toml --cron *~*~*~*~*", "exists");
    let miss_years_and_work = || {
        server.execute("MATCH (s:LinchpinSchedule) SET s.nextRun = 0");
        ["a", "b", "c", "d"]
            .map(|log| worker(&server, log, "--once"))
            .iter_mut()
            .for_each(|worker| assert_eq!(worker.code(), Some(0)));
        assert_eq!(server.json("schedule list")[0]["next_run"], added["next_run"]);
        server
            .json("job list")
            .as_array()
            .unwrap()
            .iter()
            .map(|job| job["state"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(miss_years_and_work(), ["done"]);
    server.execute(
        "MATCH (j:LinchpinJob) SET j.state = 'running', j.token = 'elsewhere', j.leaseUntil = \
         timestamp() + 3600000",
    );
    assert_eq!(miss_years_and_work(), ["running"]);
    server.run("schedule remove nightly");
    assert_eq!(server.run("schedule list"), "none\n");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_worker_keeps_to_the_memory_of_its_slurm_job() {
    let mut server = Server::empty();
    server.sandbox.environment.push(("SLURM_MEM_PER_NODE".into(), "8".into()));
    server.run("rank harbour.csv --queue");
    server.refuses(1, "worker --once --files . --fail-if-job-failed", "the limit is 8.4 MB");
}
