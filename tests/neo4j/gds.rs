use crate::common::{assert_same, parse_rows, until};
use crate::server::Server;

fn projections(server: &Server) -> Vec<String> {
    server.query("CALL gds.graph.list() YIELD graphName RETURN graphName AS row")
}

#[track_caller]
fn assert_engines_agree(server: &Server, flags: &str) {
    assert_same(
        &server.rows(&format!("rank {flags} --engine gds")),
        &server.rows(&format!("rank {flags} --engine memory")),
    );
    assert_eq!(projections(server), [""; 0]);
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn the_engines_agree_on_awkward_graphs() {
    let server = Server::empty();
    // Parallel, reciprocal and looping relationships, isolated nodes and one-node clusters.
    server.execute(
        "UNWIND range(0, 79) AS i CREATE (:P {id: i, part: CASE WHEN i < 3 THEN 10 + \
        i ELSE i % 3 END})",
    );
    server.execute(
        "UNWIND range(0, 399) AS i MATCH (a:P {id: i * 7 % 70}), (b:P {id: i * i / 3 % 73})
         CREATE (a)-[:R {w: 2 ^ (i % 3)}]->(b)
         FOREACH (_ IN CASE WHEN i % 5 = 0 THEN [1] ELSE [] END |
          CREATE (a)-[:R {w: 2 ^ (i % 3)}]->(b), (b)-[:R {w: 4}]->(a))",
    );
    for method in ["", "--method clustered --cluster-property part"] {
        for direction in ["", "--directed"] {
            for scores in [
                "--metric betweenness,closeness,harmonic",
                "--normalize --wasserman-faust",
                "--metric betweenness,pagerank,degree --weight w",
                "--metric pagerank,degree --damping 0.6 --personalize 7 --personalize 14",
                "--metric pagerank,betweenness,triangles,degree,harmonic --parallel-edges count --loops keep --pagerank-scale gds",
                "--metric degree,pagerank --weight w --loops keep --iterations 3",
                "--metric pagerank --iterations 4 --pagerank-scale gds --personalize 7",
            ] {
                assert_engines_agree(
                    &server,
                    &format!("--label P --relationship R --key id {method} {direction} {scores}"),
                );
            }
        }
    }
    let own = "--label P --relationship R --key id";
    assert_engines_agree(&server, &format!("{own} --metric core,triangles,clustering"));
    assert_engines_agree(
        &server,
        &format!(
            "{own} --metric clustering --loops keep --method clustered --clusterer label-propagation"
        ),
    );
    let eigenvector =
        |engine| server.rows(&format!("rank {own} --metric eigenvector --engine {engine}"));
    assert!(
        eigenvector("gds")
            .values()
            .zip(eigenvector("memory").values())
            .all(|(a, b)| (a[0] - b[0]).abs() < 1e-7)
    );
    assert_eq!(server.json(&format!("rank {own} --method clustered"))["run"]["engine"], "gds");
    assert_eq!(server.json(&format!("rank {own}"))["run"]["engine"], "memory");
    server.refuses(
        0,
        &format!("rank {own} --method clustered --weight w"),
        "because GDS has no weighted closeness",
    );
    let table = server.run(&format!("compare {own} --runs 1 --metric degree,betweenness"));
    assert!(
        table.contains(
            "Values of clustered (louvain) on GDS against those in memory: degree is the same"
        ),
        "{table}"
    );
    // GDS ties only lengths that are exactly equal.
    server.execute("CREATE (a:T)-[:R {w: 0.1}]->(:T)-[:R {w: 0.2}]->(:T)<-[:R {w: 0.3}]-(a)");
    let comparison = server.json("compare --label T --runs 1 --metric betweenness --weight w");
    let variants = comparison["comparison"]["variants"].as_array().unwrap();
    let difference = |name: &str| {
        let variant = variants.iter().find(|variant| variant["name"] == name).unwrap();
        variant["accuracy"][0]["engine_difference"].clone()
    };
    assert_eq!(difference("exact on GDS"), serde_json::json!({ "absolute": 0.5, "relative": 1.0 }));
    assert!(difference("exact").is_null());
}

#[test_with::env(LINCHPIN_TEST_GDS, LINCHPIN_TEST_DATA)]
#[test]
fn the_engines_agree_on_public_graphs() {
    let server = Server::empty();
    for (file, weight, metrics) in [
        ("facebook_combined.txt", "", ""),
        ("deezer_europe_edges.csv", "", ""),
        ("wiki-Vote.txt", "", ""),
        ("celegansneural.gml", "--weight value", "--metric betweenness"),
    ] {
        server.run(&format!("import data/{file} {weight} --dataset {file}"));
        server.run(&format!("cluster --dataset {file} {weight} --write"));
        assert_engines_agree(
            &server,
            &format!(
                "--dataset {file} {weight} {metrics} --method clustered --cluster-property cluster"
            ),
        );
    }
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn impossible_scores_are_not_passed_on() {
    let server = Server::empty();
    server.import_generated("grid", "grid --nodes 2500");
    server.refuses(1, "rank --dataset grid --engine gds", "impossible");
    server.refuses(
        0,
        "rank --dataset grid --method clustered --clusterer paris --count 1",
        "scoring in memory, because GDS returned the impossible",
    );
    assert_eq!(projections(&server), [""; 0]);
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn a_server_short_of_memory_hands_the_scoring_back() {
    let server = Server::empty();
    server.import_generated("dense", "erdos-renyi --nodes 60000 --degree 4");
    let clustered = "--method clustered --clusterer components --metric core";
    server.with_setting("db.memory.transaction.max=2m", || {
        server.refuses(
            1,
            &format!("rank --dataset dense {clustered} --engine gds"),
            "out of memory",
        );
        let (out, notices) =
            server.expect(0, &format!("rank --dataset dense {clustered} --format csv"));
        assert!(
            notices.contains("scoring in memory, because") && notices.contains("out of memory"),
            "{notices}"
        );
        assert_same(&parse_rows(&out), &server.rows(&format!("rank dense {clustered}")));
    });
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn no_projection_outlives_its_run_and_others_are_left_alone() {
    let server = Server::empty();
    server.import_generated("slow", "barabasi-albert --nodes 30000 --links 3");
    server.run("import harbour.csv --dataset quick");
    server.query::<String>(
        "CALL gds.graph.drop('linchpin-mine', false) YIELD graphName RETURN graphName AS row",
    );
    server.query::<String>("RETURN gds.graph.project('linchpin-mine', 1, 2).graphName AS row");
    let line = "rank --dataset slow --engine gds --gds-concurrency 1 --write";
    let await_scoring = || until("GDS to score", || projections(&server).len() == 2);
    let assert_stopped = || {
        assert_eq!(
            (projections(&server), server.scores().len()),
            (vec!["linchpin-mine".into()], 0)
        );
        let alive = "SHOW TRANSACTIONS YIELD currentQuery, status
            WHERE currentQuery CONTAINS 'gds.' + 'betweenness'
            AND NOT status STARTS WITH 'Terminated' RETURN count(*) AS row";
        assert_eq!(server.count(alive), 0);
        let start = std::time::Instant::now();
        until("the call to end on the server", || !server.is_running("gds.betweenness"));
        println!("the server stopped {:?} later", start.elapsed());
    };

    let mut run = server.start(line, "log");
    await_scoring();
    server.run("rank --dataset quick --engine gds");
    assert_eq!(projections(&server).len(), 2);
    run.signal("INT");
    assert_eq!(run.code(), Some(130));
    assert_stopped();

    let _worker = server.start("worker --listen 127.0.0.1:0", "log");
    let id = server.run(&format!("{line} --queue"));
    await_scoring();
    let start = std::time::Instant::now();
    server.run(&format!("job cancel {id} --wait"));
    println!("cancelled in {:?}", start.elapsed());
    assert_stopped();

    let mut run = server.start(line, "log");
    await_scoring();
    run.signal("KILL");
    run.code();
    until("the next run to sweep", || {
        server.run("rank --dataset quick --engine gds").contains("Swing")
            && projections(&server).len() == 1
    });
    until("the orphaned call to end", || !server.is_running("gds.betweenness"));

    let mut run = server.start(line, "log");
    await_scoring();
    server.crash_and_restart();
    run.signal("INT");
    run.code();
    assert_eq!(server.scores().len(), 0);
    assert_engines_agree(&server, "--dataset quick");
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn the_experiments_time_gds_on_request() {
    let server = Server::empty();
    server.run("generate watts-strogatz --nodes 100 --output facebook_combined.txt");
    let tables = server.json("reproduce . --papers marjai --quick --gds");
    assert_eq!(tables[1]["title"], "Marjai et al.: times on GDS");
    assert_eq!(tables[1]["rows"].as_array().unwrap().len(), 10);
}
