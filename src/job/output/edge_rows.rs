//! The scores of edges as rows.

use serde_json::{Value, json};

use super::render::View;
use crate::compute::rounded;
use crate::formats::write::columnar::Cells;
use crate::graph::compare_names;
use crate::job::EdgeScores;

impl View<'_> {
    /// The best `count` edges, each with its place and the names of its ends. Ties go by name.
    pub fn best_edges(&self, edges: &EdgeScores, count: usize) -> Vec<(usize, [&str; 2])> {
        let names =
            self.graph.edges().map(|edge| [edge.from, edge.to].map(|end| self.graph.name(end)));
        let mut rows: Vec<_> = names.enumerate().collect();
        let score = |place: usize| rounded(edges.betweenness[place]);
        rows.sort_unstable_by(|(a, first), (b, second)| {
            let by_name = |end: usize| compare_names(first[end], second[end]);
            score(*b).total_cmp(&score(*a)).then_with(|| by_name(0)).then_with(|| by_name(1))
        });
        rows.truncate(count);
        rows
    }

    pub(crate) fn edge_rows(
        &self,
        edges: &EdgeScores,
        count: usize,
    ) -> impl Iterator<Item = Value> {
        self.best_edges(edges, count).into_iter().map(|(place, [source, target])| {
            json!({
                "source": source,
                "target": target,
                "betweenness": edges.betweenness[place],
                "bridge": edges.bridges[place],
            })
        })
    }

    pub(crate) fn edge_columns(
        &self,
        edges: &EdgeScores,
        count: usize,
    ) -> Vec<(String, Cells<'_>)> {
        let rows = self.best_edges(edges, count);
        let end = |end: usize| Cells::Names(rows.iter().map(|row| row.1[end].into()).collect());
        vec![
            ("source".into(), end(0)),
            ("target".into(), end(1)),
            (
                "betweenness".into(),
                Cells::Numbers(rows.iter().map(|row| edges.betweenness[row.0]).collect()),
            ),
            ("bridge".into(), Cells::Flags(rows.iter().map(|row| edges.bridges[row.0]).collect())),
        ]
    }
}
