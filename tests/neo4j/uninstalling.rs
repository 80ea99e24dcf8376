//! A way out that leaves the user's graph as it was.

use crate::proxy::Proxy;
use crate::server::Server;

const RING: &str = "--label P --relationship R";

/// With things of the user's whose names are like ours, and without the schema of earlier tests.
fn users_database() -> Server {
    let server = Server::empty();
    server.run("uninstall --yes");
    server.create_ring(60);
    server.execute(
        "CREATE (:LinchpinFan {cluster: 1, betweenness: 0.0})-[:LINCHPIN_EDGE]->(:Other {id: 3, cluster: 0}),
           (:Bare)-[:B]->(:Bare)-[:B]->(:Bare), (:Bare)",
    );
    server.execute("CREATE INDEX linchpin_fans IF NOT EXISTS FOR (n:LinchpinFan) ON (n.cluster)");
    server
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn with_its_results_gone_the_database_is_as_before_the_first_job() {
    let server = users_database();
    let before = server.snapshot();
    server.write(
        "job.toml",
        "label = 'P'\nrelationship = 'R'\nkey = 'id'\nwrite = true\ncron = '0 0 1 1 *'",
    );
    server.import_generated("large", "grid --nodes 12000 --width 100");
    for line in [
        "schedule add a job.toml",
        "schedule run a",
        "worker --once --fail-if-job-failed",
        &format!("cluster {RING} --where n.id<30 --write"),
        &format!("cluster {RING} --where n.id>=30 --key id --write"),
        &format!("rank {RING} --edges --write --write-as bridge=isBridge"),
        "rank --label Bare --relationship B --metric degree --write",
        "cluster --label Bare --relationship B --write --write-as cluster=team",
        "rank --label Bare --relationship B --metric core --write",
        "cluster --label Bare --relationship B --write --write-as cluster=unit",
        "cluster --dataset large --write",
    ] {
        server.run(line);
    }
    let installed = server.snapshot();
    let listed = server.json("uninstall --results");
    let counts = |name: &str| {
        let rows = listed.as_array().unwrap().iter().filter(|row| row["name"] == name);
        Vec::from_iter(rows.map(|row| row["count"].as_i64().unwrap()))
    };
    assert_eq!([counts("LinchpinNode"), counts("linchpin_job")], [[12_000], [1]]);
    assert_eq!(counts("cluster"), [60, 2]);
    assert_eq!(server.snapshot(), installed);

    let mut worker = server.start("worker --listen 127.0.0.1:0", "log");
    server.await_log("log", "taking jobs");
    server.refuses(1, "uninstall --results --yes", "a worker is alive");
    worker.signal("TERM");
    assert_eq!(worker.code(), Some(0));

    // It stops halfway, twice, and the same command completes it.
    let proxy = Proxy::to(&server);
    for text in ["n.`cluster` = CASE", "DELETE edge"] {
        *proxy.faults.forbid.lock().unwrap() = vec![text];
        server.expect(1, &format!("uninstall --results --yes --uri bolt://{}", proxy.address));
    }
    server.run("uninstall --results --yes");
    assert_eq!(server.snapshot(), before);
    server.refuses(0, "uninstall --results --yes", "nothing of Linchpin's");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn what_the_user_edited_or_attached_stays_and_without_results_all_values_do() {
    let server = users_database();
    let job = format!("rank {RING} --key id --write");
    server.run(&job);
    server.run("import harbour.csv --dataset h");
    server.execute("MATCH (a:Other), (b:LinchpinNode {linchpinIndex: 0}) CREATE (a)-[:NEAR]->(b)");
    server.refuses(1, "uninstall --yes", "1 LinchpinNode nodes have labels or relationships");
    server.execute("MATCH ()-[near:NEAR]->() DELETE near");
    server.execute("MATCH (n:P {id: 1}) SET n.closeness = 7.5");
    // A copy and another tenant's node have the key and the values of one of ours.
    server.execute("MATCH (n:P {id: 2}) CREATE (copy:P {tenant: 'b'}) SET copy += properties(n)");
    server.execute("MATCH (n:P {id: 3}) CREATE (other:P {tenant: 'b'}) SET other += properties(n) DETACH DELETE n");
    server.execute("MATCH (n:P {id: 4}) REMOVE n:P SET n:Former");
    server.run("uninstall --results --yes");
    let left: Vec<i64> =
        server.query("MATCH (n) WHERE n.closeness IS NOT NULL RETURN n.id AS row ORDER BY n.id");
    assert_eq!((left, server.holders("betweenness")), (vec![1, 2, 3], 3));

    // After a reload, one run lets the ledger know the new nodes.
    server.execute("MATCH (n {tenant: 'b'}) DELETE n");
    server.run(&format!("{job} --overwrite"));
    server.execute("MATCH (n:P {id: 5}) CREATE (new:P) SET new = properties(n) DETACH DELETE n");
    server.refuses(0, "uninstall --results", "run their jobs once first");
    server.run(&job);
    server.run("uninstall --results --yes");
    assert_eq!(server.holders("closeness"), 0);

    server.run(&job);
    let scored = server.contents();
    server.run("uninstall --yes");
    assert_eq!((server.contents(), server.json("uninstall")), (scored, serde_json::json!([])));
}
