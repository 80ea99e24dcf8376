//! The HTML report: one page with no script and nothing to fetch. The template escapes every name.

mod charts;
pub(crate) mod experiments;
mod explanations;
mod heading;
mod layout;
mod picture;
mod plot;
mod what_if;

use std::borrow::Cow;

use minijinja::Environment;
use serde_json::{Value, json};

use self::charts::{Bar, Bars};
use self::picture::Painter;
pub(crate) use self::{experiments::Drawing, heading::Heading, plot::Plot};
use crate::centrality::{Column, Metric};
use crate::cluster::Community;
use crate::compare::Comparison;
use crate::error::error;
use crate::formats::write::output::printable;
use crate::graph::{Graph, WeightKind};
use crate::job::output::text::{short, style_of};
use crate::job::output::view::View;
use crate::job::{Context, Record};
use crate::{Result, cluster};

/// From Okabe and Ito's and Paul Tol's sets, which colour-blind readers can tell apart.
const PALETTE: [&str; 9] = [
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933",
    "#882255",
];
const BARS: usize = 10;

/// A name that is short and harmless enough to draw.
fn clipped(name: &str) -> String {
    let name = printable(name);
    name.char_indices()
        .nth(40)
        .map_or_else(|| name.to_string(), |(end, _)| format!("{}…", &name[..end]))
}

pub(crate) fn page(
    heading: &Heading,
    view: &View,
    comparison: Option<&Comparison>,
    record: &Record,
    context: &Context,
) -> Result<String> {
    let (template, mut data) = match view.results.fates() {
        Some(fates) => ("what_if.html", what_if::data(view, fates, record, &context.control)?),
        None => ("page.html", of_scores(view, comparison, record, context)?),
    };
    data["title"] = json!(heading.title);
    data["heading"] = json!(heading);
    data["run"] = json!(record);
    data["caption"] = json!(record.caption());
    data["version"] = json!(env!("CARGO_PKG_VERSION"));
    render(template, &data)
}

fn of_scores(
    view: &View,
    comparison: Option<&Comparison>,
    record: &Record,
    context: &Context,
) -> Result<Value> {
    let graph = view.graph;
    let results = view.results;
    let edges = graph.adjacency.unweighted().undirected(WeightKind::Length);
    let shown = results.clusters().first().map(|clusters| &clusters.communities);
    let louvain = || cluster::louvain(&edges, 1.0, record.seed, &context.control);
    let communities = match shown {
        Some(communities) => Cow::Borrowed(communities),
        None => Cow::Owned((&context.threads.install(louvain)?).into()),
    };
    let partition = communities.partition();
    let leaders = context
        .threads
        .install(|| communities.leaders(graph, results.first_scores().as_deref()))?;
    let degrees = degrees(graph);
    let columns = results.scores().map_or(&[][..], |scores| &scores.columns);
    let scoped = |column: &Column| {
        let radius = column.radius.map(|radius| format!(" within {radius}"));
        view.scoped_name(column.metric.name()).replace('_', " ") + &radius.unwrap_or_default()
    };
    let size_name = columns.first().map_or_else(|| "degree".into(), scoped);
    let ranked_by = columns.first().unwrap_or(&degrees);
    let painter = Painter::new(graph, edges.clone(), &partition, &leaders, ranked_by, &size_name);
    let roles =
        explanations::roles(graph, &edges, &partition, ranked_by, &painter, &context.control)?;
    let mut glossary: Vec<(&str, &str)> =
        columns.iter().map(|column| (column.metric.name(), column.metric.meaning())).collect();
    glossary.dedup();
    glossary.extend(results.edges().iter().flat_map(|_| explanations::OF_EDGES));
    glossary.extend(record.clusters.iter().flat_map(|_| explanations::OF_CLUSTERS));
    glossary.extend(comparison.iter().flat_map(|_| explanations::OF_COMPARISONS));
    let top_edges = results.edges().map(|edges| {
        let column = &edges.scores.columns[0];
        let bar = |(place, [source, target]): (usize, [&str; 2])| Bar {
            name: format!(
                "{} – {}{}",
                clipped(source),
                clipped(target),
                if edges.bridges[place] { " (bridge)" } else { "" }
            ),
            text: short(column.values[place]),
            parts: vec![(column.values[place], PALETTE[usize::from(edges.bridges[place])])],
        };
        Bars::new(
            format!("Top edges by {}", scoped(column)),
            view.best_edges(edges, BARS).into_iter().map(bar),
        )
    });

    let top_nodes = |column: &Column| {
        let style = style_of(column.values.iter().copied());
        let bar = |node: u32| Bar {
            name: painter.name(node),
            text: style(column.values[node as usize]),
            parts: vec![(column.values[node as usize], painter.colour_of(node))],
        };
        Bars::new(
            format!("Top nodes by {}", scoped(column)),
            column
                .ranking(graph, BARS)
                .into_iter()
                .filter(|&node| !column.values[node as usize].is_nan())
                .map(bar),
        )
    };
    let size_bar = |Community { members, .. }: &Community| Bar {
        name: painter.cluster_name(partition.labels()[members[0] as usize]),
        text: members.len().to_string(),
        parts: vec![(members.len() as f64, painter.colour_of(members[0]))],
    };
    let origin = if shown.is_some() { "" } else { " (Louvain, for the picture)" };
    let sizes = Bars::new(
        format!("Largest of {} clusters{origin}", communities.top().len()),
        communities.top().iter().take(BARS).map(size_bar),
    );
    let bars: Vec<Bars> = columns
        .iter()
        .map(top_nodes)
        .chain(top_edges)
        .chain([sizes, charts::phase_times(&record.phases, comparison)])
        .collect();

    Ok(json!({
        "quality": record.clusters.as_ref().map(ToString::to_string),
        "picture": painter.paint(&context.control)?,
        "bars": bars,
        "roles": roles,
        "glossary": glossary,
        "comparison": comparison,
        "engine_differences": comparison.map(Comparison::engine_differences),
        "summary": comparison.map(Comparison::summary),
        "plots": comparison.map(charts::plots).unwrap_or_default(),
    }))
}

fn degrees(graph: &Graph) -> Column {
    let edges = &graph.adjacency;
    Column::exact(Metric::Degree, edges.nodes().map(|node| edges.degree(node) as f64).collect())
}

fn render(template: &str, data: &serde_json::Value) -> Result<String> {
    let sources = [
        ("head.html", include_str!("head.html")),
        ("picture.html", include_str!("picture.html")),
        ("header.html", include_str!("header.html")),
        ("footer.html", include_str!("footer.html")),
        ("plot.html", include_str!("plot.html")),
        ("what_if.html", include_str!("what_if.html")),
        ("page.html", include_str!("page.html")),
        ("experiments.html", include_str!("experiments.html")),
    ];
    fill_template(&sources, template, data)
}

/// Each source is a name and a text. Under a name that ends in `.html`, every value is escaped.
pub(crate) fn fill_template(
    sources: &[(&str, &str)],
    template: &str,
    data: &serde_json::Value,
) -> Result<String> {
    let mut templates = Environment::new();
    sources
        .iter()
        .try_for_each(|&(name, source)| templates.add_template(name, source))
        .and_then(|()| templates.get_template(template)?.render(minijinja::value::Serde(data)))
        .map_err(|cause| error!(Failed, "internal error in the page {template}: {cause}"))
}
