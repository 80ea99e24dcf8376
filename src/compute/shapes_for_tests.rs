//! Seeded graphs of many shapes, directions and ranges of lengths.

use rand::RngExt;

use super::checker::graph_of;
use crate::graph::{Graph, WeightKind};
use crate::random::seeded;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Path,
    Ring,
    Star,
    HubWithArms,
    RandomTree,
    Citations,
    Layers,
    Grid,
    Roads,
    Random,
    Cliques,
    Scattered,
}

const SHAPES: [Shape; 12] = {
    use Shape::*;
    [
        Path,
        Ring,
        Star,
        HubWithArms,
        RandomTree,
        Citations,
        Layers,
        Grid,
        Roads,
        Random,
        Cliques,
        Scattered,
    ]
};

impl Shape {
    fn edges(self, size: u32, seed: u64) -> Vec<[u32; 2]> {
        let random = &mut seeded(seed);
        let mut below = |end: u32| random.random_range(0..end);
        let mut edges = Vec::<[u32; 2]>::new();
        for node in 1..size {
            let layer = node / size.div_ceil(4) * size.div_ceil(4);
            let heads = match self {
                Self::Path => vec![node - 1],
                Self::Ring if node == 1 => vec![],
                Self::Ring => vec![node - 1],
                Self::Star => vec![0],
                Self::HubWithArms => vec![if node % 2 == 0 { node - 1 } else { 0 }],
                Self::RandomTree => vec![below(node)],
                Self::Citations if edges.is_empty() => vec![0],
                Self::Citations => Vec::from(
                    [(); 2].map(|()| edges[below(edges.len() as u32) as usize][below(2) as usize]),
                ),
                Self::Layers if layer == 0 => vec![],
                Self::Layers => Vec::from([(); 3].map(|()| layer - 1 - below(size.div_ceil(4)))),
                Self::Grid => node
                    .checked_sub(7)
                    .into_iter()
                    .chain((node % 7 > 0).then(|| node - 1))
                    .collect(),
                Self::Roads if below(9) == 0 => vec![node - 1, below(node)],
                Self::Roads => vec![if below(9) == 0 { below(node) } else { node - 1 }],
                Self::Random => vec![below(size), below(size), below(size)],
                Self::Cliques => ((node - 1) / 6 * 6..node).collect(),
                Self::Scattered => {
                    (0..below(3)).map(|_| node / 9 * 9 + below(node % 9 + 1)).collect()
                }
            };
            edges.extend(heads.into_iter().map(|head| [node, head]));
        }
        edges.extend((self == Self::Ring).then_some([1, size - 1]));
        edges
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Direction {
    None,
    Along,
    Against,
    /// Either way, or both.
    Mixed,
}

pub(crate) const DIRECTIONS: [Direction; 4] =
    [Direction::None, Direction::Along, Direction::Against, Direction::Mixed];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lengths {
    None,
    Equal,
    Few,
    /// Paths tie often, and inexactly.
    Tenths,
    Real,
    SixDecades,
    Huge,
    /// 1e8 and 1e-8. No two programs agree on which such paths tie, so only distances are checked.
    FarApart,
}

const LENGTHS: [Lengths; 8] = {
    use Lengths::*;
    [None, Equal, Few, Tenths, Real, SixDecades, Huge, FarApart]
};

pub(crate) fn graph(
    shape: Shape,
    direction: Direction,
    lengths: Lengths,
    size: u32,
    seed: u64,
) -> Graph {
    let random = &mut seeded(!seed);
    let mut arcs = Vec::new();
    for [from, to] in shape.edges(size, seed) {
        let ways = match direction {
            Direction::None | Direction::Along => 0..1,
            Direction::Against => 1..2,
            Direction::Mixed => [0..1, 1..2, 0..2, 0..2][random.random_range(0..4)].clone(),
        };
        for way in ways {
            let length = match lengths {
                Lengths::None => 1.0,
                Lengths::Equal => 0.05,
                Lengths::Few => f64::from(random.random_range(1..4)),
                Lengths::Tenths => f64::from(random.random_range(5..30)) / 10.0,
                Lengths::Real => random.random_range(0.01..1.0),
                Lengths::SixDecades => 10_f64.powf(random.random_range(-3.0..3.0)),
                Lengths::Huge => random.random_range(1e60..3e60),
                Lengths::FarApart => [1e8, 1e-8][random.random_range(0..2)],
            };
            arcs.push([(from, to, length), (to, from, length)][way]);
        }
    }
    let kind = (lengths != Lengths::None).then_some(WeightKind::Length);
    graph_of(size, direction != Direction::None, kind, arcs)
}

pub(crate) fn family() -> Vec<(Shape, Direction, Lengths)> {
    let of_shape =
        |shape| DIRECTIONS.into_iter().flat_map(move |way| LENGTHS.map(|it| (shape, way, it)));
    SHAPES.into_iter().flat_map(of_shape).collect()
}

/// Of origins or destinations: all nodes, half of them or few, evenly or over twelve decades.
pub(crate) fn weights(size: usize, seed: u64) -> Vec<f64> {
    let random = &mut seeded(seed);
    let share = [1.0, 0.5, 0.1][seed as usize % 3];
    let mut weight = |node| match node == seed as usize % size || random.random_bool(share) {
        true if seed % 5 < 2 => 10_f64.powf(random.random_range(-6.0..6.0)),
        is_chosen => f64::from(is_chosen),
    };
    (0..size).map(&mut weight).collect()
}
