//! Sizes, leaders, summaries and hierarchies, on files.

use serde_json::json;

use crate::common::Sandbox;
use crate::common::nights::{drift, edges_in, members_in, table};

/// Two stars with a tie between them, a pair, and seven clients on their own.
fn clients(more: &str) -> String {
    let alone = String::from_iter((1..=7).map(|number| format!("k{number},k{number}\n")));
    format!(
        "source,target\nada,a1\nada,a2\nada,a3\na1,a2\nbob,b1\nbob,b2\nbob,=b3\np,q\n{alone}{more}"
    )
}

const RING: &str = "k1,k2\nk1,k3\nk1,k4\nk1,k5\nk1,k6\nk1,k7\n";

#[test]
fn a_new_ring_and_a_new_member_are_told_alike_everywhere() {
    for flags in ["--min-size 3", "", "--clusterer components --min-size 3"] {
        let sandbox = Sandbox::new();
        let job = format!(
            "cluster g.csv {flags} --previous out.csv --output out.csv --summary s.csv --record r.json"
        );
        sandbox.write("g.csv", &clients(""));
        sandbox.run(&job);
        assert!(table(&sandbox.read("s.csv")).iter().all(|row| row["status"] == "new"));
        sandbox.write("g.csv", &clients(&format!("{RING}bob,b4\n")));
        let (_, notices) = sandbox.expect(0, &job);
        let rows = table(&sandbox.read("s.csv"));
        let told = |row: &std::collections::BTreeMap<_, String>| {
            ["leader", "status", "size", "joined", "left"].map(|column| &*row[column]).join(" ")
        };
        assert_eq!(
            Vec::from_iter(rows[..3].iter().map(told)),
            ["k1 new 7 7 0", "bob changed 5 1 0", "ada same 4 0 0"],
            "{flags}"
        );
        let [same, gone] = if flags.is_empty() { [2, 7] } else { [1, 0] };
        assert!(
            notices.contains(&format!("1 new, 1 changed, {same} same, {gone} gone")),
            "{notices}"
        );
        assert!(
            notices.contains("new: \"k1\"") && notices.contains("changed: \"bob\""),
            "{notices}"
        );
        let record: serde_json::Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
        let changes = &record["cluster_changes"];
        assert_eq!(
            json!([changes["same"], changes["gone"], changes["clusters"][1]["leader"]]),
            json!([same, gone, "bob"])
        );
        assert_eq!(record["movement"]["born"]["count"], 1);
    }
}

#[test]
fn a_skipped_run_leaves_no_old_news_in_the_summary() {
    let sandbox = Sandbox::new();
    let job =
        "cluster harbour.csv --if-changed --previous out.csv --output out.csv --summary s.csv";
    let runs = [(); 3]
        .map(|()| (sandbox.record(job)["skipped"] == true, sandbox.read("s.csv").contains("new")));
    assert_eq!(runs, [(false, true), (false, false), (true, false)]);
}

#[test]
fn the_best_of_each_cluster_are_shown_by_any_scores_and_for_any_clusters() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", &clients("a3,bob\n"));
    sandbox.run("cluster g.csv --min-size 3 --raw-names --output given.csv");
    let best = |line: &str| {
        let rows = table(
            &sandbox.run(&format!("{line} --min-size 3 --sizes --top-per-cluster 2 --format csv")),
        );
        let shown = rows.iter().map(|row| {
            ["node", "rank_in_cluster", "cluster_size"].map(|column| &*row[column]).join(":")
        });
        Vec::from_iter(shown).join(" ")
    };
    for clusters in [
        "",
        "--clusters given.csv",
        "--nodes given.csv --cluster-property cluster",
        "--clusterer leiden",
    ] {
        let within = "ada:1:4 a1:2:4 bob:1:4 '=b3:2:4";
        assert_eq!(best(&format!("cluster g.csv {clusters}")), within);
        assert_eq!(
            best(&format!("rank g.csv --metric betweenness --method clustered {clusters}")),
            within
        );
        assert_eq!(
            best(&format!("rank g.csv --metric betweenness {clusters}")),
            "a3:1:4 ada:2:4 bob:1:4 '=b3:2:4"
        );
    }
    sandbox.run("rank g.csv --top-per-cluster 1 --output best.csv --report r.html");
    assert!(
        sandbox.read("r.html").contains("cluster of a3")
            && !sandbox.read("r.html").contains("cluster 0")
    );
    for (code, line, reason) in [
        (1, "cluster g.csv --previous best.csv", "only the best nodes"),
        (1, "rank g.csv --method clustered --clusters given.csv", "--min-size 1"),
        (2, "cluster g.csv --hierarchy --clusterer paris", "leiden or louvain"),
        (2, "cluster g.csv --max-size 5", "needs --hierarchy"),
        (2, "cluster g.csv --min-size 0", "at least 1"),
        (2, "rank g.csv --edges --sizes", "without --edges"),
        (2, "rank g.csv --clusterers leiden,louvain --sizes", "one column"),
        (2, "cluster g.csv --summary g.csv", "g.csv"),
        (2, "cluster g.csv --cluster-nodes Ring", "--write"),
    ] {
        sandbox.refuses(code, line, reason);
    }
}

#[test]
fn a_hierarchy_with_gaps_comes_back_from_every_format() {
    let sandbox = Sandbox::new();
    sandbox.run("generate watts-strogatz --nodes 400 --output g.txt");
    sandbox.write("g.txt", &(sandbox.read("g.txt") + "900 901\n"));
    let job = "cluster g.txt --hierarchy --min-size 3";
    let expected = sandbox.run(&format!("{job} --format csv"));
    assert!(expected.starts_with("node,cluster,cluster_1") && expected.contains("\n901,,"));
    for (ending, flags) in [
        ("csv", ""),
        ("tsv", ""),
        ("json", ""),
        ("json", "--sizes"),
        ("xlsx", ""),
        ("parquet", "--sizes"),
    ] {
        sandbox.run(&format!("{job} {flags} --output out.{ending} --summary summary.{ending}"));
        let again = format!("{job} --previous out.{ending} --summary s.csv --format csv");
        assert_eq!(sandbox.run(&again), expected, "{ending}");
        assert!(
            table(&sandbox.read("s.csv")).iter().all(|row| row["status"] == "same"),
            "{ending}"
        );
    }
    sandbox.run(&format!("{job} --output out.graphml"));
    sandbox.run(
        "cluster out.graphml --hierarchy --min-size 3 --previous-property cluster --summary s.csv",
    );
    let statuses = table(&sandbox.read("s.csv")).into_iter().map(|row| row["status"].clone());
    assert_eq!(Vec::from_iter(statuses), vec!["same"; members_in(&expected).len()]);
    assert!(
        sandbox
            .read("summary.csv")
            .starts_with("cluster,level,parent,size,leader,status,joined,left\n0,0,,")
    );
    let rows: serde_json::Value = serde_json::from_str(&sandbox.read("summary.json")).unwrap();
    assert_eq!(rows.as_array().unwrap().len(), members_in(&expected).len());
}

/// Each night changes 1% of the edges. Returns the last modularity less that of a fresh run.
fn ten_nights(graph: &str, flags: &str, least_same: f64) -> f64 {
    let sandbox = Sandbox::new();
    let mut edges = edges_in(&sandbox.read(&format!("data/{graph}")));
    let job = format!("cluster g.txt --size-line no {flags}");
    let (mut last, mut modularity) = (members_in(""), 0.0);
    for night in 0..=10 {
        sandbox.write("g.txt", &String::from_iter(edges.iter().map(|[a, b]| format!("{a} {b}\n"))));
        let record =
            sandbox.record(&format!("{job} --previous out.csv --output out.csv --summary s.csv"));
        modularity = record["clusters"]["modularity"].as_f64().unwrap();
        let now = members_in(&sandbox.read("out.csv"));
        let sets = std::collections::BTreeSet::from_iter(last.values());
        let mut same = 0;
        for row in table(&sandbox.read("s.csv")) {
            let is_same = now.get(&row["cluster"]).is_some_and(|members| sets.contains(members));
            assert_eq!(row["status"] == "same", is_same, "{row:?}");
            same += usize::from(is_same);
        }
        let share = same as f64 / now.len().max(last.len()) as f64;
        assert!(night == 0 || share >= least_same, "{graph}, night {night}: {share}");
        (edges, last) = (drift(&edges, 0.005, night), now);
    }
    modularity - sandbox.record(&job)["clusters"]["modularity"].as_f64().unwrap()
}

#[test_with::env(LINCHPIN_TEST_DATA)]
#[test]
fn nine_in_ten_clusters_outlast_each_night_and_the_top_does_not_decay() {
    for graph in ["facebook_combined.txt", "deezer_europe_edges.csv", "HU_edges.csv"] {
        assert!(ten_nights(graph, "--clusterer leiden --hierarchy", 0.9) > -0.005, "{graph}");
    }
    for graph in ["fb-pages-food.edges", "fb-pages-politician.edges"] {
        for clusterer in ["--clusterer leiden", "--clusterer louvain"] {
            assert!(ten_nights(graph, clusterer, 0.0) > -0.005, "{graph}");
        }
    }
}
