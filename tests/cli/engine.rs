//! What the planner and the guarantees tell a user. Times are for `scripts/bench engine`.

use serde_json::json;

use crate::common::Sandbox;

fn with_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    let edges = (1..80_000).map(|node| format!("{node} {}\n", node / 3));
    sandbox.write("tree.txt", &edges.collect::<String>());
    sandbox
}

#[test]
fn the_record_names_the_reductions_and_the_kernels() {
    let sandbox = with_tree();
    let record = sandbox.record("rank tree.txt --metric betweenness,harmonic");
    let tree = json!({"tree": {"pieces": 1, "nodes": 80_000}});
    assert_eq!(
        record["plan"],
        json!([
            {"measure": "betweenness", "reductions": ["blocks"], "kernels": {}},
            {"measure": "distances", "reductions": ["components"], "kernels": tree},
        ])
    );
    let record = sandbox.record("rank tree.txt --edges --directed");
    assert_eq!(record["plan"][0]["measure"], "edge betweenness");
    assert_eq!(record["plan"][0]["reductions"], json!(["components"]));
}

#[test]
fn a_tree_is_scored_exactly_under_every_method() {
    let sandbox = with_tree();
    let sampled = sandbox.json("rank tree.txt --method sampled --top 5");
    let exact = sandbox.json("rank tree.txt --top 5");
    assert_eq!(sampled["run"]["samples"], 80_000);
    for metric in ["betweenness", "closeness"] {
        assert_eq!(sampled["nodes"][4][metric], exact["nodes"][4][metric]);
        assert_eq!(sampled["nodes"][4][format!("{metric}_error")], 0.0);
    }
    let compared = sandbox.json("compare tree.txt --runs 1");
    assert_eq!(compared["comparison"]["reference"], "the exact scores");
}

#[test]
fn a_relative_error_holds_for_each_row_shown() {
    let sandbox = Sandbox::new();
    sandbox.run("generate barabasi-albert --nodes 20000 --output graph.txt");
    let job = "rank graph.txt --method bounded --top 6 --relative-error 0.2";
    let found = sandbox.json(job);
    assert!(found["run"]["pairs"].is_u64());
    assert_eq!(found["run"]["bounds"]["relative"]["top"], 6);
    let truth = sandbox.json("rank graph.txt --metric betweenness --normalize --top 50");
    let rows = found["nodes"].as_array().unwrap();
    assert_eq!(rows.len(), 6);
    for row in rows {
        let [score, low, high] =
            ["", "_low", "_high"].map(|end| row[format!("betweenness{end}")].as_f64().unwrap());
        assert!(low >= 0.8 * score && high <= 1.2 * score, "{row}");
        let same = truth["nodes"].as_array().unwrap().iter().find(|it| it["node"] == row["node"]);
        assert!((low..=high).contains(&same.unwrap()["betweenness"].as_f64().unwrap()), "{row}");
    }
}

#[test]
fn a_loose_bound_is_called_loose() {
    let sandbox = Sandbox::new();
    sandbox.run("generate erdos-renyi --nodes 20000 --degree 12 --output graph.txt");
    let notices = sandbox.record("rank graph.txt --method bounded")["notices"].to_string();
    assert!(notices.contains("too loose to rank by"), "{notices}");
    assert!(notices.contains("--relative-error with --top"), "{notices}");
}

#[test]
fn a_relative_error_needs_rows_that_it_is_for() {
    let sandbox = Sandbox::new();
    for (flags, reason) in [
        ("--relative-error 0.1", "applies only to --method bounded"),
        ("--method bounded --relative-error 10", "such as 0.1 for 10%"),
        ("--method bounded --relative-error 0.1 --format csv", "needs --top"),
        ("--method bounded --relative-error 0.1 --metric degree,betweenness", "name that first"),
    ] {
        sandbox.refuses(2, &format!("rank harbour.csv {flags}"), reason);
    }
}
