//! Similar nodes and embeddings of a graph in Neo4j, and beside GDS's.

use std::collections::BTreeMap;

use serde_json::json;

use crate::common::nights::table;
use crate::server::Server;

pub const SHOP: &str = "--label Customer --relationship BOUGHT --via Product --key id";

pub type Similarities = BTreeMap<(String, String), f64>;

/// Each customer has bought a few products, most often the first ones.
pub fn shop(customers: usize) -> Server {
    let server = Server::empty();
    server.execute("UNWIND range(0, 99) AS i CREATE (:Product {id: i})");
    server.execute(&format!(
        "UNWIND range(1, {customers}) AS i CREATE (c:Customer {{id: i}}) WITH c, i
         UNWIND range(0, i % 6) AS j WITH DISTINCT c, i, toInteger(((i * 37 + j * j * i * 11 + j * 5) % 101) ^ 2 / 101) AS k
         MATCH (p:Product {{id: k}}) CREATE (c)-[:BOUGHT {{stars: 0.25 * (1 + (i + k * k) % 9)}}]->(p)"
    ));
    server
}

pub fn printed(server: &Server, flags: &str) -> Similarities {
    let pair = |row: &BTreeMap<String, String>| {
        ((row["source"].clone(), row["target"].clone()), row["similarity"].parse().unwrap())
    };
    table(&server.run(&format!("similar {flags} --format csv"))).iter().map(pair).collect()
}

/// Of the rows `a`, `b` and `similarity`, which must hold no pair twice.
#[track_caller]
pub fn matched(server: &Server, clauses: &str) -> Similarities {
    let rows: Vec<((String, String), f64)> = server
        .query(&format!("{clauses} RETURN [[toString(a.id), toString(b.id)], similarity] AS row"));
    let similarities = Similarities::from_iter(rows.iter().cloned());
    assert_eq!(similarities.len(), rows.len());
    similarities
}

#[track_caller]
pub fn assert_alike(actual: &Similarities, expected: &Similarities) {
    assert!(!expected.is_empty());
    assert_eq!(Vec::from_iter(actual.keys()), Vec::from_iter(expected.keys()));
    for (pair, similarity) in actual {
        assert!((similarity - expected[pair]).abs() <= 1e-9, "{pair:?}: {similarity}");
    }
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn every_measure_agrees_with_gds() {
    let server = shop(150);
    server.execute(
        "CALL gds.graph.project('shop', ['Customer', 'Product'], {BOUGHT: {properties: 'stars'}})
         YIELD graphName RETURN null AS row",
    );
    let neighbours = "--label Customer --label Product --relationship BOUGHT --directed --key id";
    server.execute("MATCH (p:Product) SET p.id = 'p' + p.id");
    for by in ["jaccard", "overlap", "cosine"] {
        for (flag, option) in
            [("", ""), ("--weight stars", ", relationshipWeightProperty: 'stars'")]
        {
            let theirs = matched(
                &server,
                &format!(
                    "CALL gds.nodeSimilarity.stream('shop', {{topK: 150, similarityMetric: '{by}'{option}}})
                     YIELD node1, node2, similarity
                     WITH gds.util.asNode(node1) AS a, gds.util.asNode(node2) AS b, similarity"
                ),
            );
            for graph in [SHOP, neighbours] {
                let flags = format!("{graph} --by {by} {flag} --top-per-node 150");
                assert_alike(&printed(&server, &flags), &theirs);
            }
        }
    }
    server.execute("CALL gds.graph.drop('shop') YIELD graphName RETURN null AS row");

    server.execute("MATCH (c:Customer) SET c.v = [sin(c.id), cos(c.id * 3), c.id % 3 - 1.0]");
    for (flags, name, least) in [
        (format!("{SHOP} --by overlap --weight stars"), "gds.nodeSimilarity", 1.0),
        ("--label Customer --vector v".into(), "gds.knn", 0.8),
        (format!("{neighbours} --dimensions 32"), "gds.fastRP", 0.6),
    ] {
        let theirs =
            &server.json(&format!("compare {flags} --runs 1"))["comparison"]["variants"][1];
        assert_eq!(theirs["name"], name);
        assert!(theirs["quality"].as_f64().unwrap() >= least, "{theirs}");
    }
    assert_eq!(server.count("CALL gds.graph.list() YIELD graphName RETURN count(*) AS row"), 0);
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn embeddings_find_planted_groups_as_well_as_those_of_gds() {
    let server = Server::empty();
    let model =
        "planted-partition --nodes 1200 --groups 12 --degree 10 --mixing 0.4 --truth groups.csv";
    server.import_generated("planted", model);
    server.execute(
        "CALL gds.graph.project('planted', 'LinchpinNode', {LINCHPIN_EDGE: {orientation: 'UNDIRECTED'}})
         YIELD graphName RETURN null AS row",
    );
    server.execute(
        "CALL gds.fastRP.stream('planted', {embeddingDimension: 128, randomSeed: 42}) YIELD nodeId, embedding
         WITH gds.util.asNode(nodeId) AS n, embedding SET n.theirs = embedding",
    );
    server.execute("CALL gds.graph.drop('planted') YIELD graphName RETURN null AS row");
    server.run("embed --dataset planted --write");
    let text = server.read("groups.csv");
    let groups = BTreeMap::from_iter(text.lines().filter_map(|line| line.split_once(',')));
    let [ours, theirs] = ["embedding", "theirs"].map(|vector| {
        let nearest =
            printed(&server, &format!("--dataset planted --vector {vector} --top-per-node 1"));
        nearest.keys().filter(|(a, b)| groups[&**a] == groups[&**b]).count()
    });
    assert!(ours >= theirs && theirs > 600, "{ours} against {theirs}");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn every_way_to_choose_the_graph_gives_the_pairs_of_its_file() {
    let server = shop(80);
    server.execute("MATCH (p:Product) SET p.id = 'p' + p.id");
    let rows: Vec<String> = server
        .query("MATCH (c)-[r:BOUGHT]->(p) RETURN c.id + ',' + p.id + ',' + r.stars + '\\n' AS row");
    server.write("bought.csv", &format!("customer,product,stars\n{}", rows.concat()));
    server.run("import bought.csv --dataset bought --directed --weight stars");
    let expected = printed(&server, "bought.csv --via product --weight stars --max-hub 12");
    for graph in [
        SHOP,
        "--label Customer --via Product --key id",
        "--label Customer --label Product --directed --key id",
        "--directed --key id --query MATCH~(source:Customer)-[r]->(target)~RETURN~source,target,r.stars~AS~stars",
        "--dataset bought",
    ] {
        assert_alike(&printed(&server, &format!("{graph} --weight stars --max-hub 12")), &expected);
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_node_is_not_its_own_hub() {
    let server = Server::empty();
    server.execute(
        "CREATE (a:N {id: 'a'})-[:R]->(a)-[:R]->(:N {id: 'x'})<-[:R]-(:N {id: 'b'})-[:R]->(a)",
    );
    let pairs = printed(&server, "--label N --via N --directed --key id");
    assert_eq!(Vec::from_iter(pairs.into_values()), [0.5, 0.5]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn vectors_come_from_list_properties_and_the_unusable_are_counted() {
    let server = Server::empty();
    let lists =
        json!([[1, 0], [3.0, 4.0], [-2.0, 0.0], null, "text", [1.0], [0.0, 0.0], ["a", "b"], 7]);
    server.execute_with("UNWIND range(0, 8) AS i CREATE (:Page {id: i, v: $rows[i]})", &lists);
    server.execute("CREATE (:Page {id: 9, v: [1.0, 0.0 / 0.0]})");
    let flags = "--label Page --key id --vector v";
    let both_ways = |(a, b, cosine): (&str, &str, f64)| {
        [(a, b), (b, a)].map(|(a, b)| ((a.to_owned(), b.to_owned()), cosine))
    };
    let cosines = [("0", "1", 0.6), ("1", "2", -0.6), ("0", "2", -1.0)];
    assert_alike(&printed(&server, flags), &cosines.into_iter().flat_map(both_ways).collect());
    let (_, told) = server.expect(0, &format!("similar {flags}"));
    for part in [
        "1 of 10 nodes have no vector, such as \"3\"",
        "3 of 10 nodes have a value that is no list of numbers, such as \"4\"",
        "another length than 2, such as \"5\" with 1",
        "zeros, such as \"6\"",
        "a NaN or an infinity in their vector, such as \"9\"",
    ] {
        assert!(told.contains(part), "{told}");
    }
    server.refuses(1, "similar --label Page --vector w", "no node has a usable vector");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn embeddings_are_guarded_and_kept_like_any_property() {
    let server = Server::empty();
    server.create_ring(200);
    let job = "embed --label P --relationship R --key id --dimensions 8 --write";
    server.execute("MATCH (n:P {id: 7}) SET n.embedding = [0.5, 0.25]");
    server.refuses(1, job, "--overwrite");
    assert_eq!(server.holders("embedding"), 1);
    server.execute("MATCH (n:P {id: 7}) REMOVE n.embedding SET n:Q CREATE (:Q {embedding: [1.0]})");
    server.run(&format!("{job} --output out.csv"));
    let stored: Vec<(String, Vec<f64>)> =
        server.query("MATCH (n:P) RETURN [toString(n.id), n.embedding] AS row");
    let stored = BTreeMap::from_iter(stored);
    for row in table(&server.read("out.csv")) {
        let saved: Vec<f32> = serde_json::from_str(&row["embedding"]).unwrap();
        assert_eq!(saved, Vec::from_iter(stored[&row["node"]].iter().map(|&part| part as f32)));
    }
    assert_eq!(server.record(job)["write"]["updated"], 0);
    server.record(&format!("{job} --if-changed"));
    assert_eq!(server.record(&format!("{job} --if-changed"))["skipped"], true);
    server.execute("MATCH (n:P {id: 9}) SET n.embedding = [1.0] + n.embedding[1..]");
    server.refuses(1, job, "--overwrite");
    server.run("uninstall --results --yes");
    assert_eq!(server.holders("embedding"), 2);
}
