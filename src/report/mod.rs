//! The HTML report: one page with no script and nothing to fetch. The template escapes every name.

mod charts;
mod layout;
mod picture;

use minijinja::Environment;
use serde_json::json;

use self::charts::{Bar, Bars};
use self::picture::Painter;
use crate::centrality::{Column, Metric};
use crate::compare::Comparison;
use crate::error::error;
use crate::formats::output::printable;
use crate::graph::WeightKind;
use crate::job::render::{View, short};
use crate::job::{Context, Record};
use crate::{Result, cluster};

/// From Okabe and Ito's and Paul Tol's sets, which colour-blind readers can tell apart.
const PALETTE: [&str; 9] =
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255"];
const BARS: usize = 10;

/// A name that is short and harmless enough to draw.
fn clipped(name: &str) -> String {
    let name = printable(name);
    name.char_indices().nth(40).map_or_else(|| name.to_string(), |(end, _)| format!("{}…", &name[..end]))
}

pub(crate) fn page(view: &View, comparison: Option<&Comparison>, record: &Record, context: &Context) -> Result<String> {
    let (graph, results) = (view.graph, view.results);
    let edges = graph.adjacency.unweighted().undirected(WeightKind::Length);
    let partition = match &results.partition {
        Some(partition) => partition.clone(),
        None => context.threads.install(|| cluster::louvain(&edges, 1.0, record.seed, &context.control))?,
    };
    let degrees = Column::exact(
        Metric::Betweenness,
        graph.adjacency.nodes().map(|node| graph.adjacency.degree(node) as f64).collect(),
    );
    let columns = results.scores.as_ref().map_or(&[][..], |scores| &scores.columns);
    let scoped = |column: &Column| view.spec.scoped_name(column.metric.name()).replace('_', " ");
    let size_name = columns.first().map_or_else(|| "degree".into(), scoped);
    let painter = Painter::new(graph, edges, &partition, columns.first().unwrap_or(&degrees), &size_name);

    let top_nodes = |column: &Column| {
        let bar = |node: u32| Bar {
            name: painter.name(node),
            text: short(column.values[node as usize]),
            parts: vec![(column.values[node as usize], painter.colour_of(node))],
        };
        Bars::new(format!("Top nodes by {}", scoped(column)), column.ranking(graph, BARS).into_iter().map(bar))
    };
    let size_bar = |(cluster, &size): (usize, &usize)| Bar {
        name: format!("cluster {}", clipped(&partition.name(cluster as u32))),
        text: size.to_string(),
        parts: vec![(size as f64, painter.colours[cluster])],
    };
    let origin = if results.partition.is_some() { "" } else { " (Louvain, for the picture)" };
    let sizes = Bars::new(
        format!("Largest of {} clusters{origin}", partition.count()),
        partition.sizes().iter().enumerate().take(BARS).map(size_bar),
    );
    let bars: Vec<Bars> =
        columns.iter().map(top_nodes).chain([sizes, charts::phase_times(&record.phases, comparison)]).collect();

    let file_name = view
        .spec
        .source
        .file
        .as_ref()
        .and_then(|path| path.file_name())
        .map(|name| name.to_string_lossy().into_owned());
    let data = json!({
        "title": file_name.unwrap_or_else(|| record.source.clone()), "run": record, "caption": record.caption(), "version": env!("CARGO_PKG_VERSION"),
        "quality": record.clusters.as_ref().map(ToString::to_string), "picture": painter.paint(&context.control)?, "bars": bars,
        "comparison": comparison, "summary": comparison.map(Comparison::summary), "plots": comparison.map(charts::plots).unwrap_or_default(),
    });
    let mut templates = Environment::new();
    let rendered = templates
        .add_template("page.html", include_str!("page.html"))
        .and_then(|()| templates.get_template("page.html")?.render(minijinja::value::Serde(&data)));
    rendered.map_err(|cause| error!(Failed, "internal error in the report: {cause}"))
}
