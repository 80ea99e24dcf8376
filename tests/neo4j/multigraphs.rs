//! Parallel relationships, loops, other types and lists in a stored graph.

use crate::common::assert_same;
use crate::server::Server;

const ROWS: &str =
    "source,target,w\na,b,2\nb,a,3\na,b,1\nb,c,1\nc,a,5\nc,d,2\nc,d,2\nd,e,1\nd,d,4\nd,d,1\n";
const BOTH: &str = "--parallel-edges count --loops keep";

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn labels_queries_and_data_sets_count_what_a_file_does() {
    let server = Server::empty();
    server.write("g.csv", ROWS);
    let rows = ROWS.lines().skip(1).map(|line| Vec::from_iter(line.split(',')));
    server.execute_with(
        "UNWIND $rows AS row MERGE (a:P {id: row[0]}) MERGE (b:P {id: row[1]}) CREATE (a)-[:R {w: toFloat(row[2])}]->(b)",
        &rows.collect(),
    );
    server.refuses(
        0,
        "import g.csv --dataset plain --weight w",
        "only if it is imported with --parallel-edges count --loops keep",
    );
    server.refuses(
        1,
        "rank --dataset plain --loops keep",
        "imported without --loops keep; import it again",
    );
    server.run(&format!("import g.csv --dataset whole --directed --weight w {BOTH}"));
    server.write("q.cypher", "MATCH (source:P)-[r]->(target) RETURN source, target, r.w AS w");
    for flags in [
        "--undirected",
        "--directed --parallel-edges count --loops keep",
        "--undirected --loops keep --weight w",
        "--undirected --parallel-edges count --weight w --weight-as length",
    ] {
        let scores = |source: &str| {
            server.rows(&format!("rank {source} --metric degree,pagerank,core,betweenness {flags}"))
        };
        for source in ["--label P --key id", "--query-file q.cypher --key id", "--dataset whole"] {
            assert_same(&scores(source), &scores("g.csv"));
        }
    }
    server.run(
        "rank --label P --key id --edges --parallel-edges count --write --write-as bridge=bridge",
    );
    assert_eq!(
        server.query::<String>("MATCH (a:P)-[{bridge: true}]->(b) RETURN a.id + b.id AS row"),
        ["de"]
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_data_set_knows_what_its_last_file_has_lost() {
    let server = Server::empty();
    server.write("simple.txt", "a b\nb c\n");
    server.write("multi.txt", "a b\na b\nb c\nc c\n");
    for (file, code) in [("simple", 0), ("multi", 1), ("simple", 0)] {
        server.run(&format!("import {file}.txt --dataset d"));
        server.expect(code, &format!("rank --dataset d {BOTH}"));
    }
    server.write("g.csv", ROWS);
    server.run("import g.csv --dataset w --weight w");
    server.refuses(
        0,
        "rank --dataset w --metric degree,core,betweenness --weight w",
        "0 parallel edges merged",
    );

    let step =
        "[[step]]\nfile = 'multi.txt'\nimport = true\ndataset = 'steps'\nmetric = 'degree'\n";
    server.write("job.toml", &format!("format = 'csv'\n{step}{step}loops = 'keep'"));
    assert_eq!(server.run("run job.toml"), "node,degree\nc,3\nb,2\na,1\n");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn the_scores_that_gds_left_are_not_taken_for_ours() {
    let server = Server::empty();
    server.execute("CREATE (a:P {id: 1, triangles: 1})-[:R]->(:P {id: 2, clustering: 1.0})-[:R]->(:P {id: 3, pagerank: 1.0})-[:R]->(a)");
    let before = server.contents();
    for metric in ["triangles", "clustering", "pagerank --pagerank-scale gds"] {
        server.refuses(
            1,
            &format!("rank --label P --key id --write --metric {metric}"),
            "--overwrite",
        );
    }
    assert_eq!(server.contents(), before);
    let job = "rank --label P --key id --write --metric pagerank,triangles --pagerank-scale gds --clusterers label-propagation";
    server.run(&format!("{job} --overwrite"));
    server.execute("MATCH (a:P {id: 1}) CREATE (a)<-[:R]-(:P {id: 0})");
    server.run(job);
    assert_eq!(
        server.count(
            "MATCH (n:P {label_propagation: 0}) WHERE n.pagerank > 0.149 RETURN count(n) AS row"
        ),
        4
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn types_that_were_not_asked_for_are_counted() {
    let server = Server::empty();
    server.execute(
        "CREATE (a:P {id: 1})-[:R]->(b:P {id: 2})-[:R]->(c:P {id: 3}), (a)-[:NEW]->(b), (c)-[:NEW]->(a), (b)-[:`O'LD`]->(a),
         (a)-[:BOUGHT]->(t:T)<-[:BOUGHT]-(b), (t)-[:SEEN_BY]->(c), (t)-[:NEW]->(t)",
    );
    let notices = |flags: &str| server.expect(0, &format!("rank --label P --key id {flags}")).1;
    assert!(notices("--relationship R").contains(
        r#"3 relationships of other types join these nodes and are left out: 2 "NEW", 1 "O'LD";"#
    ));
    assert!(notices("--relationship R --where n.id<3").contains("2 relationships of other types"));
    assert!(
        notices("--relationship BOUGHT --via T")
            .contains(r#"to hubs and are left out: 1 "SEEN_BY";"#)
    );
    assert!(notices("").contains("3 edges") && !notices("").contains("other types"));
    server.run("similar --label P --key id --write");
    assert!(notices("--relationship R").contains("3 relationships of other types"));
    // Too many types for the count store.
    server.execute(&format!(
        "CREATE (t:T){}",
        String::from_iter((0..120).map(|kind| format!(", (t)-[:K{kind}]->(t)")))
    ));
    assert!(notices("--relationship R").contains("3 relationships of other types"));

    server.refuses(1, "rank --label P,T", "repeat the flag: --label P --label T");
    server.refuses(
        1,
        "rank --label P --relationship R,NEW --write",
        "--relationship R --relationship NEW",
    );
    server.refuses(0, "rank --label P --via T,P", "repeat the flag: --via T --via P");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_list_is_named_as_a_list() {
    let server = Server::empty();
    server.execute(
        "CREATE (a:P {id: 1, tags: ['x'], some: 'y'})-[:R {w: [1, 2], v: 1}]->(b:P {id: 2, tags: ['y'], some: ['z']}),
         (b)-[:R {w: [3], v: [1.0]}]->(a), (a)-[:H {w: [1]}]->(:T)",
    );
    server
        .write("q.cypher", "MATCH (source:P)-[r:R]->(target) RETURN source, target, r.w AS weight");
    for (code, line, words) in [
        (
            1,
            "rank --label P --weight w",
            r#"2 of 2 relationships have a list, not a number, as their weight "w""#,
        ),
        (0, "rank --label P --weight v --missing-weight 2", "1 of 2 relationships have a list"),
        (1, "rank --query-file q.cypher", "have a list, not a number"),
        (1, "similar --label P --via T --weight w", "have a list, not a number"),
        (1, "rank --label P --key tags", r#"hold a list in "tags""#),
        (0, "rank --label P --key some", r#"hold a list in "some""#),
        (1, "cluster --label P --clusterer hybrid --attributes tags", r#"hold a list in "tags""#),
    ] {
        server.refuses(code, line, words);
    }
}
