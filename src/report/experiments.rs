//! The page of `reproduce`: each experiment's table, with its curves and pictures.

use serde_json::{Value, json};

use super::picture::Painter;
use super::{Heading, Plot, degrees, render};
use crate::graph::{Graph, Partition, WeightKind};
use crate::job::output::text::{cell, short};
use crate::{Control, Result};

pub(crate) enum Drawing {
    Plot(Plot),
    Clusters { caption: String, graph: Box<Graph>, partition: Partition },
}

impl Drawing {
    fn placed(&self, control: &Control) -> Result<Value> {
        let (caption, graph, partition) = match self {
            Self::Plot(plot) => return Ok(json!({ "plot": plot.placed() })),
            Self::Clusters { caption, graph, partition } => (caption, graph, partition),
        };
        let edges = graph.adjacency.unweighted().undirected(WeightKind::Length);
        let sizes = degrees(graph);
        let leaders = crate::cluster::Communities::from(partition).leaders(graph, None)?;
        let picture =
            Painter::new(graph, edges, partition, &leaders, &sizes, "degree").paint(control)?;
        Ok(json!({ "caption": caption, "picture": picture }))
    }
}

/// Each table is a title, rows of named cells, and drawings.
pub(crate) fn page<'a>(
    title: Option<&str>,
    tables: impl Iterator<Item = (&'a str, &'a [Value], &'a [Drawing])>,
    control: &Control,
) -> Result<String> {
    let mut sections = Vec::new();
    for (title, rows, drawings) in tables {
        let rows = || rows.iter().filter_map(Value::as_object);
        let drawings = drawings.iter().map(|drawing| drawing.placed(control));
        sections.push(json!({
            "title": title,
            "header": Vec::from_iter(rows().take(1).flat_map(|row| row.keys())),
            "rows": Vec::from_iter(rows().map(|row| Vec::from_iter(row.values().map(|value| cell(value, short))))),
            "drawings": drawings.collect::<Result<Vec<_>>>()?,
        }));
    }
    let heading = Heading::titled(title.unwrap_or("The five papers"));
    render(
        "experiments.html",
        &json!({ "title": heading.title, "heading": heading, "sections": sections }),
    )
}
