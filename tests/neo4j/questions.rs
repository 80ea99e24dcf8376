//! Origins, destinations, radii and what-if on a graph in Neo4j.

use serde_json::json;

use crate::common::assert_same;
use crate::server::Server;

const RING: &str = "--label P --relationship R --key id";

fn server() -> Server {
    let server = Server::empty();
    server.create_ring(40);
    server.execute("MATCH (n:P) SET n.land = CASE WHEN n.id < 3 THEN 'North' ELSE 'South' END, n.people = n.id % 4");
    server
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_condition_chooses_among_the_nodes_of_any_graph() {
    let server = server();
    server.execute("CREATE (:Other {id: 1000, land: 'North'})");
    server.write("list", "1,1\n2,2\n");
    let expected = server.rows(&format!("rank {RING} --origins list"));
    let chosen =
        "--origin-where n.land=$land~//~north --param land=\"North\" --origin-weight people";
    for graph in [RING, "--query MATCH~(source:P)-[:R]->(target)~RETURN~source,target --key id"] {
        assert_same(&server.rows(&format!("rank {graph} {chosen}")), &expected);
    }
    for (flags, reason) in [
        ("--origin-where n.land='Nort'", "the nearest is \"North\""),
        ("--destination-where n.lnad='North'", "land"),
        ("--origin-where n.land=", "--origin-where"),
        ("--origin-weight peopel", "people"),
    ] {
        server.refuses(1, &format!("rank {RING} {flags}"), reason);
    }
    server.refuses(
        1,
        "rank --query RETURN~1~AS~source,2~AS~target --origin-where n.id=1",
        "plain values",
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_question_owns_its_values_and_clears_those_out_of_reach() {
    let server = server();
    server.run(&format!("rank {RING} --metric betweenness --write"));
    let global = server.stored("id", &["betweenness"]);
    server.refuses(
        1,
        &format!("rank {RING} --metric betweenness --origin 1 --write"),
        "--write-as",
    );
    assert_eq!(server.stored("id", &["betweenness"]), global);
    let by_parameter =
        format!("rank {RING} --metric harmonic --origin-where n.id=$x --write --param");
    server.run(&format!("{by_parameter} x=1"));
    server.refuses(1, &format!("{by_parameter} x=2"), "--name");
    server.refuses(0, &format!("rank {RING} --metric harmonic --write"), "between chosen places");
    server.execute("MATCH (n:P) SET n.distance = toFloat(n.id)");
    server.refuses(1, &format!("rank {RING} --metric distance --origin 0 --write"), "\"distance\"");

    let asked = format!(
        "rank {RING} --metric distance,betweenness --origin-where n.land='North' --radius 1.5"
    );
    let job = format!("{asked} --write --if-changed");
    let night = || {
        let record = server.record(&job);
        let rows = server.json(&asked)["nodes"].as_array().unwrap().clone();
        let near = rows.iter().filter_map(|row| {
            Some((row["node"].as_str()?.into(), vec![row["distance_r1.5"].as_f64()?]))
        });
        let stored: Vec<(String, f64)> =
            server.query("MATCH (n:P) WHERE n.`distance_r1.5` IS NOT NULL RETURN [toString(n.id), n.`distance_r1.5`] AS row");
        assert_same(
            &stored.into_iter().map(|(id, distance)| (id, vec![distance])).collect(),
            &near.collect(),
        );
        record["skipped"] == true
    };
    assert_eq!([night(), night()], [false, true]);
    server.execute("MATCH (n:P) SET n.land = CASE n.id WHEN 20 THEN 'North' ELSE 'South' END");
    assert_eq!([night(), night()], [false, true]);

    let edges = format!(
        "rank {RING} --edges --method sampled --samples 8 --radius 2,4 --write --if-changed --format csv"
    );
    assert_eq!(server.run(&edges), server.run(&edges));
    assert_eq!(server.record(&edges)["skipped"], true);
    assert_eq!(
        server.count(
            "MATCH ()-[r:R]->() WHERE r.betweenness_r4_error IS NULL RETURN count(r) AS row"
        ),
        0
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn what_if_changes_nothing_and_its_report_tells_the_conditions() {
    let server = server();
    let before = server.snapshot();
    let job = format!(
        "what-if {RING} --where n.id<>30 --remove-where n.id~IN~[7,20] --origin 0 --report page.html"
    );
    let told = server.run(&format!("{job} --format csv"));
    assert_eq!(server.snapshot(), before);
    assert!(server.read("page.html").contains("where: n.id&lt;&gt;30"));
    let deleted = server
        .json(&format!("cluster {RING} --where NOT~n.id~IN~[7,20,30] --clusterer components"));
    let sizes =
        || deleted.as_object().unwrap().values().map(|members| members.as_array().unwrap().len());
    assert!(
        told.contains(&format!("\n2,20,{},{},", sizes().count(), sizes().max().unwrap())),
        "{told}"
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_worker_asks_the_database_or_an_earlier_step() {
    let server = server();
    // Last night's values must not decide.
    server.execute("MATCH (n:P) SET n.reach_r1 = 0");
    server.write(
        "job.toml",
        "label = 'P'\nrelationship = 'R'\nkey = 'id'\nparam = { least = 38 }\n[[step]]\nname = 'near'\nmetric = 'reach'\nradius = 1\ndestination = 10
[[step]]\nfrom = 'near'\nkeep = 'people > 0'\nmetric = 'closeness'\norigin-where = 'n.reach_r1 > 0'\ndestination-where = 'n.id >= $least'\nwrite = true
[[step]]\ncommand = 'what-if'\nattack = 'degree'\nsteps = 2",
    );
    let id = server.run("job submit job.toml");
    server.run("worker --once");
    let job = server.json(&format!("job show {id}"));
    assert_eq!(
        (&job["state"], &job["run"]["steps"][2]["run"]["what_if"]["removed"]),
        (&json!("done"), &json!(2))
    );
    assert_eq!(Vec::from_iter(server.stored("id", &["closeness"]).into_keys()), ["38", "39"]);
}
