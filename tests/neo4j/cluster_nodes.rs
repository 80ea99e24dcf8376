//! Hierarchies and cluster nodes, from night to night.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::common::nights::{Edges, Members, drift, edges_in, members_in, table};
use crate::proxy::{Moment, Proxy, Release};
use crate::server::Server;

const GRAPH: &str = "--label P --relationship R --key id";
const NESTED: &str = "--clusterer leiden --hierarchy --write --cluster-nodes Community";

fn planted(nodes: usize) -> (Server, Edges) {
    let server = Server::empty();
    server.create_ring(nodes);
    server.run(&format!(
        "generate planted-partition --nodes {nodes} --groups 6 --degree 8 --output g.txt"
    ));
    let edges = edges_in(&server.read("g.txt"));
    store(&server, &edges);
    (server, edges)
}

fn store(server: &Server, edges: &Edges) {
    server.execute("MATCH ()-[r:R]->() DELETE r");
    let create = "UNWIND $rows AS row MATCH (a:P {id: row[0]}) MATCH (b:P {id: row[1]}) CREATE (a)-[:R]->(b)";
    server.execute_with(create, &json!(edges));
}

/// By the links, after checking them against the members' paths and the nodes' own properties.
#[track_caller]
fn linked_members(server: &Server) -> Members {
    let mut members = Members::new();
    for (node, path, linked) in server.query::<(String, Vec<i64>, Vec<Vec<i64>>)>(
        "MATCH (n:P) RETURN [toString(n.id), [] + coalesce(n.cluster, []), COLLECT {
           MATCH (n)-[:IN_COMMUNITY]->()-[:PARENT_COMMUNITY*0..]->(c) RETURN [c.level, c.id] ORDER BY c.level }] AS row",
    ) {
        assert_eq!(linked, Vec::from_iter((0..).zip(&path).map(|(level, &id)| vec![level, id])));
        path.iter().for_each(|id| members.entry(id.to_string()).or_default().extend([node.clone()]));
    }
    let sizes: Vec<(String, usize)> = server.query("MATCH (c:Community) WHERE c.gone IS NULL RETURN [toString(c.id), c.size] AS row ORDER BY row");
    assert_eq!(
        sizes,
        Vec::from_iter(members.iter().map(|(id, members)| (id.clone(), members.len())))
    );
    let attached = "MATCH (c:Community {gone: true})-[:IN_COMMUNITY|PARENT_COMMUNITY]-() RETURN count(*) AS row";
    assert_eq!(server.count(attached), 0);
    members
}

/// Checks the drift since it was last reset, and resets it.
#[track_caller]
fn assert_drift(server: &Server, before: &Members, now: &Members) {
    let drifts = server.query::<(String, f64)>(
        "MATCH (c:Community) WHERE c.gone IS NULL WITH c, toFloat(c.drift) AS drift SET c.drift = 0 RETURN [toString(c.id), drift] AS row",
    );
    let turnover = |(id, members): (&String, &BTreeSet<String>)| {
        let count =
            before.get(id).map_or(members.len(), |had| had.symmetric_difference(members).count());
        (id.clone(), count as f64 / members.len() as f64)
    };
    assert_eq!(BTreeMap::from_iter(drifts), now.iter().map(turnover).collect());
}

/// All but the heads of the ledgers, which note each run.
fn contents(server: &Server) -> Vec<Value> {
    let [nodes, relationships, ..] = server.snapshot();
    nodes.into_iter().filter(|node| node[1][0] != "LinchpinResult").chain(relationships).collect()
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn summaries_outlast_ten_nights_and_a_second_run_writes_nothing() {
    let (server, mut edges) = planted(600);
    let job = format!("cluster {GRAPH} {NESTED} --output out.csv --summary s.csv");
    server.run(&job);
    server.execute("MATCH (c:Community) SET c.summary = 'of ' + c.id");
    let first = linked_members(&server);
    assert_drift(&server, &Members::new(), &first);
    let mut last = first.clone();
    for night in 0..10 {
        edges = drift(&edges, 0.02, night);
        store(&server, &edges);
        server.execute(&format!("MATCH (n:P {{id: {night}}}) DETACH DELETE n"));
        server.run(&job);
        let now = linked_members(&server);
        assert_eq!(now, members_in(&server.read("out.csv")));
        assert_drift(&server, &last, &now);
        for row in table(&server.read("s.csv")) {
            assert_eq!(
                row["status"] == "same",
                last.get(&row["cluster"]) == now.get(&row["cluster"])
            );
        }
        last = now;
    }
    let summaries = "MATCH (c:Community) WHERE c.summary = 'of ' + c.id RETURN count(c) AS row";
    assert_eq!(server.count(summaries), first.len() as i64);
    let before = contents(&server);
    for flags in ["", "--if-changed"] {
        let record = server.record(&format!("{job} {flags}"));
        assert_eq!(record["skipped"] == true, flags == "--if-changed");
        assert!(record["write"]["transactions"].as_u64().is_none_or(|count| count == 0));
        assert!(contents(&server) == before, "{flags}");
    }
    server.run(&format!("{job} --clear-stale --dry-run"));
    assert!(contents(&server) == before);

    // A reload takes all links away, and is no change.
    server.execute("MATCH (n:P) CREATE (:Copy {id: n.id}) DETACH DELETE n");
    server.execute("MATCH (n:Copy) REMOVE n:Copy SET n:P");
    store(&server, &edges);
    server.execute("MATCH (c:Community {gone: true}) WITH c LIMIT 1 CREATE (c)-[:HAS]->(:Finding)");
    server.refuses(0, &format!("{job} --clear-stale"), "1 gone ones stay");
    assert_drift(&server, &last, &last);
    assert_eq!(linked_members(&server), last);
    assert_eq!(server.count("MATCH (c:Community {gone: true}) RETURN count(c) AS row"), 1);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_run_that_is_killed_at_any_commit_is_put_right_and_counts_its_drift_once() {
    let (server, mut edges) = planted(120);
    let job = format!("cluster {GRAPH} {NESTED} --write-batch 40");
    let proxy = Proxy::to(&server);
    let mut last = Members::new();
    for (night, commit) in [4, 1, 4, 5, 2, 5, 6].into_iter().enumerate() {
        // Each night starts from nothing or changes much, so that it takes many commits: three for
        // the properties, one for the cluster nodes, and the rest for their links.
        if night % 3 == 0 {
            server.execute("MATCH (n) WHERE NOT n:P DETACH DELETE n");
            server.execute("MATCH (n:P) REMOVE n.cluster");
            last.clear();
        }
        edges = edges
            .iter()
            .map(|ends| ends.map(|end| (7 * (end / 10 + 12 * (end % 10)) + 1) % 120))
            .collect();
        store(&server, &edges);
        let gate = proxy.gate(Moment::Committing(commit));
        let run = server.start(&format!("{job} --uri bolt://{}", proxy.address), "log");
        gate.wait();
        drop(run);
        gate.open(if night == 3 { Release::LoseMessage } else { Release::LoseAnswer });
        server.run(&job);
        let now = linked_members(&server);
        assert_drift(&server, &last, &now);
        last = now;
    }
    edges = drift(&edges, 0.3, 0);
    store(&server, &edges);
    let codes = ["a", "b"].map(|log| server.start(&job, log)).map(|mut run| run.code());
    assert!(codes.contains(&Some(0)), "{}", server.read("a"));
    server.run(&job);
    linked_members(&server);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn labels_in_use_are_guarded_and_cluster_nodes_are_no_part_of_any_graph() {
    let (server, edges) = planted(120);
    server.execute("CREATE (:Team {id: 0, size: 'large'})<-[:IN_COMMUNITY]-(:Other)");
    server.run("uninstall --yes");
    let untouched = server.snapshot();
    let job = format!("cluster {GRAPH} --write --cluster-nodes");
    server.refuses(
        1,
        &format!("{job} Team --dry-run"),
        "1 nodes with that label are not Linchpin's",
    );
    server.refuses(2, &format!("{job} P"), "a label of its own");
    server.refuses(0, &format!("{job} Community --dry-run"), "Community nodes: 6 created");
    assert!(server.snapshot() == untouched);

    // Without a key, so that our own links could disturb how nodes are known.
    let keyless = "cluster --query MATCH~(source:P)--(target)~RETURN~source,target --write --cluster-nodes Community";
    for changed in [120, 0] {
        let record = server.record(keyless);
        assert_eq!(
            json!([record["nodes"], record["edges"], record["changed"]]),
            json!([120, edges.len(), changed])
        );
    }
    linked_members(&server);
    server.refuses(1, &format!("{job} Community --write-as cluster=other"), "choose another label");
    let wide = "inspect --label P --label Community --relationship R --relationship IN_COMMUNITY";
    assert_eq!(server.json(wide)["nodes"], 120);

    server.import_generated("grid", "grid --nodes 100 --width 10");
    server.run(&format!("cluster --dataset grid {NESTED}"));
    server.execute("MATCH (:P {id: 0})-[:IN_COMMUNITY]->(c) SET c.summary = 'ours'");
    server.execute("MATCH (:P {id: 0})-[link:IN_COMMUNITY]->() SET link.checked = true");
    server.run("uninstall --results --yes");
    let checked = "MATCH ()-[link {checked: true}]->() DELETE link RETURN count(*) AS row";
    assert_eq!(server.count(checked), 1);
    let kept: Vec<Vec<String>> =
        server.query("MATCH (c:Community) WITH c, keys(c) AS row DELETE c RETURN row");
    assert_eq!(
        Vec::from_iter(kept.into_iter().map(BTreeSet::from_iter)),
        [["id", "summary"].map(String::from).into()]
    );
    assert!(server.snapshot() == untouched);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn an_edited_job_keeps_its_clusters_and_a_flat_one_leaves_the_levels_alone() {
    let (server, edges) = planted(600);
    let job = format!("cluster {GRAPH} {NESTED}");
    server.run(&job);
    store(&server, &drift(&edges, 0.05, 0));
    server.run(&job);
    let clusters = linked_members(&server);
    server.run(&format!("rank {GRAPH} --metric degree {NESTED} --top-per-cluster 1"));
    assert_eq!(linked_members(&server), clusters);
    let flat = format!("cluster {GRAPH} --clusterer leiden --write");
    server.refuses(1, &flat, "would replace the hierarchy in \"cluster\"");

    // An id, and what the team has put on its node, never passes to strangers.
    server.refuses(0, &format!("{job} --seed 7"), "found afresh");
    let clusters = linked_members(&server);
    server.run(&format!("{job} --fresh"));
    for (id, members) in linked_members(&server) {
        assert!(clusters.get(&id).is_none_or(|had| !had.is_disjoint(&members)), "{id}");
    }
    assert_eq!(server.record(&format!("{job} --fresh"))["changed"], 0);
    server.run(&format!("{flat} --overwrite"));
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn jobs_that_share_a_label_share_neither_ids_nor_nodes() {
    let (server, _) = planted(120);
    let job = |part: &str| format!("cluster {GRAPH} --where n.id{part} {NESTED}");
    server.run(&job("<60"));
    server.refuses(1, &job("<50"), "choose another label");
    server.run(&job(">=60"));
    linked_members(&server);
    let (on_dataset, mut created) = (format!("cluster --dataset grid {NESTED}"), Vec::new());
    for _ in 0..2 {
        server.import_generated("grid", "grid --nodes 100 --width 10");
        created.push(server.record(&on_dataset)["write"]["cluster_nodes"]["created"].clone());
        server.run("dataset drop grid");
    }
    assert_eq!(created[0], created[1]);
    let repeated = "MATCH (c:Community) RETURN count(c) - count(DISTINCT c.id) AS row";
    assert_eq!(server.count(repeated), 0);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn sizes_and_ranks_follow_the_clusters_and_a_ring_that_left_is_gone_once() {
    let server = Server::empty();
    server.execute(
        "UNWIND [['a', 'a1'], ['a', 'a2'], ['a', 'a3'], ['b', 'b1'], ['b', 'b2'], ['p', 'q']] AS pair
         MERGE (x:P {id: pair[0]}) MERGE (y:P {id: pair[1]}) CREATE (x)-[:R]->(y)",
    );
    let job = format!(
        "rank {GRAPH} --where n.closed~IS~NULL --metric degree --min-size 3 --sizes --top-per-cluster 1 --write --if-changed --cluster-nodes Community"
    );
    let night = |change: &str| {
        server.execute(change);
        let record = server.record(&job);
        let changes =
            ["new", "changed", "same", "gone"].map(|status| &record["cluster_changes"][status]);
        json!([changes, record["skipped"] == true])
    };
    server.run(&job);
    assert_eq!(
        ["cluster", "cluster_size", "rank_in_cluster"].map(|name| server.holders(name)),
        [7, 7, 2]
    );
    assert_eq!(night("MATCH (n:None) DELETE n"), json!([[0, 0, 2, 0], true]));
    assert_eq!(
        night("MATCH (n:P) WHERE n.id STARTS WITH 'b' SET n.closed = true"),
        json!([[0, 0, 1, 1], false])
    );
    assert_eq!(night("MATCH (n:P {id: 'a3'}) SET n.closed = true"), json!([[0, 1, 0, 0], false]));
    assert_eq!(night("MATCH (n:P) REMOVE n.closed"), json!([[1, 1, 0, 0], false]));
    assert_eq!(night("MATCH (n:P {id: 'b2'}) DETACH DELETE n"), json!([[0, 0, 1, 1], false]));
    assert_eq!(
        ["cluster", "cluster_size", "rank_in_cluster"].map(|name| server.holders(name)),
        [4, 4, 1]
    );
    linked_members(&server);
    server.execute("MATCH (n:P {id: 'p'}) SET n.cluster_size = 2");
    server.refuses(1, &job, "--write would replace \"cluster_size\"");

    let given = format!(
        "cluster {GRAPH} --cluster-property cluster --min-size 1 --write --cluster-nodes Given"
    );
    assert_eq!(server.record(&given)["write"]["cluster_nodes"]["linked"], 4);
}

#[test_with::env(LINCHPIN_TEST_NEO4J, LINCHPIN_TEST_GDS)]
#[test]
fn the_levels_that_gds_wrote_are_taken_over() {
    let (server, _) = planted(600);
    // GDS's Louvain follows the order of the nodes, and that of the store depends on earlier tests.
    server.execute(
        "MATCH (a:P)-[:R]->(b) WITH a.id AS a, b.id AS b ORDER BY a, b
         WITH gds.graph.project('levels', a, b, {}, {undirectedRelationshipTypes: ['*'], readConcurrency: 1}) AS g
         CALL gds.louvain.stream('levels', {includeIntermediateCommunities: true, concurrency: 1})
         YIELD nodeId, intermediateCommunityIds MATCH (n:P {id: nodeId}) SET n.levels = intermediateCommunityIds",
    );
    server.execute("CALL gds.graph.drop('levels') YIELD graphName FINISH");
    assert!(server.count("MATCH (n:P) RETURN max(size(n.levels)) AS row") > 1);
    server.run(&format!("cluster {GRAPH} {NESTED} --previous-property levels"));
    linked_members(&server);
    let kept = server.count("MATCH (n:P) WHERE n.cluster[0] = n.levels[-1] RETURN count(n) AS row");
    assert!(kept > 540, "{kept}");
    server.refuses(
        1,
        &format!("cluster {GRAPH} --hierarchy --write --write-as cluster=levels"),
        "such as [",
    );
}
