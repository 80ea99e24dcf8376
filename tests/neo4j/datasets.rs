use crate::common::{assert_same, until};
use crate::server::Server;

const NODES: &str = "MATCH (n:LinchpinNode) RETURN count(n) AS row";

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn migrations_run_once_and_refuse_what_they_do_not_know() {
    let server = Server::empty();
    for (kind, filter) in [("CONSTRAINT", ""), ("INDEX", "AND type <> 'LOOKUP'")] {
        let kinds = if kind == "INDEX" { "INDEXES" } else { "CONSTRAINTS" };
        for name in server.query::<String>(&format!(
            "SHOW {kinds} YIELD name, type WHERE name STARTS WITH 'linchpin' {filter} RETURN \
             name AS row"
        )) {
            server.execute(&format!("DROP {kind} {name}"));
        }
    }
    server.execute("CREATE (:LinchpinLock {name: 'migrate', owner: 'crashed', expiresAt: 0})");
    assert!(server.run("doctor").contains("3 migrations to apply"));
    let outputs: Vec<String> = std::thread::scope(|scope| {
        [0; 4]
            .map(|_| scope.spawn(|| server.sandbox.run("migrate")))
            .map(|thread| thread.join().unwrap())
    })
    .into();
    assert_eq!(outputs.concat().matches("applied").count(), 3);
    server.execute("CREATE (:LinchpinMigration {version: 99, checksum: ''})");
    server.refuses(1, "dataset list", "newer than this program");
    server.execute(
        "MATCH (m:LinchpinMigration) SET m.checksum = 'edited' WITH m WHERE m.version \
        = 99 DELETE m",
    );
    server.refuses(1, "migrate", "checksum");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_data_set_behaves_as_its_file() {
    let server = Server::empty();
    server.write("twice.csv", &format!("{}Fish Market,Old Quay,2\n", server.read("harbour.csv")));
    server.write(
        "nodes.csv",
        "id,side,berths\nOld Quay,west,-3\nLibrary,east,1\nChapel,east,2\nIsland,west,7\n",
    );
    let file = "twice.csv --nodes nodes.csv --weight minutes";
    server.run(&format!("import {file} --dataset a"));
    server.refuses(0, &format!("import {file} --dataset a"), "already holds");
    server.refuses(1, "import harbour.csv --dataset a", "--replace");
    server.run("import harbour.csv --directed --dataset b");
    assert_eq!(
        (
            server.count(NODES),
            server.count("MATCH (n {linchpinKey: 'Old Quay'}) RETURN sum(n.berths) AS row")
        ),
        (39, -3)
    );
    for task in [
        "rank",
        "rank --weight-as strength",
        "cluster",
        "cluster --clusterer hybrid",
        "cluster --clusterer paris",
    ] {
        assert_same(
            &server.rows(&format!("{task} --dataset a --weight minutes")),
            &server.rows(&format!("{task} {file}")),
        );
    }
    assert!(server.scores().is_empty());
    server.run("rank --dataset b --write");
    assert_same(&server.scores(), &server.rows("rank harbour.csv --directed"));

    server.run("import harbour.csv --dataset a --replace");
    server.run("dataset drop b");
    assert_eq!(
        (server.count(NODES), server.json("dataset list")[0]["edges"].as_u64()),
        (19, Some(28))
    );
    server.refuses(1, "rank --dataset b", "no data set");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn killed_imports_and_writes_lose_nothing() {
    let server = Server::empty();
    server.run("generate grid --nodes 60000 --width 1 --output path.txt");
    server.run("import harbour.csv --dataset a");
    for kill_server in [false, true] {
        let before = server.count(NODES);
        let mut import = server.start("import path.txt --dataset a --replace", "log");
        until("the first batch", || server.count(NODES) > before);
        if kill_server {
            server.crash_and_restart()
        } else {
            import.signal("KILL")
        }
        // With the server back in time, the import goes on.
        let file = if import.code() == Some(0) { "path.txt" } else { "harbour.csv" };
        assert!(kill_server || file == "harbour.csv");
        assert_same(&server.rows("rank --dataset a"), &server.rows(&format!("rank {file}")));
    }
    server.run("import path.txt --dataset a --replace");
    assert_eq!(server.count(NODES), 60_000);

    for kill_server in [false, true] {
        let mut write = server.start("rank --dataset a --write", "log");
        until("the write", || server.is_writing());
        if kill_server {
            server.crash_and_restart()
        } else {
            write.signal("KILL")
        }
        let has_gone_on = write.code() == Some(0);
        assert!(kill_server || !has_gone_on);
        assert_eq!(server.scores().len(), if has_gone_on { 60_000 } else { 0 });
        server.execute("MATCH (n:LinchpinNode) REMOVE n.betweenness, n.closeness");
    }
    server.write("linchpin.toml", "atomic_write_limit = 10000");
    let mut sliced = server.start("rank --dataset a --write", "log");
    until("the first slice", || {
        server.count("MATCH (n:LinchpinNode) RETURN count(n.closeness) AS row") > 0
    });
    sliced.signal("KILL");
    sliced.code();
    assert_eq!(server.scores().len() % 10_000, 0);
    server.refuses(0, "rank --dataset a --write", "several transactions");
    assert_same(&server.scores(), &server.rows("rank path.txt"));
}
