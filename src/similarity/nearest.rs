//! Each vector's nearest by cosine, exactly.
//!
//! The unit vectors are multiplied in tiles and in single precision. A tile serves its rows and its
//! columns, so only half of the matrix is computed. Those products merely draw up shortlists, with a
//! margin for their worst rounding error, and double precision then decides.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;
use rayon::prelude::*;

use super::best::{Best, Match};
use super::pairs::{Pair, Pairs, name_ranks};
use super::units::Units;
use super::usable::{Row, UsableVectors};
use crate::{Control, Result};

/// The side of a tile.
const TILE: usize = if cfg!(test) { 24 } else { 768 };
/// The products that are held against their floors at once.
const LANES: usize = 32;

/// A node's possible best matches.
struct Shortlist {
    /// Rows with their products.
    candidates: Vec<(f32, u32)>,
    /// Of the candidates that have had their closer look.
    best: Best,
}

struct Search<'a> {
    rows: Vec<Row<'a>>,
    ranks: &'a [u32],
    length: usize,
    /// The rows at length 1.
    matrix: Vec<f32>,
    count: usize,
    /// The most by which a product may differ from the cosine.
    error: f32,
    lists: Vec<Mutex<Shortlist>>,
    /// For each row, the bits of a product below which none is needed. It only rises.
    floors: Vec<AtomicU32>,
}

pub(super) fn search(vectors: &UsableVectors, control: &Control) -> Result<Pairs> {
    let ranks = name_ranks(vectors.graph);
    let (rows, repeats) = without_surplus_copies(vectors, &ranks);
    let search = Search::new(vectors, rows, &ranks);
    let size = search.rows.len();
    let blocks = size.div_ceil(TILE);
    let block = |number: usize| number * TILE..size.min((number + 1) * TILE);
    let count = blocks * (blocks + 1) / 2;
    let units = Units { stage: "nearest vectors", count, bytes: 4 * TILE * TILE, control };
    units.run(Vec::new, |products, unit| {
        let late = ((8 * unit + 1).isqrt() - 1) / 2;
        search.compare(block(unit - late * (late + 1) / 2), block(late), products);
    })?;
    let finish = |row: usize| {
        control.check()?;
        let list = &mut *search.lists[row].lock().unwrap_or_else(PoisonError::into_inner);
        search.shorten(row, list);
        search.decide(row, list);
        Ok(Vec::from_iter(list.best.drain(search.rows[row].node)))
    };
    let lists: Vec<Vec<Pair>> = (0..size).into_par_iter().map(finish).collect::<Result<_>>()?;
    drop(search);
    let copied = repeats
        .iter()
        .flat_map(|&(source, row)| lists[row].iter().map(move |&pair| Pair { source, ..pair }));
    Ok(Pairs::sorted(lists.iter().flatten().copied().chain(copied).collect(), &ranks))
}

/// Of equal vectors only the first K + 1 by name are on any list, and the others have the list of
/// the last of those. Without this they would all tie, and each pair would need the closer look.
///
/// Returns the rows that stay, and each other node with the row whose list it has.
fn without_surplus_copies<'a>(
    vectors: &UsableVectors<'a>,
    ranks: &[u32],
) -> (Vec<Row<'a>>, Vec<(u32, usize)>) {
    let hasher = foldhash::fast::RandomState::default();
    let hash = |row: &Row| {
        row.numbers.iter().fold(0, |hash, number| hasher.hash_one((hash, number.to_bits())))
    };
    let mut all: Vec<(Row, u64)> = vectors.rows.par_iter().map(|row| (*row, hash(row))).collect();
    all.sort_unstable_by_key(|(row, _)| ranks[row.node as usize]);
    // For each distinct vector: its hash, the last row with it, and how many rows have it.
    let mut groups = HashTable::<(u64, usize, usize)>::new();
    let (mut rows, mut repeats) = (Vec::<Row>::new(), Vec::new());
    for (row, hash) in all {
        let is_same = |group: &(u64, usize, usize)| rows[group.1].numbers == row.numbers;
        let (_, last, copies) =
            groups.entry(hash, is_same, |group| group.0).or_insert((hash, 0, 0)).into_mut();
        if *copies > vectors.options.top_per_node {
            repeats.push((row.node, *last));
        } else {
            (*last, *copies) = (rows.len(), *copies + 1);
            rows.push(row);
        }
    }
    (rows, repeats)
}

impl<'a> Search<'a> {
    fn new(vectors: &UsableVectors, rows: Vec<Row<'a>>, ranks: &'a [u32]) -> Self {
        let length = vectors.length;
        let mut matrix = vec![0.0; rows.len() * length];
        matrix.par_chunks_mut(length.max(1)).zip(&rows).for_each(|(unit, row)| {
            unit.iter_mut()
                .zip(row.numbers)
                .for_each(|(part, number)| *part = (number * row.scale) as f32);
        });
        // A rounding for each term and for each factor (Higham 2002, section 3.1), and some to spare.
        let error = (length + 8) as f32 * 0.51 * f32::EPSILON;
        let new_list = || Shortlist { candidates: Vec::new(), best: Best::new(vectors.options) };
        let floor = new_list().best.floor as f32 - error;
        Self {
            lists: rows.iter().map(|_| Mutex::new(new_list())).collect(),
            floors: rows.iter().map(|_| AtomicU32::new(floor.to_bits())).collect(),
            count: vectors.options.top_per_node.min(rows.len()),
            rows,
            ranks,
            length,
            matrix,
            error,
        }
    }

    fn floor(&self, row: usize) -> f32 {
        f32::from_bits(self.floors[row].load(Relaxed))
    }

    /// Each of the `early` rows with each later one of the `late`.
    fn compare(&self, early: Range<usize>, late: Range<usize>, products: &mut Vec<f32>) {
        let part =
            |rows: &Range<usize>| &self.matrix[rows.start * self.length..rows.end * self.length];
        multiply(part(&early), part(&late), self.length, products);
        let mut column_floors = Vec::from_iter(late.clone().map(|column| self.floor(column)));
        for (row, products) in early.zip(products.chunks(late.len())) {
            let mut floor = self.floor(row);
            let mut at = (row + 1).saturating_sub(late.start);
            while let Some(skipped) =
                first_stretch_to_reach(&products[at..], floor, &column_floors[at..])
            {
                let stretch = at + skipped..late.len().min(at + skipped + LANES);
                at = stretch.end;
                for place in stretch {
                    let (product, column) = (products[place], late.start + place);
                    if product >= floor {
                        floor = self.enter(row, column, product);
                    }
                    if product >= column_floors[place] {
                        column_floors[place] = self.enter(column, row, product);
                    }
                }
            }
        }
    }

    /// Returns the row's floor.
    fn enter(&self, row: usize, candidate: usize, product: f32) -> f32 {
        let list = &mut *self.lists[row].lock().unwrap_or_else(PoisonError::into_inner);
        list.candidates.push((product, candidate as u32));
        let spare = 6 + self.count / 2;
        if list.candidates.len() >= self.count + spare {
            self.shorten(row, list);
            // Too many are too close to call.
            if list.candidates.len() >= self.count + spare / 2 {
                self.decide(row, list);
            }
        }
        self.floor(row)
    }

    /// Drops the candidates that K others surely beat.
    fn shorten(&self, row: usize, Shortlist { candidates, best }: &mut Shortlist) {
        let mut floor = self.floor(row).max(best.floor as f32 - self.error);
        if candidates.len() >= self.count {
            let (_, last, _) =
                candidates.select_nth_unstable_by(self.count - 1, |a, b| b.0.total_cmp(&a.0));
            floor = floor.max(last.0 - 2.0 * self.error);
        }
        candidates.retain(|candidate| candidate.0 >= floor);
        self.floors[row].store(floor.to_bits(), Relaxed);
    }

    fn decide(&self, row: usize, Shortlist { candidates, best }: &mut Shortlist) {
        for other in candidates.drain(..).map(|candidate| &self.rows[candidate.1 as usize]) {
            let similarity = self.rows[row].cosine(other);
            best.offer(Match {
                node: other.node,
                rank: self.ranks[other.node as usize],
                similarity,
            });
        }
    }
}

/// The product of each row of `left` with each of `right`, row after row.
fn multiply(left: &[f32], right: &[f32], length: usize, products: &mut Vec<f32>) {
    let [height, width] = [left, right].map(|rows| rows.len() / length);
    products.resize(height * width, 0.0);
    let [step, row] = [length, width].map(|size| size as isize);
    // SAFETY: these sizes and strides stay within the three slices, of which `products` is borrowed alone.
    unsafe {
        let (left, right, products) = (left.as_ptr(), right.as_ptr(), products.as_mut_ptr());
        matrixmultiply::sgemm(
            height, length, width, 1.0, left, step, 1, right, 1, step, 0.0, products, row, 1,
        );
    }
}

/// Where the first stretch of [`LANES`] starts in which a product reaches `floor` or its own.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn first_stretch_to_reach(products: &[f32], floor: f32, floors: &[f32]) -> Option<usize> {
    let (stretches, rest) = products.as_chunks::<LANES>();
    for (at, (products, floors)) in stretches.iter().zip(floors.as_chunks::<LANES>().0).enumerate()
    {
        let mut reaches = false;
        for lane in 0..LANES {
            reaches |= (products[lane] >= floor) | (products[lane] >= floors[lane]);
        }
        if reaches {
            return Some(at * LANES);
        }
    }
    (!rest.is_empty()).then_some(stretches.len() * LANES)
}
