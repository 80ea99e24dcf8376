//! Jobs of steps: their Cypher, their order, and what a failure or a kill leaves.

use serde_json::{Value, json};

use crate::common::until;
use crate::proxy::Proxy;
use crate::server::Server;

const RING: &str = "label = 'P'\nrelationship = 'R'\nkey = 'id'\n";
const COUNT: &str = "cypher = 'MERGE (c:Counter) SET c.runs = coalesce(c.runs, 0) + 1'";

/// A line `--` starts a step.
fn write_job(server: &Server, job: &str) {
    server.write("job.toml", &job.replace("\n--", "\n[[step]]\n"));
}

fn runs(server: &Server) -> i64 {
    server.count("MATCH (c:Counter) RETURN sum(c.runs) AS row")
}

fn states(job: &Value) -> Vec<&str> {
    job["run"]["steps"]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| step["state"].as_str().unwrap())
        .collect()
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn each_step_sees_the_writes_before_it_and_the_whole_file_is_checked_first() {
    let server = Server::empty();
    server.create_ring(30);
    let job = format!(
        "{RING}write = true\nparam = {{ least = 0, note = 'plain' }}\n-- metric = 'degree'
-- cypher = 'CREATE INDEX seen IF NOT EXISTS FOR (n:P) ON (n.seen)'
-- cypher = '''MATCH (n:P) WHERE n.degree >= $least CALL (n) {{ SET n.seen = $note }} IN TRANSACTIONS OF 7 ROWS'''
-- where = 'n.seen = $note'\ncommand = 'cluster'
-- cypher = \"MATCH (n:P) RETURN count(n.cluster) AS zed, date('2027-01-02') AS day\"\n"
    );
    let before = server.snapshot();
    for (step, reason) in [
        ("cypher = 'MATCH (n) SETT n.a = 1'", "step 6: the key \"cypher\", line 1, column"),
        ("cypher = 'RETURN $missing'", "step 6: the key \"cypher\" uses $missing"),
        ("where = 'n.id >'\nwrite = false", "step 6: --where"),
    ] {
        write_job(&server, &format!("{job}-- {step}"));
        server.refuses(1, "run job.toml", reason);
    }
    write_job(&server, &job);
    server.refuses(
        0,
        "run job.toml --dry-run",
        "step 4: a dry run cannot try this step, before step 3 has run",
    );
    assert_eq!(server.snapshot(), before);

    let shown = server.run("run job.toml --param least=4 --param note=\"'}~$x\"");
    let busy = server.count("MATCH (n:P) WHERE n.degree >= 4 RETURN count(n) AS row");
    assert!((2..30).contains(&busy));
    assert_eq!(server.count("MATCH (n:P {seen: \"'} $x\"}) RETURN count(n.cluster) AS row"), busy);
    let last = Vec::from_iter(shown.split("# step 5").nth(1).unwrap().split_whitespace());
    assert_eq!(last, ["zed", "day", &busy.to_string(), "2027-01-02"]);
    server.execute("DROP INDEX seen");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_retry_goes_on_from_the_failed_step_unless_the_data_has_changed() {
    let server = Server::empty();
    server.create_ring(30);
    write_job(
        &server,
        &format!(
            "{RING}\n-- name = 'groups'\ncommand = 'cluster'\nwrite = true\nsummary = 'news.csv'\n-- name = 'count'\n{COUNT}
-- name = 'leaders'\nfrom = 'groups'\nmethod = 'clustered'\ncluster-property = 'cluster'\nmetric = 'degree'\nwrite = true"
        ),
    );
    let id = server.run("job submit job.toml");
    let job = || server.json(&format!("job show {id}"));
    server.run("worker --once --files .");
    assert!(
        job()["error"].as_str().unwrap().contains("--allow-cypher")
            && server.holders("cluster") == 0
    );

    let fail = |id: &str| {
        server.execute("MATCH (n:P {id: 0}) SET n.degree_in_cluster = 'mine'");
        server.run("worker --once --files . --allow-cypher");
        server.execute("MATCH (n:P {id: 0}) REMOVE n.degree_in_cluster");
        server.json(&format!("job show {id}"))
    };
    server.run(&format!("job retry {id}"));
    let failed = fail(&id);
    let error = failed["error"].as_str().unwrap();
    assert!(
        error.contains("step 3 (\"leaders\"): --write would replace")
            && error.ends_with("have written: \"groups\", \"count\""),
        "{error}"
    );
    assert_eq!(states(&failed), ["done", "done", "failed"]);
    assert!(server.run(&format!("job show {id}")).contains("# leaders (rank): failed"));
    server.run(&format!("job retry {id}"));
    server.run("worker --once --files . --allow-cypher");
    assert_eq!(
        (states(&job()), runs(&server), server.holders("degree_in_cluster")),
        (vec!["done"; 3], 1, 30)
    );
    assert!(server.read("news.csv").contains(",new,"));

    // The graph is handed across Cypher that must not run twice, so it is taken as it was.
    let id = server.run("job submit job.toml");
    fail(&id);
    server.execute("MATCH (n:P {id: 0}) CREATE (n)-[:R]->(:P {id: 30})");
    let retry = |flags: &str| {
        server.run(&format!("job retry {id}"));
        server.run(&format!("worker --once --files . --allow-cypher {flags}"));
        server.run(&format!("job show {id}"))
    };
    assert!(retry("--checkpoints elsewhere").contains("would run step 2 (\"count\") twice"));
    assert!(retry("").contains("# leaders (rank): done") && !server.has_checkpoint(".checkpoints"));
    assert_eq!(
        [runs(&server), server.holders("cluster"), server.holders("degree_in_cluster")],
        [2, 30, 30]
    );

    server.write("job.toml", &server.read("job.toml").replace(COUNT, "metric = 'core'"));
    let id = server.run("job submit job.toml");
    fail(&id);
    server.execute("MATCH (n:P {id: 0}) CREATE (n)-[:R]->(:P {id: 31})");
    server.run(&format!("job retry {id}"));
    server.run("worker --once --files .");
    assert!(
        server.run(&format!("job show {id}")).contains("step 1 (\"groups\") gives other results")
    );
    assert_eq!([server.holders("cluster"), server.holders("degree_in_cluster")], [32, 32]);
}

#[test_with::env(LINCHPIN_TEST_NO_GDS)]
#[test]
fn a_statement_in_batches_is_sent_once_and_returns_its_rows() {
    let server = Server::empty();
    let batches = "UNWIND $list AS i CALL (i) { CREATE (n:Log {share: 1 / i}) RETURN n } IN TRANSACTIONS OF 1 ROWS";
    let returned = "RETURN n, datetime('2027-01-02T03:04:05-02:30') AS at, -300 * i AS below";
    write_job(&server, &format!("param.list = [1, 0]\n-- cypher = \"{batches} {returned}\""));
    server.refuses(1, "run job.toml", "whatever the statement has committed stays");
    assert_eq!(server.holders("share"), 1);
    let shown = Vec::from_iter(
        server.run("run job.toml --param list=[0.5]").split_whitespace().skip(3).map(String::from),
    );
    assert_eq!(shown, ["n", "at", "below", "{\"share\":2.0}", "2027-01-02T03:04:05-02:30", "-150"]);

    // The second batch passes the server's memory for a transaction, which is a transient error.
    let swelling = "UNWIND [1, 20000000] AS i CALL (i) { CREATE (:Log {once: i}) WITH i UNWIND range(1, i) AS j
        WITH collect(toString(j)) AS texts CREATE (:Log {size: size(texts)}) } IN TRANSACTIONS OF 1 ROWS";
    write_job(&server, &format!("\n-- cypher = '''{swelling}'''"));
    server.with_setting("db.memory.transaction.max=32m", || {
        server.refuses(1, "run job.toml", "out of memory");
    });
    assert_eq!(server.holders("once"), 1);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_file_is_imported_once_and_not_when_it_has_shrunk() {
    let server = Server::empty();
    let shared = "file = 'harbour.csv'\nimport = true\ndataset = 'd'\nreplace = true\nwrite = true\nmax-shrink = 0.2";
    write_job(
        &server,
        &format!(
            "{shared}\n-- command = 'cluster'\n-- {COUNT}\n-- method = 'clustered'\ncluster-property = 'cluster'\nengine = 'memory'"
        ),
    );
    server.refuses(0, "run job.toml --dry-run", "since it imports");
    server.run("run job.toml");
    let nodes = server.holders("linchpinKey");
    assert_eq!([server.holders("cluster"), server.holders("closeness_in_cluster")], [nodes; 2]);
    server.write("harbour.csv", "source,target\na,b\n");
    server.refuses(1, "run job.toml", "more than --max-shrink 0.2");
    assert_eq!(server.holders("cluster"), nodes);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_node_without_its_vector_or_its_attribute_is_not_all_there() {
    let server = Server::empty();
    server.create_ring(20);
    for steps in [
        "-- command = 'similar'\nvector = 'v'",
        "-- name = 'a'\nwrite = false\n-- from = 'a'\nkeep = 'stock > 0'",
    ] {
        write_job(&server, &format!("{RING}write = true\nmax-shrink = 0.2\n{steps}"));
        server.execute("MATCH (n:P) SET n.v = [1.0, n.id], n.stock = n.id % 3");
        server.run("run job.toml");
        server.execute("MATCH (n:P) SET n.stock = n.id % 2");
        server.run("run job.toml");
        server.execute("MATCH (n:P) WHERE n.id > 3 REMOVE n.v, n.stock");
        server.refuses(1, "run job.toml", "the nodes have fallen from 20 to 4");
    }
}

#[test_with::env(LINCHPIN_TEST_NO_GDS)]
#[test]
fn a_worker_killed_in_each_step_leaves_the_results_of_an_undisturbed_run() {
    let server = Server::empty();
    let batches = "cypher = 'MATCH (n:Ambassador) CALL (n) { SET n.greeted = n.segment } IN TRANSACTIONS OF 2 ROWS'";
    let segments = include_str!("../../examples/nights/segments.toml")
        .replace("name = \"typical\"", &format!("{COUNT}\n--"));
    write_job(&server, &format!("{segments}\n-- {batches}"));
    // A statement is sent once more, to be planned. The journal follows each step, and commits with plain Cypher.
    let moments = [
        ("BOUGHT", 1),
        ("$proofs", 1),
        ("job.steps = $steps", 2),
        ("job.steps = $steps", 3),
        ("job.steps = $steps", 4),
        ("`typicality` = CASE", 1),
        ("REMOVE customer:Ambassador", 2),
        ("n.greeted", 2),
        ("job.steps = $steps", 7),
    ];
    let mut expected = None;
    for moment in [None].into_iter().chain(moments.map(Some)) {
        server.execute("MATCH (n) WHERE NOT n:LinchpinMigration DETACH DELETE n");
        server.execute(include_str!("../../examples/nights/segments.cypher"));
        let id = server.run("job submit job.toml");
        if moment.is_some() {
            let proxy = Proxy::to(&server);
            *proxy.faults.swallow.lock().unwrap() = moment;
            let mut worker = server.start(
                &format!("worker --once --allow-cypher --lease 2s --uri bolt://{}", proxy.address),
                "killed",
            );
            until("the moment", || proxy.faults.swallow.lock().unwrap().is_none());
            worker.signal("KILL");
            worker.code();
        }
        let _worker = server.start("worker --allow-cypher --listen 127.0.0.1:0", "log");
        let done = server.json(&format!("job show {id} --wait"));
        assert!(
            done["attempt"].as_u64() > Some(moment.is_some().into())
                && states(&done) == ["done"; 6],
            "{moment:?}: {done}"
        );
        let results: Vec<Value> = server.query(
            "MATCH (n:Customer|Counter) RETURN [labels(n), properties(n)] AS row ORDER BY n.id",
        );
        assert_eq!(&results, expected.get_or_insert_with(|| results.clone()), "{moment:?}");
    }
    assert_eq!((runs(&server), server.holders("greeted")), (1, 12));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn steps_that_write_one_property_keep_apart_and_a_keep_that_leaves_none_clears() {
    let server = Server::empty();
    server.create_ring(40);
    let job = |least: u8| {
        let shared =
            format!("name = 'halves'\n{RING}write = true\nclear-stale = true\nmetric = 'degree'");
        let halves =
            "\n-- name = 'low'\nwhere = 'n.id < 20'\n-- name = 'high'\nwhere = 'n.id >= 20'";
        write_job(
            &server,
            &format!(
                "{shared}{halves}\n-- from = 'high'\nkeep = 'degree > {least}'\nmetric = 'core'"
            ),
        );
    };
    job(0);
    server.run("run job.toml");
    let first = server.contents();
    server.run("run job.toml");
    assert_eq!(
        (server.contents(), server.holders("degree"), server.holders("core")),
        (first, 40, 20)
    );
    job(99);
    server.run("run job.toml");
    assert_eq!([server.holders("degree"), server.holders("core")], [40, 0]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_graph_that_has_shrunk_is_refused_or_noticed() {
    let server = Server::empty();
    server.create_ring(100);
    let commands = ["cluster --clear-stale", "similar"]
        .map(|command| format!("{command} --label P --relationship R --key id --write"));
    commands.iter().for_each(|command| {
        server.refuses(0, &format!("{command} --max-shrink 0.2"), "nothing to compare with")
    });
    // The pairs hardly change in number, so a step goes by the graph that was read.
    write_job(
        &server,
        &format!(
            "{RING}max-shrink = 0.2\n-- name = 'a'\ncommand = 'similar'\ntop-per-node = 1\n-- from = 'a'\nmetric = 'core'\nwrite = true"
        ),
    );
    server.run("run job.toml");
    server.execute("MATCH (n:P)-[r:R]->() WHERE n.id % 3 = 0 DELETE r");
    let before = server.snapshot();
    for line in commands
        .iter()
        .map(|command| format!("{command} --max-shrink 0.2"))
        .chain(["run job.toml".into()])
    {
        server.refuses(1, &line, "the edges have fallen from");
        server.refuses(1, &format!("{line} --dry-run"), "more than --max-shrink 0.2");
    }
    assert_eq!(server.snapshot(), before);
    server.run("run job.toml --max-shrink 1");
    server.run("run job.toml");
    server.execute("MATCH (n:P) WHERE n.id >= 10 DETACH DELETE n");
    server.refuses(
        0,
        &commands[0],
        "warning: since this job's last run the nodes have fallen from 100 to 10 (by 90.0%)",
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_schedule_follows_each_success_of_another_once() {
    let server = Server::empty();
    server.write("load.toml", "file = 'graph.csv'\ncron = '0 0 1 1 *'");
    server.write("next.toml", "file = 'harbour.csv'\nafter = 'load'");
    server.refuses(1, "schedule add second next.toml", "none of that name");
    ["load load.toml", "second next.toml", "third load.toml --after second", "paused next.toml"]
        .iter()
        .for_each(|rest| drop(server.run(&format!("schedule add {rest}"))));
    server.run("schedule pause paused");
    server.refuses(1, "schedule update load --after third", "in a circle");
    server.refuses(1, "schedule remove second", "cannot be removed");
    let night = || {
        server.run("schedule run load");
        ["a", "b", "c"]
            .map(|log| server.start("worker --once --files .", log))
            .iter_mut()
            .for_each(|worker| assert_eq!(worker.code(), Some(0)));
        ["second", "third", "paused"].map(|name| {
            server
                .json(&format!("job list --schedule {name} --state done"))
                .as_array()
                .unwrap()
                .len()
        })
    };
    assert_eq!(night(), [0; 3]);
    let status: Value = serde_json::from_str(&server.expect(1, "status --format json").0).unwrap();
    let problems = status["problems"]
        .as_array()
        .unwrap()
        .iter()
        .map(|problem| json!([problem["schedule"], problem["kind"]]));
    assert_eq!(
        Value::from_iter(problems),
        json!([["load", "failed"], ["second", "held_up"], ["third", "held_up"]])
    );
    server.write("graph.csv", "a,b\nb,c\nc,a\n");
    assert_eq!([night(), night()], [[1, 1, 0], [2, 2, 0]]);
    server.run("schedule resume paused");
    server.run("worker --once --files .");
    assert!(
        server.run("status").contains("after second")
            && server.run("job list --schedule paused") == "none\n"
    );
}
