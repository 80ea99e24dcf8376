//! Georgiou et al. 2019: the hybrid method against Girvan-Newman and greedy modularity.

use std::collections::BTreeMap;

use serde_json::json;

use super::{Experiments, joined, usual_reading};
use crate::Result;
use crate::cluster::Partition;
use crate::formats::ReadOptions;
use crate::graph::Graph;

const PAPER: &str = "Georgiou et al.";

struct Setup {
    file: &'static str,
    nodes: &'static str,
    /// Where the ends are not the first two columns.
    ends: Option<[&'static str; 2]>,
    attributes: &'static [&'static str],
    /// The attribute whose mix is shown.
    shown: &'static str,
    /// Table 2: both depths, and the betweenness threshold.
    depth: u32,
    paths: u32,
}

const SETUPS: [Setup; 3] = [
    Setup {
        file: "quakers_edgelist.csv",
        nodes: "quakers_nodelist.csv",
        ends: None,
        attributes: &[],
        shown: "gender",
        depth: 4,
        paths: 4,
    },
    Setup {
        file: "out.petster-hamster",
        nodes: "ent.petster-hamster",
        ends: None,
        attributes: &[],
        shown: "species",
        depth: 3,
        paths: 3,
    },
    Setup {
        file: "routes.dat",
        nodes: "airports.dat",
        ends: Some(["3", "5"]),
        attributes: &["column4", "column7", "column8"],
        shown: "column4",
        depth: 4,
        paths: 5,
    },
];

pub(super) fn run(experiments: &mut Experiments) -> Result<()> {
    for Setup { file, nodes, ends, attributes, shown, depth, paths } in SETUPS {
        let [source_column, target_column] = [0, 1].map(|end| ends.map(|pair| pair[end].into()));
        let reading = ReadOptions {
            nodes: vec![nodes.into()],
            source_column,
            target_column,
            ..usual_reading()
        };
        let Some(graph) = experiments.load_part(file, reading, usize::MAX)? else { continue };
        let usual = json!({ "clusterer": "hybrid", "attributes": attributes });
        let thresholds = json!({
            "similarity-depth": depth,
            "similarity-threshold": 0.7,
            "attribute-threshold": 0.8,
        });
        let thresholds = joined(usual.clone(), thresholds);
        let table_2 = json!({ "betweenness-depth": depth, "betweenness-paths": paths });
        let mut methods = vec![
            ("hybrid", usual),
            ("hybrid, paper's thresholds", thresholds.clone()),
            ("greedy-modularity", json!({ "clusterer": "greedy-modularity" })),
        ];
        if !experiments.quick || graph.edge_count() < 5000 {
            methods.push(("hybrid, all of Table 2", joined(thresholds, table_2)));
            methods.push(("girvan-newman", json!({ "clusterer": "girvan-newman" })));
        }
        for (method, options) in methods {
            let (partition, row) = experiments.cluster(&graph, &options)?;
            let place = json!({ "graph": file, "method": method });
            let title = format!("{PAPER}: hybrid against its baselines");
            experiments.add(&title, joined(place.clone(), row));
            let mix = json!({ "largest_three": mix(&graph, &partition, shown) });
            experiments.add(&format!("{PAPER}: the attribute mix"), joined(place, mix));
            if ends.is_some() && !method.contains(',') {
                experiments.draw(&title, format!("Figure 3: {method}"), &graph, partition);
            }
        }
    }
    Ok(())
}

/// Figure 4: the size and the commonest values of each of the three largest communities.
fn mix(graph: &Graph, partition: &Partition, attribute: &str) -> String {
    let column =
        graph.attributes.columns().find(|column| column.to_lowercase().ends_with(attribute));
    let described = |members: &[u32]| {
        let mut counts = BTreeMap::<&str, usize>::new();
        let values = members.iter().filter_map(|&node| graph.attributes.get(node, column?));
        values.for_each(|value| *counts.entry(value).or_default() += 1);
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|counted| std::cmp::Reverse(counted.1));
        let share =
            |&(value, count): &(&str, usize)| format!("{value} {}%", 100 * count / members.len());
        let shares: Vec<String> = counts.iter().take(3).map(share).collect();
        format!("{}: {}", members.len(), shares.join(", "))
    };
    partition.groups().iter().take(3).map(described).collect::<Vec<_>>().join("; ")
}
