//! The vectors that can be compared, and an account of the others.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::options::Options;
use crate::Result;
use crate::error::error;
use crate::graph::{Given, Graph, Vectors};

pub(crate) struct UsableVectors<'a> {
    pub(super) graph: &'a Graph,
    pub(super) options: &'a Options,
    pub length: usize,
    /// Ascending by node.
    pub rows: Vec<Row<'a>>,
    pub(super) notices: Vec<String>,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub node: u32,
    pub numbers: &'a [f64],
    /// Gives it length 1.
    pub scale: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Flaw {
    Missing,
    NoList,
    OtherLength,
    NotFinite,
    Zero,
}

impl<'a> Row<'a> {
    fn of(node: u32, given: Given<'a>, length: usize) -> std::result::Result<Self, Flaw> {
        let numbers = match given {
            Given::Missing => return Err(Flaw::Missing),
            Given::NoList => return Err(Flaw::NoList),
            Given::Numbers(numbers) if numbers.len() != length => return Err(Flaw::OtherLength),
            Given::Numbers(numbers) if !numbers.iter().all(|number| number.is_finite()) => {
                return Err(Flaw::NotFinite);
            }
            Given::Numbers(numbers) => numbers,
        };
        // By way of the largest, so that no square overflows or vanishes.
        let shrink = numbers.iter().fold(0.0, |largest, number| number.abs().max(largest)).recip();
        let squares: f64 = numbers.iter().map(|number| (number * shrink).powi(2)).sum();
        let scale = shrink / squares.sqrt();
        if shrink.is_finite() { Ok(Self { node, numbers, scale }) } else { Err(Flaw::Zero) }
    }

    /// The same in both directions, to the last bit.
    pub fn cosine(&self, other: &Self) -> f64 {
        const LANES: usize = 8;
        let product = |a: f64, b: f64| (a * self.scale) * (b * other.scale);
        let [(own, own_rest), (others, other_rest)] =
            [self, other].map(|row| row.numbers.as_chunks::<LANES>());
        let mut sums = [0.0; LANES];
        for (a, b) in own.iter().zip(others) {
            (0..LANES).for_each(|lane| sums[lane] += product(a[lane], b[lane]));
        }
        let rest = own_rest.iter().zip(other_rest).map(|(&a, &b)| product(a, b));
        sums.into_iter().chain(rest).fold(0.0, |sum, part| sum + part).clamp(-1.0, 1.0)
    }
}

impl<'a> UsableVectors<'a> {
    /// Those of the most common length count, and of two such the longer.
    pub(super) fn of(graph: &'a Graph, vectors: &'a Vectors, options: &'a Options) -> Result<Self> {
        let length_of =
            |node| if let Given::Numbers(numbers) = vectors.get(node) { numbers.len() } else { 0 };
        let mut lengths = BTreeMap::<usize, usize>::new();
        for length in graph.adjacency.nodes().map(length_of).filter(|&length| length > 0) {
            *lengths.entry(length).or_default() += 1;
        }
        let length =
            lengths.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(length, _)| length);
        let nodes = graph.adjacency.nodes().into_par_iter();
        let judged: Vec<_> = nodes.map(|node| Row::of(node, vectors.get(node), length)).collect();
        let mut flaws = BTreeMap::<Flaw, (usize, u32)>::new();
        for (node, flaw) in (0..).zip(&judged).filter_map(|(node, row)| Some((node, row.err()?))) {
            flaws.entry(flaw).or_insert((0, node)).0 += 1;
        }
        let account = |(flaw, (count, first)): (Flaw, (usize, u32))| {
            let (what, detail) = match flaw {
                Flaw::Missing => ("no vector".into(), String::new()),
                Flaw::NoList => ("a value that is no list of numbers".into(), String::new()),
                Flaw::OtherLength => (
                    format!("a vector of another length than {length}"),
                    format!(" with {}", length_of(first)),
                ),
                Flaw::NotFinite => ("a NaN or an infinity in their vector".into(), String::new()),
                Flaw::Zero => ("a vector of zeros".into(), String::new()),
            };
            format!(
                "{count} of {} nodes have {what}, such as {:?}{detail}",
                judged.len(),
                graph.name(first)
            )
        };
        let accounts = Vec::from_iter(flaws.into_iter().map(account));
        let rows = Vec::from_iter(judged.iter().flatten().copied());
        if rows.is_empty() && !accounts.is_empty() {
            return Err(error!(
                Input,
                "`vector`: no node has a usable vector; {}",
                accounts.join("; ")
            ));
        }
        let notices = accounts.into_iter().map(|account| account + "; they are left out").collect();
        Ok(Self { graph, options, length, rows, notices })
    }
}
