//! Which job, which result and which node, from one night to the next.

use serde_json::json;

use crate::common::assert_same;
use crate::server::Server;

const RING: &str = "--label P --relationship R --key id";
const RECORDS: &str = "MATCH (r:LinchpinResult) RETURN count(r) AS row";

/// Two paths of nodes with the same keys.
pub fn two_tenants() -> Server {
    let server = Server::empty();
    server.execute(
        "UNWIND ['a', 'b'] AS tenant UNWIND range(0, 9) AS id CREATE (n:P {tenant: tenant, id: id})
         WITH tenant, collect(n) AS path UNWIND range(0, 8) AS at
         WITH path[at] AS near, path[at + 1] AS far CREATE (near)-[:R]->(far)",
    );
    server
}

pub fn of_tenant(tenant: &str) -> String {
    format!("{RING} --where n.tenant=$t --param t=\"{tenant}\"")
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn two_tenants_never_clear_each_other() {
    let server = two_tenants();
    let night = || {
        ["a", "b"].map(|tenant| {
            server.record(&format!("rank {} --write --clear-stale", of_tenant(tenant)))
        })
    };
    night();
    assert_eq!(night().map(|record| record["changed"].clone()), [0, 0]);
    // One node leaves for good. Another's id goes to the other tenant, with the same key and score.
    server.execute("MATCH (n {tenant: 'a', id: 9}) SET n.tenant = 'c'");
    server
        .execute("MATCH (n {tenant: 'b', id: 0}) SET n.id = 10 REMOVE n.betweenness, n.closeness");
    server.replace_by_heirs("(n {tenant: 'a', id: 0})", "n:P, n.tenant = 'b', n.id = 0");
    server.run(&format!("rank {} --write", of_tenant("b")));
    assert_eq!(night().map(|record| record["write"]["cleared"].clone()), [1, 0]);
    let scored = "MATCH (n:P) WHERE n.betweenness IS NOT NULL WITH n.tenant AS tenant, count(*) AS row ORDER BY tenant RETURN row";
    assert_eq!(server.query::<i64>(scored), [8, 11]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn an_heir_gets_neither_the_cluster_nor_the_record_of_its_predecessor() {
    let server = Server::empty();
    server.create_ring(30);
    server.execute("CREATE (:P {id: 100}), (:P {id: 101}), (:P {id: 102})");
    let job = format!("cluster {RING} --write --clear-stale");
    server.run(&job);
    let highest = server.count("MATCH (n:P) RETURN max(n.cluster) AS row");
    server.replace_by_heirs(
        "(n:P) WHERE n.id >= 100",
        "n.id = old.id + 100, n.cluster = old.cluster",
    );
    server.execute("MATCH (n) WHERE n.id IN [200, 201] SET n:P");
    server.refuses(1, &job, "\"cluster\" on 2 nodes");
    server.execute("MATCH (n:P) WHERE n.id >= 200 REMOVE n.cluster");
    assert_eq!(server.record(&job)["movement"]["born"]["count"], 2);
    assert!(server.count("MATCH (n:P) WHERE n.id >= 200 RETURN min(n.cluster) AS row") > highest);
    assert_eq!(server.holders("cluster"), 33);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn nodes_and_relationships_have_records_of_their_own() {
    let server = Server::empty();
    server.create_ring(40);
    let jobs = ["", "--edges"].map(|kind| {
        format!("rank {RING} {kind} --metric betweenness --write --if-changed --clear-stale")
    });
    let night = || jobs.each_ref().map(|job| server.record(job));
    night();
    assert_eq!(night().map(|record| record["skipped"].clone()), [true, true]);
    let degree = server.count("MATCH (n:P {id: 0}) REMOVE n:P RETURN COUNT { (n)--() } AS row");
    assert_eq!(night().map(|record| record["write"]["cleared"].clone()), [1, degree]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_value_belongs_to_the_job_that_wrote_it_last() {
    let server = Server::empty();
    server.create_ring(40);
    let job = format!("cluster {RING} --clusterer components --write --clear-stale");
    server.run(&format!("{job} --name old"));
    server.refuses(
        0,
        &format!("{job} --name new --where n.id<30"),
        "on 30 nodes is taken over from the job \"old\"",
    );
    assert_eq!(server.record(&format!("{job} --name new --where n.id<20"))["write"]["cleared"], 10);
    assert_eq!([server.holders("cluster"), server.count(RECORDS)], [30, 2]);
    server.run(&format!("{job} --name new"));
    assert_eq!(server.count(RECORDS), 1);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_moving_parameter_needs_a_name_and_leaves_no_records_behind() {
    let server = Server::empty();
    server.create_ring(40);
    let night = |first: i64, flags: &str| {
        let job = format!("rank {RING} --metric degree --where n.id>=$from --param from={first}");
        server.expect(0, &format!("{job} --write --clear-stale {flags}")).1
    };
    assert!(!night(4, "").contains("--name"));
    let log = night(6, "");
    assert!(
        log.contains("\"degree\" on 2 nodes outside this graph") && log.contains("--name"),
        "{log}"
    );
    assert_eq!([server.holders("degree"), server.count(RECORDS)], [36, 2]);
    night(0, "");
    assert_eq!(server.count(RECORDS), 1);
    night(0, "--name window");
    night(10, "--name window");
    assert_eq!([server.holders("degree"), server.count(RECORDS)], [30, 1]);
    assert_eq!(server.json("inspect")["results"][0]["name"], "window");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_reloaded_graph_keeps_its_cluster_ids() {
    let server = Server::empty();
    let night = |groups: &str| {
        let triangle = |group| format!("{group}1 {group}2\n{group}2 {group}3\n{group}3 {group}1\n");
        server.write("night.txt", &String::from_iter(groups.chars().map(triangle)));
        server.run("cluster night.txt --import --dataset d --replace --write");
        let ids = server.stored("linchpinKey", &["cluster"]);
        Vec::from_iter(groups.chars().map(|group| ids[&format!("{group}1")][0] as i64))
    };
    assert_eq!(
        [night("abc"), night("ba"), night("zba"), night("y")],
        [&[0, 1, 2][..], &[1, 0], &[3, 1, 0], &[4]]
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn values_stay_ours_under_other_ids_and_another_key() {
    let server = Server::empty();
    server.create_ring(40);
    server.execute("MATCH (n:P) SET n.code = 'c' + n.id");
    server.run(&format!("rank {RING} --write"));
    server.execute(
        "MATCH (old:P) WHERE old.id < 5 CREATE (new:P) SET new = properties(old) WITH old DETACH DELETE old",
    );
    for key in ["--key id", "--key code", "", "--key id"] {
        let record = server.record(&format!("rank --label P --relationship R {key} --write"));
        assert_eq!((&record["write"]["adopted"], server.count(RECORDS)), (&json!(0), 2), "{key}");
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_run_is_skipped_only_if_all_that_decides_it_is_the_same() {
    let server = Server::empty();
    server.create_ring(60);
    server.execute("MATCH (n:P) SET n.region = 100 + n.id / 20");
    server.write("previous.csv", "node,cluster\n0,50\n1,50\n");
    let is_skipped = |flags: &str| {
        server.record(&format!("{flags} {RING} --write --if-changed"))["skipped"] == true
    };
    for flags in [
        "cluster",
        "cluster --previous previous.csv",
        "cluster --previous-property region",
        "cluster --previous-property cluster",
        "cluster --fresh",
        "rank --engine memory --method clustered",
        "rank --method clustered",
    ] {
        assert_eq!([is_skipped(flags), is_skipped(flags)], [false, true], "{flags}");
    }
    let from_regions = "cluster --clusterer components --previous-property region";
    assert!(!is_skipped(from_regions));
    server.execute("MATCH (n:P) SET n.region = 500");
    assert!(!is_skipped(from_regions));
    assert_eq!(server.query::<i64>("MATCH (n:P) RETURN DISTINCT n.cluster AS row"), [500]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn parallel_relationships_share_their_score_and_bridges_can_be_written() {
    let server = Server::empty();
    server.execute(
        "CREATE (a:P {id: 'a'}), (b:P {id: 'b'}), (c:P {id: 'c'}), (d:P {id: 'd'}),
           (a)-[:R {id: 1, km: 2}]->(b), (b)-[:R {id: 2, km: 2}]->(a), (a)-[:R {id: 3, km: 5}]->(b),
           (b)-[:R {id: 4, km: 1}]->(c), (c)-[:R {id: 5, km: 1}]->(d), (d)-[:R {id: 6, km: 1}]->(b)",
    );
    let job = format!("rank {RING} --edges --write --if-changed --write-as bridge=isBridge");
    let stored = |property: &str| {
        server.query::<serde_json::Value>(&format!(
            "MATCH ()-[r]->() RETURN r.{property} AS row ORDER BY r.id"
        ))
    };
    for (flags, shares) in [
        ("", [1.0; 3]),
        ("--weight km --weight-as strength", [0.0, 0.0, 3.0]),
        ("--weight km", [1.5, 1.5, 0.0]),
    ] {
        server.run(&format!("{job} {flags}"));
        assert_eq!(stored("betweenness")[..3], shares, "{flags}");
    }
    assert_eq!(stored("isBridge"), [true, true, true, false, false, false]);
    let again = server.json(&format!("{job} --weight km"));
    assert_eq!(
        (&again["run"]["skipped"], &again["edges"][0]["betweenness"]),
        (&json!(true), &json!(3.0))
    );
    server.execute("MATCH (a {id: 'a'}), (c {id: 'c'}) CREATE (a)-[:R {id: 7}]->(c)");
    server.run(&job);
    assert_eq!(stored("isBridge"), [false; 7]);
    server.execute("MATCH ()-[r {id: 4}]->() SET r.isBridge = true");
    server.refuses(1, &job, "such as true on the one from \"b\" to \"c\"");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_name_that_is_unused_tonight_stops_no_write() {
    let server = Server::empty();
    server.create_ring(30);
    server.execute(
        "MATCH (a:P {id: 1}), (b:P {id: 20}) CREATE (a)-[:LENDS]->(b), (:Other)-[:SENDS]->(:Other)",
    );
    let source = format!(
        "{RING} --relationship LENDS --relationship NEVER_SEEN --where n.neverDeletedAt~IS~NULL"
    );
    server.refuses(0, &format!("rank {source} --write"), "no property \"neverDeletedAt\"");
    server.execute("MATCH ()-[r:LENDS]->() DELETE r");
    server.refuses(0, &format!("rank {source} --write"), "no relationship type \"LENDS\"");
    assert_same(
        &server.stored("id", &["betweenness", "closeness"]),
        &server.rows(&format!("rank {RING}")),
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_name_that_looks_misspelt_has_a_way_forward() {
    let server = Server::empty();
    server.create_ring(30);
    server.execute("MATCH (n:P) SET n.latched = true");
    server.run(&format!("rank {RING} --where n.patched~IS~NULL --write"));
    let job = format!("cluster {RING} --where coalesce(n.patched,true) --write");
    server.refuses(1, &job, "the nearest is \"latched\"; if the job is right");
    server.run(&format!("{job} --overwrite"));
    server.run(&job);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn one_results_values_are_never_taken_for_anothers() {
    let server = Server::empty();
    server.create_ring(40);
    let job = format!("rank {RING} --write --if-changed --write-as");
    server.run(&format!("{job} betweenness=x,closeness=y"));
    assert_ne!(server.record(&format!("{job} betweenness=y,closeness=x"))["skipped"], true);
    assert_same(&server.stored("id", &["y", "x"]), &server.rows(&format!("rank {RING}")));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_relationship_that_loses_its_parallel_gets_the_whole_score() {
    let server = Server::empty();
    server.execute("CREATE (a:P {id: 1})-[:R]->(b:P {id: 2}), (a)-[:R {isSpare: true}]->(b)");
    let night = || {
        server.run(&format!("rank {RING} --edges --write --if-changed"));
        server.query::<f64>("MATCH ()-[r]->() RETURN r.betweenness AS row")
    };
    assert_eq!(night(), [0.5, 0.5]);
    server.execute("MATCH ()-[r {isSpare: true}]->() DELETE r");
    assert_eq!(night(), [1.0]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_name_that_another_job_has_is_refused() {
    let server = two_tenants();
    server.execute("MATCH (n {tenant: 'b'}) REMOVE n:P SET n:Q");
    let job = "rank --relationship R --key id --write --clear-stale --name nightly";
    server.run(&format!("{job} --label P"));
    server.refuses(1, &format!("{job} --label Q"), "--name \"nightly\" belongs to a job");
    assert_eq!(server.record(&format!("{job} --label Q --overwrite"))["write"]["cleared"], 10);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_tenants_record_outlasts_changes_to_all_its_nodes() {
    let server = two_tenants();
    server.execute("MATCH (n) REMOVE n.id");
    let job =
        "rank --metric degree --label P --relationship R --where n.tenant=$t --write --param t=";
    let job = |tenant| format!("{job}\"{tenant}\"");
    server.run(&job("a"));
    server.execute("MATCH (n {tenant: 'a'}) SET n.visits = 1");
    server.execute(
        "MATCH (a {tenant: 'a'})-[old:R]->(b) CREATE (b)-[:R]->(a) WITH collect(old) AS olds
         FOREACH (old IN olds | DELETE old)",
    );
    server.run(&job("b"));
    assert_eq!(server.count(RECORDS), 2);
    assert_eq!(server.record(&job("a"))["write"]["adopted"], 0);
}
