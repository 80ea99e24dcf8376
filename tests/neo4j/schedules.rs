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
