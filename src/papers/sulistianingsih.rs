//! Sulistianingsih et al. 2022: GN-PPN against its baselines, with 2 to 16 subgraphs.

use serde_json::json;

use super::{Experiments, figure, joined, usual_reading};
use crate::compare::statistics::mean;
use crate::formats::{Direction, ReadOptions};
use crate::graph::{Graph, WeightKind};
use crate::report::Plot;
use crate::{Error, Result, cluster};

const TITLE: &str = "Sulistianingsih et al.: GN-PPN against its baselines";
const RUNS: usize = 5;
const WEIGHTED: [(&str, &str); 4] = [
    ("celegansneural.gml", "value"),
    ("jazz.net", "weight"),
    ("netscience.gml", "weight"),
    ("USAir97.net", "weight"),
];
const SIGNED: [&str; 2] = ["soc-sign-bitcoinotc.csv", "soc-sign-bitcoinalpha.csv"];

pub(super) fn run(experiments: &mut Experiments) -> Result<()> {
    let weighted = |weight: &str| ReadOptions { weight: Some(weight.into()), ..usual_reading() };
    for (file, weight) in WEIGHTED {
        if (!experiments.quick || file == "jazz.net")
            && let Some(graph) = experiments.load_part(file, weighted(weight), usize::MAX)?
        {
            compare(experiments, file, None, &graph)?;
        }
    }
    let samples = if experiments.quick { &[100, 500][..] } else { &[100, 500, 1000, 2000] };
    for (file, &rows) in SIGNED.iter().flat_map(|file| samples.iter().map(move |rows| (file, rows)))
    {
        let Some(graph) = experiments.load_part(file, weighted("3"), rows)? else { continue };
        compare(experiments, file, Some(rows), &graph)?;
        let direction = Some(Direction::Directed);
        let lengths = ReadOptions { weight_as: WeightKind::Length, direction, ..weighted("3") };
        if let Some(lengths) = experiments.load_part(file, lengths, rows)? {
            johnson(experiments, file, rows, &lengths, &graph)?;
        }
    }
    Ok(())
}

/// Tables 2 and 3, and Figures 3 and 4. All methods get the same cut.
fn compare(
    experiments: &mut Experiments,
    file: &str,
    rows: Option<usize>,
    graph: &Graph,
) -> Result<()> {
    let name = rows.map_or_else(|| file.to_owned(), |rows| format!("{file}, {rows} rows"));
    let mut plots = ["modularity", "nmi_with_gn", "seconds"]
        .map(|column| (column, Plot::lines(format!("{name}: {column}"), "subgraphs", column)));
    let mut plain = None;
    for (method, baseline, splits) in [
        ("girvan-newman", Some("gn"), &[1][..]),
        ("pgn", Some("pgn"), &[1, 2, 4, 8, 16]),
        ("mgn", Some("mgn"), &[1]),
        ("gn-ppn", None, &[1, 2, 4, 8, 16]),
    ] {
        let mut found = Vec::new();
        for &subgraphs in splits {
            let options = json!({
                "clusterer": "gn-ppn",
                "baseline": baseline,
                "subgraphs": subgraphs,
                "weighting": "lengths",
                "cut": "branches",
            });
            let (partition, row) = experiments.cluster(graph, &options)?;
            let mut times = vec![figure(&row, "seconds")];
            for _ in 1..if experiments.quick { 1 } else { RUNS } {
                times.push(figure(&experiments.cluster(graph, &options)?.1, "seconds"));
            }
            let plain = plain.get_or_insert_with(|| partition.clone());
            let more = json!({
                "seconds": mean(&times),
                "nmi_with_gn": cluster::evaluate(graph, &partition, Some(plain))?.nmi,
                "subgraphs": subgraphs,
                "isolated": partition.sizes().iter().filter(|&&size| size == 1).count(),
            });
            let place = json!({ "graph": file, "rows": rows, "method": method });
            found.push(joined(joined(place, row), more));
            if rows.is_none() && subgraphs == 1 && ["girvan-newman", "gn-ppn"].contains(&method) {
                experiments.draw(TITLE, format!("{name}: {method}"), graph, partition);
            }
        }
        for (column, plot) in &mut plots {
            plot.add(
                method,
                found.iter().map(|row| [figure(row, "subgraphs"), figure(row, column)]),
            );
        }
        found.into_iter().for_each(|row| experiments.add(TITLE, row));
    }
    for (_, plot) in plots.into_iter().filter(|_| rows.is_some()) {
        experiments.plot(TITLE, plot);
    }
    Ok(())
}

/// The ratings as directed lengths, which is how the paper gives them to Johnson's reweighting.
fn johnson(
    experiments: &mut Experiments,
    file: &str,
    rows: usize,
    lengths: &Graph,
    strengths: &Graph,
) -> Result<()> {
    let options = json!({ "clusterer": "gn-ppn", "cut": "branches" });
    let (modularity, refusal) = match experiments.cluster(lengths, &options) {
        Ok((partition, _)) => {
            (Some(cluster::evaluate(strengths, &partition, None)?.modularity), None)
        }
        Err(Error::Input(refusal)) => (None, refusal.split(';').next().map(String::from)),
        Err(failure) => return Err(failure),
    };
    let row = json!({
        "graph": file,
        "rows": rows,
        "negative_edges": lengths.edges().filter(|edge| edge.weight < 0.0).count(),
        "modularity": modularity,
        "refusal": refusal,
    });
    experiments.add("Sulistianingsih et al.: GN-PPN with Johnson's reweighting", row);
    Ok(())
}
