//! Positions for nodes, by ForceAtlas2 (Jacomy et al. 2014).

use fa2::{FA2Data, FA2Settings};
use rand::RngExt;

use crate::compute::search::Search;
use crate::graph::{Adjacency, Groups};
use crate::random::seeded;
use crate::{Control, Result};

pub(super) type Point = [f64; 2];

const ROUNDS: usize = 400;

pub(super) fn force_directed(graph: &Adjacency, control: &Control) -> Result<Vec<Point>> {
    let start = rough_map(graph);
    if graph.node_count() < 3 {
        return Ok(start);
    }
    let mut data = FA2Data::<f32>::with_capacity(graph.node_count(), graph.edge_count());
    for &[x, y] in &start {
        data.add_node_with_position(x as f32, y as f32);
    }
    graph.edges().for_each(|edge| {
        data.add_edge_with_weight(edge.from as usize, edge.to as usize, edge.weight as f32)
    });
    let mut layout = FA2Settings::from_graph_order(graph.node_count()).build(data);
    for round in 0..ROUNDS {
        control.step("drawing", round, ROUNDS)?;
        layout.epoch();
    }
    let settled: Vec<Point> =
        layout.data().positions().map(|(x, y)| [x.into(), y.into()]).collect();
    Ok(if settled.iter().flatten().all(|value| value.is_finite()) { settled } else { start })
}

/// Coordinates from the distances to far-apart nodes. Forces alone would leave a road map twisted.
fn rough_map(graph: &Adjacency) -> Vec<Point> {
    let plain = graph.unweighted();
    let random = &mut seeded(0);
    let mut search = Search::default();
    let mut points = vec![[0.0; 2]; graph.node_count()];
    let span = 15.0 * (graph.node_count() as f64).sqrt();
    for (number, members) in Groups::of(&graph.components()).iter().enumerate() {
        let mut from = |node: u32| {
            search.measure(&plain, node);
            members.iter().map(|&member| search.distances[member as usize]).collect::<Vec<f64>>()
        };
        let farthest = |distance: &dyn Fn(usize) -> f64| {
            members[(0..members.len())
                .max_by(|&a, &b| distance(a).total_cmp(&distance(b)))
                .unwrap_or(0)]
        };
        let any = from(members[0]);
        let west = from(farthest(&|at| any[at]));
        let east = from(farthest(&|at| west[at]));
        let north = from(farthest(&|at| west[at].min(east[at])));
        let south = from(farthest(&|at| north[at] + west[at].min(east[at])));
        let share = members.len() as f64 / graph.node_count() as f64;
        let scale = span * share.sqrt() / west.iter().copied().fold(1.0, f64::max);
        let angle = 2.4 * number as f64;
        let away = if share > 0.5 { 0.0 } else { 1.2 * span };
        for (at, &node) in members.iter().enumerate() {
            let mut place =
                |centre: f64, offset: f64| centre + scale * (offset + random.random::<f64>());
            points[node as usize] = [
                place(away * angle.cos(), west[at] - east[at]),
                place(away * angle.sin(), north[at] - south[at]),
            ];
        }
    }
    points
}

/// Draws discs together while keeping them from overlapping.
pub(super) fn pack(points: &mut [Point], radii: &[f64]) {
    let extent = points.iter().map(|point| point[0].hypot(point[1])).fold(1e-9, f64::max);
    let room = 2.0 * radii.iter().map(|radius| radius * radius).sum::<f64>().sqrt();
    points.iter_mut().flatten().for_each(|value| *value *= room / extent);
    for round in 0..400 {
        if round < 300 {
            points.iter_mut().for_each(|point| *point = [0.995 * point[0], 0.99 * point[1]]);
        }
        for (a, b) in (0..points.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let gap = [points[a][0] - points[b][0] + 1e-9, points[a][1] - points[b][1]];
            let distance = gap[0].hypot(gap[1]);
            let push = (radii[a] + radii[b] + room / 25.0 - distance).max(0.0) / distance / 2.0;
            for axis in 0..2 {
                points[a][axis] += push * gap[axis];
                points[b][axis] -= push * gap[axis];
            }
        }
    }
}

/// Turns the points so that they spread most from left to right, then fits discs of these radii
/// into `width` by at most `height`. Returns the scale, and the height used.
pub(super) fn fit(
    points: &mut [Point],
    radii: &[f64],
    [width, height]: Point,
    margin: f64,
) -> (f64, f64) {
    let mean = |value: &dyn Fn(&Point) -> f64| {
        points.iter().map(value).sum::<f64>() / points.len().max(1) as f64
    };
    let x = mean(&|point| point[0]);
    let y = mean(&|point| point[1]);
    let angle = 0.5
        * f64::atan2(
            2.0 * mean(&|point| (point[0] - x) * (point[1] - y)),
            mean(&|point| (point[0] - x).powi(2) - (point[1] - y).powi(2)),
        );
    let (sin, cos) = angle.sin_cos();
    points.iter_mut().for_each(|point| {
        *point = [cos * point[0] + sin * point[1], cos * point[1] - sin * point[0]]
    });
    let reach = |axis: usize, sign: f64| {
        points
            .iter()
            .zip(radii)
            .map(|(point, radius)| sign * point[axis] + radius)
            .fold(f64::MIN, f64::max)
    };
    let low = [0, 1].map(|axis| -reach(axis, -1.0));
    let size = [0, 1].map(|axis| (reach(axis, 1.0) + reach(axis, -1.0)).max(1e-9));
    let scale = ((width - 2.0 * margin) / size[0]).min((height - 2.0 * margin) / size[1]);
    let left = (width - scale * size[0]) / 2.0;
    points.iter_mut().for_each(|point| {
        *point = [left + scale * (point[0] - low[0]), margin + scale * (point[1] - low[1])]
    });
    (scale, scale * size[1] + 2.0 * margin)
}
