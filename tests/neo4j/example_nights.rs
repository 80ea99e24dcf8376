//! The jobs of `examples/nights` beside the GDS scripts that they replace. `tests/python` follows them
//! over three nights.

use serde_json::Value;

use crate::server::Server;

fn example(file: &str) -> String {
    std::fs::read_to_string(format!("{}/examples/nights/{file}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

/// The answers to the `question` after the script, and after the job.
fn both(server: &Server, name: &str, question: &str) -> [Vec<Value>; 2] {
    [true, false].map(|is_gds| {
        server.execute("MATCH (n) DETACH DELETE n");
        server.execute(&example(&format!("{name}.cypher")));
        if is_gds {
            let script = example(&format!("{name}.gds.cypher")).replace("$concurrency", "1");
            script
                .split_terminator(";\n")
                .for_each(|statement| drop(server.as_a_client(statement, ("unused", ""))));
        } else {
            server.write("job.toml", &example(&format!("{name}.toml")));
            server.run("run job.toml");
        }
        server.query(question)
    })
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn each_example_answers_as_its_gds_script_does() {
    let server = Server::empty();
    for (name, count, question) in [
        ("fraud", 22, "MATCH (c:Client)-[:IN_COMMUNITY]->(r:Ring {toReview: true}) RETURN [c.id, c.ring_size, r.size, c.brokerage] AS row ORDER BY c.id"),
        ("segments", 4, "MATCH (c:Customer) WITH c ORDER BY c.id
            WITH c.segment AS segment, collect(c.id) AS members, count(CASE WHEN c:Ambassador THEN 1 END) AS ambassadors
            RETURN [members, ambassadors] AS row ORDER BY members[0]"),
        ("knowledge", 6, "MATCH (top:Community)<-[:PARENT_COMMUNITY*0..]-()<-[:IN_COMMUNITY]-(e) WHERE NOT (top)-[:PARENT_COMMUNITY]->()
            WITH top, e ORDER BY e.name WITH top, collect([e.name, e.degree]) AS members
            RETURN [top.title, members] AS row ORDER BY row[0]"),
        // The embeddings are random, and agree on the genre.
        ("recommendations", 30, "MATCH (a:Book)-[:READ_NEXT]->(b) 
            WITH [a.id, toInteger(substring(b.id, 1)) / 12, b.stock > 0] AS match, count(*) AS count
            RETURN match + count AS row ORDER BY row[0]"),
    ] {
        let [theirs, ours] = both(&server, name, question);
        assert_eq!((&ours, ours.len()), (&theirs, count), "{name}");
    }
    ["ring_id", "community_id"]
        .iter()
        .for_each(|index| server.execute(&format!("DROP INDEX {index}")));
}
