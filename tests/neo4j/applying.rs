//! Schedules as a folder of job files.

use crate::proxy::Proxy;
use crate::server::Server;

const RING: &str = "label = 'P'\nrelationship = 'R'\nkey = 'id'\ncron = '0 0 1 1 *'\n";

fn with_folder() -> Server {
    let server = Server::empty();
    server.create_ring(30);
    std::fs::create_dir(server.path("jobs")).unwrap();
    server
}

fn names(server: &Server) -> Vec<String> {
    server.query("MATCH (s:LinchpinSchedule) RETURN s.name AS row ORDER BY s.name")
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_folder_is_applied_keeps_histories_and_pauses_and_prunes_only_its_own() {
    let server = with_folder();
    server.write("jobs/a.toml", RING);
    server.write("jobs/b.json", r#"{"file": "harbour.csv", "cron": "0 0 1 1 *"}"#);
    server.write("jobs/README.md", "not a job");
    server.run("schedule add by-hand jobs/a.toml");
    assert!(
        server.run("schedule apply jobs --dry-run").contains("+ a\n    + cron = \"0 0 1 1 *\"")
    );
    assert_eq!(names(&server), ["by-hand"]);
    assert!(
        server.run("schedule apply jobs").ends_with("2 added, 0 changed, 0 removed, 0 unchanged\n")
    );
    for line in ["schedule run a", "worker --once", "schedule pause a"] {
        server.run(line);
    }
    let before = server.snapshot();
    assert_eq!(
        server.run("schedule apply ./jobs/"),
        "0 added, 0 changed, 0 removed, 2 unchanged\n"
    );
    assert_eq!(server.snapshot(), before);

    server.write(
        "jobs/a.toml",
        &(RING.replace("0 0 1 1", "0 5 2 2") + "time-zone = 'Asia/Tokyo'\ntop = 3"),
    );
    std::fs::remove_file(server.path("jobs/b.json")).unwrap();
    let shown = server.run("schedule apply jobs");
    for part in ["~ a\n    - cron = \"0 0 1 1 *\"\n    + cron = \"0 5 2 2 *\"", "+ top = 3", "? b"]
    {
        assert!(shown.contains(part), "{shown}");
    }
    let a = server.json("schedule show a");
    assert!(a["paused"] == true && a["last_outcome"] == "done" && a["spec"]["top"] == 3, "{a}");
    assert!(a["next_run"].as_str().unwrap().ends_with("-02-02T05:00:00+09:00"));

    std::fs::create_dir(server.path("theirs")).unwrap();
    server.refuses(1, "schedule apply theirs --prune", "holds no job file");
    server.write("theirs/c.toml", RING);
    server.run("schedule apply theirs --prune");
    assert!(server.run("schedule apply jobs --prune").starts_with("- b\n"));
    assert_eq!(names(&server), ["a", "by-hand", "c"]);

    // A name in common does not make two folders one, but an owner does.
    server.write("theirs/d.toml", RING);
    server.run("schedule apply theirs --owner team");
    server.write("jobs/c.toml", RING);
    server.refuses(0, "schedule apply jobs --prune", "from team, which keeps [\"d\"]");
    assert_eq!(names(&server), ["a", "by-hand", "c", "d"]);
    server.run("schedule apply jobs --prune --owner team");
    assert_eq!(names(&server), ["a", "by-hand", "c"]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn one_bad_file_or_one_refusal_changes_nothing() {
    let server = with_folder();
    server.write("jobs/a.toml", RING);
    server.run("schedule apply jobs");
    let before = server.snapshot();
    server.write("jobs/a.toml", &format!("{RING}top = 3"));
    let query = |text: &str| format!("cron = '0 0 1 1 *'\nquery = '{text}'");
    for (job, reason) in [
        (format!("{RING}where = 'n.id >'"), "z.toml: --where"),
        (format!("{RING}where = 'n.id > $least'"), "uses $least"),
        (query("MATCH (a)-->(b) RETURN a, b"), "must return the columns source and target"),
        (query("MATCH (a)-->(b) SET a.x = 1 RETURN a AS source, b AS target"), "may only read"),
        ("cron = '0 0 1 1 *'\nquery-file = 'gone.cypher'".into(), "gone.cypher"),
        (RING.replace("0 0 1 1 *", "0 0 1"), "five fields"),
        (format!("{RING}time-zone = 'Mars/Base'"), "Mars/Base"),
        ("file = 'harbour.csv'".into(), "when to run"),
        (format!("{RING}param.most = inf"), "not a finite number"),
    ] {
        server.write("jobs/z.toml", &job);
        server.refuses(1, "schedule apply jobs", reason);
    }
    server.write("jobs/z.toml", &format!("{RING}where = 'n.id >'"));
    server.refuses(1, "schedule add z jobs/z.toml", "--where");
    server.refuses(1, "schedule update a jobs/z.toml", "--where");

    server.write("jobs/z.toml", &RING.replace("'P'", "'Unused'"));
    let proxy = Proxy::to(&server);
    *proxy.faults.forbid.lock().unwrap() = vec!["ON CREATE SET schedule"];
    server.refuses(1, &format!("schedule apply jobs --uri bolt://{}", proxy.address), "privilege");
    assert_eq!(server.snapshot(), before);
    server.refuses(0, "schedule apply jobs", "Unused");
    for job in [
        format!("{RING}weight = 'neverSeen'"),
        RING.replace("'id'", "'neverSeen'"),
        "cron = '0 0 1 1 *'\ndataset = 'neverSeen'".into(),
    ] {
        server.write("jobs/z.toml", &job);
        server.refuses(0, "schedule apply jobs --dry-run", "neverSeen");
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_job_file_takes_tables_a_query_file_beside_it_and_the_date() {
    let server = with_folder();
    server.write(
        "jobs/pairs.cypher",
        "MATCH (a:P)-->(b) WHERE a.id < $below AND b.id < $below AND date($day).year = 2020 \
         RETURN a AS source, b AS target;\n",
    );
    server.write(
        "jobs/a.toml",
        "cron = '0 0 1 1 *'\ntime-zone = 'Pacific/Kiritimati'\nquery-file = 'pairs.cypher'\nkey = 'id'\n\
         write = true\noutput = 'scores-{date}.csv'\n\
         [write-as]\nbetweenness = 'bc'\n[param]\nbelow = 10\nday = 2020-05-01\n",
    );
    server.run("schedule apply jobs");
    std::fs::remove_dir_all(server.path("jobs")).unwrap();
    server.run("schedule run a");
    // Noon in UTC, when it is the next day there.
    server.execute(
        "MATCH (job:LinchpinJob) SET job.submittedAt = datetime('2026-03-01T12:00Z').epochMillis",
    );
    server.run("worker --once --files . --fail-if-job-failed");
    assert_eq!(
        (server.read("scores-2026-03-02.csv").lines().count(), server.holders("bc")),
        (11, 10)
    );
}
