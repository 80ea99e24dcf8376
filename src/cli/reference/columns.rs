//! The columns of results. They are taken from real runs, so none can be described that is not made.

use serde_json::{Value, json};

use super::markdown::{code, table};
use super::records::{description, fields, schema_of};
use crate::Control;
use crate::centrality::{Companion, Metric};
use crate::cluster::SummaryRow;
use crate::compare::rows::{ScoreRow, TimingRow};
use crate::job::impact::FATE_COLUMNS;
use crate::jobs::{self, Job};

/// Those of the jobs together, each once.
fn columns_of(specs: Value) -> Vec<String> {
    let mut names = Vec::new();
    for mut spec in serde_json::from_value::<Vec<Value>>(specs).unwrap() {
        spec["file"] = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbour.csv").into();
        let job = Job::Json(spec.to_string());
        let outcome = jobs::run(&job, &Default::default(), &Control::default()).unwrap();
        for (name, _) in &outcome.tables[0].columns {
            if !names.contains(name) {
                names.push(name.clone());
            }
        }
    }
    names
}

/// Each metric and each of its companions, with its meaning.
fn scores() -> Vec<(String, String)> {
    let schema = schema_of::<Metric>();
    let mut scores = Vec::new();
    for variant in schema["oneOf"].as_array().unwrap() {
        let metric: Metric = serde_json::from_value(variant["const"].clone()).unwrap();
        scores.push((metric.name().into(), description(variant).unwrap().into()));
        scores.extend(Companion::possible_for(metric).iter().map(|companion| {
            let meaning = match companion {
                Companion::Error => "With `--method sampled`: the standard error of the estimate.",
                Companion::Low => "With `--method bounded`: the lower bound of the score.",
                Companion::High => "With `--method bounded`: its upper bound.",
                Companion::In => "In a directed graph: the part that comes in.",
                Companion::Out => "In a directed graph: the part that goes out.",
            };
            (companion.of(metric.name()), meaning.into())
        }));
    }
    scores
}

fn of_nodes(column: &str) -> Option<&'static str> {
    Some(match column {
        "node" => "The node's name: its key, or else its element id.",
        "cluster" => "The id of its cluster; empty below `--min-size`.",
        "cluster_1" => {
            "With `--hierarchy`: its cluster one level down, then `cluster_2` and so on; empty below its last level."
        }
        "cluster_size" => "With `--sizes`: the number of nodes in its cluster.",
        "rank_in_cluster" => "With `--top-per-cluster`: its place in its cluster, from 1.",
        "leiden" => "With `--clusterers`: its cluster by each, under the clusterer's name.",
        "betweenness_r400" => {
            "With `--radius 400`: the score within that distance; likewise for other metrics."
        }
        "embedding" => "From `embed`: its vector.",
        "removed" => "Whether it was removed.",
        "cut_off" => "Whether it was in the largest component and no longer is.",
        "betweenness_before" => "Its betweenness in the whole graph.",
        "betweenness_after" => "Its betweenness after the removals.",
        _ => return None,
    })
}

fn of_pairs(column: &str) -> Option<&'static str> {
    Some(match column {
        "source" => "The node where the edge starts, or that lists the pair.",
        "target" => "The other node.",
        "betweenness" => {
            "With `--edges`: the share of shortest paths along the edge, summed over pairs of nodes."
        }
        "betweenness_error" => "With `--method sampled`: the standard error of that estimate.",
        "bridge" => "With `--edges`: whether removing the edge splits its component.",
        "similarity" => "From `similar`: how alike the two are.",
        _ => return None,
    })
}

fn of_removals(column: &str) -> Option<&'static str> {
    Some(match column {
        "step" => "The number of removals so far. Row 0 is the whole graph.",
        "removed" => "The node that goes.",
        "components" => "The number of components, direction aside.",
        "largest" => "The number of nodes in the largest.",
        "cut_off" => "The remaining nodes that were in the largest component and no longer are.",
        "lost_pairs" => {
            "With origins or destinations: the ordered pairs that had a path and have none."
        }
        "lost_share" => "Their share of the pairs that had a path, by weight.",
        _ => return None,
    })
}

/// A column that `meaning` does not know must be a score.
fn described(columns: &[String], meaning: fn(&str) -> Option<&'static str>) -> Vec<[String; 2]> {
    let scores = scores();
    let row = |column: &String| {
        let is_score = scores.iter().any(|(name, _)| name == column);
        assert!(is_score || meaning(column).is_some(), "the column {column} has no meaning");
        Some([code(column), meaning(column)?.into()])
    };
    columns.iter().filter_map(row).collect()
}

pub(super) fn section() -> String {
    let nodes = columns_of(json!([
        { "command": "cluster", "hierarchy": true, "max-size": 5, "sizes": true, "min-size": 2 },
        { "method": "clustered", "top-per-cluster": 1 },
        { "clusterers": "leiden" },
        { "metric": "betweenness", "radius": 400 },
        { "method": "sampled", "samples": 4 },
        { "method": "bounded" },
        { "metric": "degree", "directed": true },
        { "command": "embed" },
    ]));
    let pairs = columns_of(
        json!([{ "edges": true, "method": "sampled", "samples": 4 }, { "command": "similar" }]),
    );
    let removals =
        columns_of(json!([{ "command": "what-if", "remove": "Chapel", "origin": "Station" }]));
    // A program's tables lack these two.
    let for_people = [
        (
            "in_top",
            "With `--method bounded --top`: whether its place in the top is `certain` or `undecided`.",
        ),
        (
            "label",
            "Its display name, in JSON and tables; in other formats where nodes are named by element id.",
        ),
    ];
    let for_people = for_people.map(|(name, meaning)| [code(name), meaning.into()]);
    let header = ["Column", "Meaning"];
    [
        "## Columns\n\nLater releases add columns at the end, so the others keep their places.\n\n### Rows of nodes\n\n".into(),
        table(header, described(&nodes, of_nodes).into_iter().chain(for_people)),
        "The table that `cluster` prints has a row for each `cluster` instead, with its `size` and, as `hubs`, its five\n\
         best-connected members.\n\n".into(),
        "### Scores\n\n`rank` has a column for each `--metric`; see their [definitions](ranking.md#definitions). In Neo4j and in\n\
         GraphML, a score within clusters has `_in_cluster` after its name.\n\n".into(),
        table(header, scores().into_iter().map(|(name, meaning)| [code(name), meaning])),
        "### Rows of edges and pairs\n\n".into(),
        table(header, described(&pairs, of_pairs)),
        "### Rows of a what-if\n\n".into(),
        table(header, described(&removals, of_removals)),
        "Its `--summary` has a row for each `node`:\n\n".into(),
        table(header, described(&FATE_COLUMNS.map(String::from), of_nodes)),
        "### Rows of a summary of clusters\n\n".into(),
        fields::<SummaryRow>("Column"),
        "### Rows of a comparison\n\n".into(),
        fields::<ScoreRow>("Column"),
        "For similar nodes and embeddings:\n\n".into(),
        fields::<TimingRow>("Column"),
    ]
    .concat()
}
