//! Operating schedules, and hearing of their failures.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use serde_json::Value;

use crate::common::until;
use crate::server::Server;

/// A hook that refuses every other post for the moment. Returns its URL and what it accepted.
fn hook() -> (String, Arc<Mutex<Vec<Value>>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/secret-token", listener.local_addr().unwrap());
    let posts = Arc::<Mutex<Vec<Value>>>::default();
    let accepted = posts.clone();
    std::thread::spawn(move || {
        for (number, stream) in listener.incoming().enumerate() {
            let mut stream = BufReader::new(stream.unwrap());
            let head = stream.by_ref().lines().map(|line| line.unwrap().to_lowercase());
            let lengths = head.take_while(|line| !line.is_empty());
            let length = lengths
                .filter_map(|line| line.strip_prefix("content-length: ")?.parse().ok())
                .last();
            let mut body = vec![0; length.unwrap()];
            stream.read_exact(&mut body).unwrap();
            let status = if number % 2 == 0 { 503 } else { 200 };
            if status == 200 {
                accepted.lock().unwrap().push(serde_json::from_slice(&body).unwrap());
            }
            write!(
                stream.get_mut(),
                "HTTP/1.1 {status} X\r\nconnection: close\r\ncontent-length: 0\r\n\r\n"
            )
            .unwrap();
        }
    });
    (url, posts)
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_paused_schedule_fires_only_by_hand() {
    let server = Server::empty();
    server.write("job.toml", "file = 'harbour.csv'");
    server.run("schedule add a job.toml --cron 30~2~1~1~*");
    server.run("rank harbour.csv --queue");
    let jobs = || server.json("job list --schedule a --state done").as_array().unwrap().len();
    server.run("schedule pause a");
    server.execute("MATCH (s:LinchpinSchedule) SET s.nextRun = 0");
    server.run("worker --once --files .");
    assert_eq!(jobs(), 0);
    server.run("schedule run a");
    server.refuses(1, "schedule run a", "under way");
    server.run("schedule resume a");
    server.run("worker --once --files .");
    assert_eq!(jobs(), 1);
    let updated = server.json("schedule update a --cron 0~5~2~2~*");
    assert!(
        updated["next_run"].as_str().unwrap().contains("-02-02T05:00")
            && updated["last_outcome"] == "done"
    );
    server.write("job.toml", "label = 'P'\nrelationship = 'R'\nwrite = true");
    server.run("schedule update a job.toml");
    server.refuses(
        0,
        "schedule add b job.toml --cron 0~0~1~1~*",
        "also writes \"betweenness\" on the label P",
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn failures_are_logged_counted_and_posted_and_outlast_pruning() {
    let server = Server::empty();
    let (url, posts) = hook();
    server.write("job.toml", "file = '<!channel>.csv'");
    server.run("schedule add a\"b job.toml --cron 30~2~1~1~*");
    let night = |code| {
        server.run("schedule run a\"b");
        let flags = "--once --files . --fail-if-job-failed --log-format json";
        server.expect(code, &format!("worker {flags} --notify-url {url}")).1
    };
    let log = night(1) + &night(1);
    assert!(log.contains(r#""level":"ERROR""#) && !log.contains("secret-token"), "{log}");
    let _worker =
        server.start("worker --retention 1ms --listen 127.0.0.1:0 --log-format json", "log");
    until("the pruning", || server.run("job list") == "none\n");
    let listed = &server.json("schedule list")[0];
    assert_eq!(
        (&listed["last_outcome"], &listed["failures_in_a_row"]),
        (&"failed".into(), &2.into())
    );
    let metrics = server.get("log", "/metrics");
    for line in
        [r#"schedule_failures_total{schedule="a\"b"} 2"#, r#"attempts_total{outcome="failed"} 0"#]
    {
        assert!(metrics.contains(line), "{metrics}");
    }
    drop(_worker);
    server.write("<!channel>.csv", "1 2\n");
    night(0);
    night(0);
    let posts = posts.lock().unwrap();
    assert_eq!(
        Vec::from_iter(posts.iter().map(|post| &post["event"])),
        ["failed", "failed", "recovered"]
    );
    let text = posts[0]["text"].as_str().unwrap();
    assert!(text.contains("cannot open") && !text.contains('<'), "{text}");
    assert_eq!(server.json("schedule show a\"b")["failures_in_a_row"], 0);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn each_chat_tool_gets_its_own_form_from_doctor_and_from_the_worker() {
    let server = Server::empty();
    let (url, posts) = hook();
    server.write("url", &format!("{url}\n"));
    server.refuses(1, "doctor --notify-test", "the notify check failed");
    let doctor = "doctor --notify-test --notify-url-file url --notify-format teams";
    let (refused, _) = server.expect(1, doctor);
    assert!(refused.contains("503") && !refused.contains("secret-token"), "{refused}");
    server.run(doctor);
    for format in ["slack", "google-chat", "discord"] {
        server.run("rank missing.csv --queue");
        server.run(&format!("worker --once --notify-url-file url --notify-format {format}"));
    }
    let [teams, slack, google, discord] = &posts.lock().unwrap()[..] else { panic!() };
    let card = &teams["attachments"][0]["content"];
    assert!(teams["type"] == "message" && card["type"] == "AdaptiveCard");
    assert!(card["body"][0]["text"].as_str().unwrap().contains("test message"));
    for (post, key, keys) in [(slack, "text", 1), (google, "text", 1), (discord, "content", 2)] {
        assert!(post[key].as_str().unwrap().contains("missing.csv"), "{post}");
        assert_eq!(post.as_object().unwrap().len(), keys);
    }
}

/// Programs hold copies of these two, so they must work as they are for good.
const QUEUE: &str = "MATCH (schedule:LinchpinSchedule {name: $name})
SET schedule._lock = true REMOVE schedule._lock
WITH schedule, timestamp() AS now, right(randomUUID(), 12) AS new
WITH schedule, now, new, COLLECT {
  MATCH (job:LinchpinJob {schedule: schedule.name}) WHERE job.state IN ['queued', 'running'] RETURN job.id
}[0] AS underWay
FOREACH (_ IN CASE WHEN underWay IS NULL THEN [1] ELSE [] END |
  SET schedule.lastJob = new
  CREATE (:LinchpinJob {id: new, schedule: schedule.name, spec: schedule.spec, specVersion: schedule.specVersion,
    state: 'queued', attempt: 0, failures: 0, cancelRequested: false, submittedAt: now, notBefore: now}))
RETURN coalesce(underWay, new) AS id, underWay IS NULL AS queued";
const FOLLOW: &str = "MATCH (job:LinchpinJob {id: $id})
RETURN job.state AS state, job.stage AS stage, job.progress AS progress, job.error AS error";

#[test]
fn the_manual_has_the_statements_for_clients() {
    let manual = include_str!("../../docs/schedules.md");
    assert!(manual.contains(QUEUE) && manual.contains(FOLLOW));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn any_driver_can_queue_a_schedules_job_and_follow_it() {
    let server = Server::empty();
    server.write("job.toml", "file = 'harbour.csv'\ncron = '0 0 1 1 *'");
    server.run("schedule add a job.toml");
    assert_eq!(server.as_a_client(QUEUE, ("name", "b")), None);
    let answers: [Value; 6] = std::thread::scope(|scope| {
        let clients = [(); 6].map(|()| scope.spawn(|| server.as_a_client(QUEUE, ("name", "a"))));
        clients.map(|client| client.join().unwrap().unwrap())
    });
    assert_eq!(answers.iter().filter(|answer| answer["queued"] == true).count(), 1);
    assert!(answers.iter().all(|answer| answer["id"] == answers[0]["id"]));
    let state = || server.as_a_client(FOLLOW, ("id", answers[0]["id"].as_str().unwrap())).unwrap();
    assert_eq!(state()["state"], "queued");
    server.run("worker --once --files .");
    assert_eq!(state()["state"], "done");
    assert_eq!(server.json("schedule show a")["last_outcome"], "done");
}
