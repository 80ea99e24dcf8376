//! A write never harms the user's data, and never happens on a graph that was not meant.

use crate::server::Server;

const FOLDED: &str = "--label Ship --relationship CALLED_AT --via Port --key name";
const EVERYTHING: &str = "MATCH (n) WITH n ORDER BY elementId(n)
    RETURN [key IN keys(n) | key + toStringOrNull(n[key])] AS row";

fn shipping() -> Server {
    let server = Server::empty();
    server.execute(include_str!("../../examples/shipping.cypher"));
    server
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_doubtful_selection_is_a_notice_and_stops_a_write() {
    let server = shipping();
    let before = server.query::<Vec<String>>(EVERYTHING);
    for (source, said) in [
        ("--label Ship --relationship CALLED_AT", "--via Port"),
        ("--label Ship --label Prot --relationship CALLED_AT", "nearest is \"Port\""),
        (&format!("{FOLDED} --relationship called_at"), "nearest is \"CALLED_AT\""),
        (&format!("{FOLDED} --where n.biult~IS~NULL"), "nearest is \"built\""),
    ] {
        server.refuses(0, &format!("rank {source}"), said);
        server.refuses(1, &format!("rank {source} --write"), said);
    }
    let forecast = server.json(&format!("rank {FOLDED} --method clustered --write --dry-run"));
    assert_eq!((&forecast["nodes"], &forecast["properties"][0]), (&11.into(), &"cluster".into()));
    assert_eq!(server.query::<Vec<String>>(EVERYTHING), before);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn the_users_own_values_are_replaced_only_on_request() {
    let server = shipping();
    server.execute("MATCH (n:Ship) WHERE n.built < 2000 SET n.cluster = 'eu-west-0'");
    let before = server.query::<Vec<String>>(EVERYTHING);
    for (command, renaming, said) in [
        ("cluster", "", "\"cluster\" on 2 nodes"),
        ("cluster", "--write-as cluster=built", "\"built\" on 11 nodes"),
        ("rank", "--write-as closeness=number", "such as 101 on \"Auk\""),
    ] {
        server.refuses(1, &format!("{command} {FOLDED} --write {renaming}"), said);
    }
    assert_eq!(server.query::<Vec<String>>(EVERYTHING), before);
    server.run(&format!("cluster {FOLDED} --write --overwrite"));
    assert_eq!(server.record(&format!("cluster {FOLDED} --write"))["changed"], 0);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn an_error_follows_its_score_and_goes_when_the_score_is_exact() {
    let server = shipping();
    let held = |property| server.holders(property);
    let job = format!("rank {FOLDED} --metric betweenness --write --write-as betweenness=k");
    let sampled = format!("{job} --method sampled --samples 4");
    server.run(&sampled);
    assert_eq!([held("k_error"), held("betweenness_error")], [11, 0]);
    // Where 0.1.0 left the error under its old name, that stays fresh.
    server.execute("MATCH (n:Ship) SET n.betweenness_error = n.k_error");
    server.run(&sampled);
    server.run(&format!("{sampled} --seed 1"));
    assert_eq!(server.stored("name", &["betweenness_error"]), server.stored("name", &["k_error"]));
    server.run(&job);
    assert_eq!([held("k"), held("k_error")], [11, 0]);
}
