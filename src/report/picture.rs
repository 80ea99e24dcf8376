//! The picture of a graph: all of a small one, and the clusters and top nodes of a large one.

use std::fmt::Write;

use serde::Serialize;

use super::layout::{self, Point};
use super::{PALETTE, clipped};
use crate::centrality::Column;
use crate::graph::Partition;
use crate::graph::{Adjacency, EdgeList, Graph, WeightKind};
use crate::job::output::text::style_of;
use crate::{Control, Result};

const SIZE: Point = [2000.0, 1450.0];
/// With these limits and clipped names, a page stays under 5 MB.
pub(super) const MAX_NODES: usize = 6000;
const MAX_EDGES: usize = 90_000;
const MAX_CLUSTERS: usize = 40;
const TOP_NODES: usize = 600;
const LABELS: usize = 14;
const GREY: &str = "#9aa0a8";

#[derive(Default, Serialize)]
pub(super) struct Picture {
    height: f64,
    pub caption: String,
    strokes: Vec<Stroke>,
    clusters: Vec<Disc>,
    /// Smallest first, so that the large lie on top.
    nodes: Vec<Disc>,
    labels: Vec<Disc>,
}

#[derive(Serialize)]
struct Stroke {
    path: String,
    colour: &'static str,
    width: f64,
    opacity: f64,
}

#[derive(Clone, Serialize)]
struct Disc {
    x: i32,
    y: i32,
    radius: f64,
    colour: &'static str,
    text: String,
}

fn disc([x, y]: Point, radius: f64, colour: &'static str, text: String) -> Disc {
    Disc {
        x: x.round() as i32,
        y: y.round() as i32,
        radius: (10.0 * radius).round() / 10.0,
        colour,
        text,
    }
}

/// What becomes of a node when some fail, the most notable first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fate {
    Removed,
    TakesOver,
    CutOff,
    Unharmed,
}

impl Fate {
    fn colour_and_name(self) -> (&'static str, &'static str) {
        match self {
            Self::Removed => (PALETTE[8], "removed"),
            Self::TakesOver => (PALETTE[0], "takes load over"),
            Self::CutOff => (PALETTE[1], "cut off"),
            Self::Unharmed => (GREY, "remains"),
        }
    }
}

pub(super) struct Painter<'a> {
    graph: &'a Graph,
    partition: &'a Partition,
    /// Of each cluster. A node that has no cluster is one without a leader.
    leaders: Vec<Option<u32>>,
    sizes: &'a Column,
    size_name: &'a str,
    edges: Adjacency,
    /// The clusters as nodes, with the number of edges between them.
    quotient: Adjacency,
    colours: Vec<&'static str>,
    /// Of each node, in place of its cluster.
    fates: Option<Vec<Fate>>,
}

impl<'a> Painter<'a> {
    /// `edges` is the graph without direction or weights. Of the `leaders`, the first in each
    /// cluster counts.
    pub fn new(
        graph: &'a Graph,
        edges: Adjacency,
        partition: &'a Partition,
        leaders: &[u32],
        sizes: &'a Column,
        size_name: &'a str,
    ) -> Self {
        let mut between = EdgeList { weights: Some(Vec::new()), ..EdgeList::default() };
        let ends = edges
            .edges()
            .map(|edge| [edge.from, edge.to].map(|node| partition.labels()[node as usize]));
        ends.filter(|[a, b]| a != b).for_each(|[a, b]| between.push(a, b, 1.0));
        let quotient = between.into_adjacency(partition.count(), WeightKind::Strength);
        // There are more clusters than safe colours, so each takes the one that it touches least.
        let mut chosen: Vec<usize> = (0..PALETTE.len().min(partition.count())).collect();
        for cluster in chosen.len()..partition.count() {
            let contact = |colour: usize| {
                quotient
                    .links(cluster as u32)
                    .filter(|&(near, _)| chosen.get(near as usize) == Some(&colour))
                    .map(|(_, count)| count as u64)
                    .sum::<u64>()
            };
            chosen.push(
                (0..PALETTE.len())
                    .map(|turn| (cluster + turn) % PALETTE.len())
                    .min_by_key(|&colour| contact(colour))
                    .unwrap_or(0),
            );
        }
        let mut leader_of = vec![None; partition.count()];
        for &leader in leaders {
            leader_of[partition.labels()[leader as usize] as usize].get_or_insert(leader);
        }
        Self {
            graph,
            partition,
            leaders: leader_of,
            sizes,
            size_name,
            edges,
            quotient,
            colours: chosen.into_iter().map(|colour| PALETTE[colour]).collect(),
            fates: None,
        }
    }

    pub fn showing(self, fates: Vec<Fate>) -> Self {
        Self { fates: Some(fates), ..self }
    }

    fn fate(&self, node: u32) -> Option<Fate> {
        Some(self.fates.as_ref()?[node as usize])
    }

    /// That of its cluster, or of what was lost with it.
    fn colour_of_edge(&self, ends: [u32; 2]) -> &'static str {
        if self.fates.is_some() {
            let lost = [Fate::Removed, Fate::CutOff]
                .into_iter()
                .find(|&fate| ends.iter().any(|&end| self.fate(end) == Some(fate)));
            return lost.map_or(GREY, |fate| fate.colour_and_name().0);
        }
        let [from, to] = ends.map(|end| self.partition.labels()[end as usize]);
        if from == to { self.colour_of(ends[0]) } else { GREY }
    }

    pub fn colour_of(&self, node: u32) -> &'static str {
        let of_cluster = self.colours[self.partition.labels()[node as usize] as usize];
        self.fate(node).map_or(of_cluster, |fate| fate.colour_and_name().0)
    }

    pub fn name(&self, node: u32) -> String {
        clipped(self.graph.label(node).unwrap_or(self.graph.name(node)))
    }

    pub fn cluster_name(&self, cluster: u32) -> String {
        let led_by = |leader| format!("cluster of {}", self.name(leader));
        self.leaders[cluster as usize].map_or_else(|| "no cluster".into(), led_by)
    }

    pub fn paint(&self, control: &Control) -> Result<Picture> {
        if self.graph.node_count() <= MAX_NODES {
            self.whole(control)
        } else {
            self.summary(control)
        }
    }

    fn whole(&self, control: &Control) -> Result<Picture> {
        let mut points = layout::force_directed(&self.edges, control)?;
        let size = self.graph.node_count();
        let (_, height) = layout::fit(&mut points, &vec![0.0; size], SIZE, 80.0);
        // Gravity makes layouts round, and pages and slides are wide.
        let reach = points.iter().map(|point| (point[0] - SIZE[0] / 2.0).abs()).fold(1.0, f64::max);
        let stretch = ((SIZE[0] / 2.0 - 80.0) / reach).min(1.4);
        points
            .iter_mut()
            .for_each(|point| point[0] = SIZE[0] / 2.0 + stretch * (point[0] - SIZE[0] / 2.0));
        let every = self.edges.edge_count().div_ceil(MAX_EDGES).max(1);
        let opacity =
            (28.0 / ((self.edges.edge_count() / every) as f64).sqrt().max(1.0)).clamp(0.22, 0.75);
        let width = (60.0 / (size as f64).sqrt().max(1.0)).clamp(0.8, 3.0);
        let mut strokes: Vec<Stroke> = [GREY]
            .iter()
            .chain(&PALETTE)
            .map(|&colour| Stroke { path: String::new(), colour, width, opacity })
            .collect();
        for edge in self.edges.edges().step_by(every) {
            let colour = self.colour_of_edge([edge.from, edge.to]);
            let stroke = strokes.iter().position(|stroke| stroke.colour == colour).unwrap_or(0);
            let from = points[edge.from as usize];
            let to = points[edge.to as usize];
            let _ = write!(
                strokes[stroke].path,
                "M{:.0} {:.0}L{:.0} {:.0}",
                from[0], from[1], to[0], to[1]
            );
        }
        let thinned =
            if every > 1 { format!(" One edge in {every} is drawn.") } else { String::new() };
        let colours = match self.fates {
            Some(_) => {
                "Dark red is removed, orange is cut off, and blue takes most load over. Size shows"
            }
            None => "Colour shows the cluster, and size",
        };
        let mut picture = Picture {
            height,
            strokes,
            caption: format!("{colours} the {}.{thinned}", self.size_name),
            ..Picture::default()
        };
        let placed: Vec<(u32, Point)> = self
            .sizes
            .ranking(self.graph, size)
            .into_iter()
            .map(|node| (node, points[node as usize]))
            .collect();
        self.add_nodes(
            &mut picture,
            &placed,
            (170.0 / (size as f64).sqrt().max(1.0)).clamp(3.2, 13.0),
        );
        Ok(picture)
    }

    fn summary(&self, control: &Control) -> Result<Picture> {
        let sizes = self.partition.sizes();
        let count =
            sizes.iter().take(MAX_CLUSTERS).take_while(|&&size| 200 * size >= sizes[0]).count();
        let shown = self.quotient.induced(&(0..count as u32).collect::<Vec<_>>());
        let heaviest = shown.edges().map(|edge| edge.weight).fold(1.0, f64::max);
        let mut centres =
            layout::force_directed(&shown.map_weights(|weight| weight / heaviest), control)?;
        let radii: Vec<f64> = sizes[..count].iter().map(|&size| (size as f64).sqrt()).collect();
        layout::pack(&mut centres, &radii);
        let (scale, height) = layout::fit(&mut centres, &radii, SIZE, 40.0);

        let mut picture = Picture { height, ..Picture::default() };
        let mut links: Vec<_> = shown.edges().collect();
        links.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        for link in links.iter().take(3 * count) {
            let from = centres[link.from as usize];
            let to = centres[link.to as usize];
            let share = link.weight / heaviest;
            let path = format!("M{:.0} {:.0}L{:.0} {:.0}", from[0], from[1], to[0], to[1]);
            picture.strokes.push(Stroke {
                path,
                colour: "#7d848d",
                width: 1.5 + 26.0 * share,
                opacity: 0.35,
            });
        }
        let text = |cluster: usize| {
            format!("{}: {} nodes", self.cluster_name(cluster as u32), sizes[cluster])
        };
        picture.clusters = (0..count)
            .map(|cluster| {
                disc(centres[cluster], scale * radii[cluster], self.colours[cluster], text(cluster))
            })
            .collect();

        // A cluster's top nodes lie on a sunflower spiral, the best in the middle.
        let mut taken = vec![0u32; count];
        let mut placed = Vec::new();
        for node in self.sizes.ranking(self.graph, TOP_NODES) {
            let cluster = self.partition.labels()[node as usize] as usize;
            let Some(turn) = taken.get_mut(cluster) else { continue };
            let (reach, (sin, cos)) = (
                if *turn == 0 { 0.0 } else { 24.0 + 24.0 * f64::from(*turn).sqrt() },
                (2.399_963 * f64::from(*turn)).sin_cos(),
            );
            if *turn == 0 || reach + 14.0 < scale * radii[cluster] {
                placed.push((
                    node,
                    [centres[cluster][0] + reach * cos, centres[cluster][1] + reach * sin],
                ));
                *turn += 1;
            }
        }
        self.add_nodes(&mut picture, &placed, 6.0);
        let share =
            100.0 * sizes[..count].iter().sum::<usize>() as f64 / self.graph.node_count() as f64;
        picture.caption = format!(
            "Rings are the {count} largest clusters, with {share:.0}% of the nodes; lines are \
             the strongest ties between them. Dots are each cluster's top nodes, sized by {}.",
            self.size_name
        );
        Ok(picture)
    }

    /// Adds the nodes, given best first, and labels the best where no other label or its node is
    /// near.
    fn add_nodes(&self, picture: &mut Picture, placed: &[(u32, Point)], smallest: f64) {
        let merits = self.sizes.merits();
        let score = |node: u32| merits[node as usize];
        let (Some(&(best, _)), Some(&(worst, _))) = (placed.first(), placed.last()) else { return };
        let radius = |node| {
            smallest
                + 19.0
                    * ((score(node) - score(worst))
                        / (score(best) - score(worst)).max(f64::MIN_POSITIVE))
                    .powf(0.7)
        };
        let style = style_of(self.sizes.values.iter().copied());
        let text = |node| {
            format!(
                "{}: {}, {}",
                self.name(node),
                style(self.sizes.values[node as usize]),
                match self.fate(node) {
                    Some(fate) => fate.colour_and_name().1.into(),
                    None => self
                        .cluster_name(self.partition.labels()[node as usize])
                        .chars()
                        .take(32)
                        .collect::<String>(),
                }
            )
        };
        let mut placed = placed.to_vec();
        placed.sort_by_key(|&(node, _)| self.fate(node));
        picture.nodes = placed
            .iter()
            .rev()
            .map(|&(node, point)| disc(point, radius(node), self.colour_of(node), text(node)))
            .collect();
        for &(node, [x, y]) in placed.iter().take(LABELS) {
            let half_width = 9.5 * self.name(node).chars().count() as f64;
            let label = disc(
                [x.max(half_width).min(SIZE[0] - half_width), y - radius(node) - 9.0],
                half_width,
                "",
                self.name(node),
            );
            if picture.labels.iter().all(|other| {
                (other.y - label.y).abs() > 85
                    || f64::from((other.x - label.x).abs()) > other.radius + half_width + 8.0
            }) {
                picture.labels.push(label);
            }
        }
    }
}
