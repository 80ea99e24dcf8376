//! The weight of the other destinations that each node can get to.
//!
//! The nodes of a strong component reach the same, so the components become the nodes of an acyclic
//! graph. Blocks of 512 destinations then travel up that graph as sets of bits, in topological order
//! and only to their ancestors. That takes O(n + m) memory, and O(m) time a block at the most.

use multiversion::multiversion;

use super::{Trips, chosen, incoming, sums};
use crate::compute::sweep::{Cut, Part, Sweep};
use crate::graph::{Adjacency, EdgeList, Groups, WeightKind};
use crate::{Control, Result};

const WORDS: usize = 8;
const BLOCK: usize = 64 * WORDS;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Set([u64; WORDS]);

#[derive(Default)]
struct Workspace {
    /// Empty between blocks.
    sets: Vec<Set>,
    /// A bit for each component that holds a set.
    waiting: Vec<u64>,
    /// For each byte of a set and each of its values, the weight of those destinations.
    weights: Vec<[f64; 256]>,
}

/// For each of the radii, or without one.
pub(crate) fn reach(
    graph: &Adjacency,
    destinations: &[f64],
    radii: &[f64],
    control: &Control,
) -> Result<Vec<Vec<f64>>> {
    let trips =
        Trips { origins: vec![1.0; graph.node_count()], destinations: destinations.to_vec() };
    if !radii.is_empty() {
        let control = &control.for_part("reach".into()).as_part_of("reach", 0.0..1.0);
        let within =
            sums::distances(&incoming(graph), &trips.turned(), radii, false, control)?.within;
        return Ok(within
            .iter()
            .map(|nodes| nodes.iter().map(|own| own.count).collect())
            .collect());
    }
    let labels =
        if graph.directed { graph.strong_components_sinks_first() } else { graph.components() };
    let components = Groups::of(&labels);
    let mut reach = Vec::from_iter(
        trips.totals_of_others(&components).iter().map(|others| others.destinations),
    );
    if graph.directed {
        let weight =
            |members: &[u32]| members.iter().map(|&node| destinations[node as usize]).sum();
        let weights = Vec::from_iter(components.iter().map(weight));
        let mut upwards = EdgeList { directed: true, ..EdgeList::default() };
        let ends = graph.edges().map(|edge| [edge.from, edge.to].map(|end| labels[end as usize]));
        ends.filter(|[from, to]| from != to).for_each(|[from, to]| upwards.push(to, from, 1.0));
        let below = weights_below(
            &upwards.into_adjacency(weights.len(), WeightKind::Length),
            &weights,
            control,
        )?;
        reach.iter_mut().zip(labels).for_each(|(own, label)| *own += below[label as usize]);
    }
    Ok(vec![reach])
}

/// Every arc leads to a higher number. Returns the weight of the nodes that lead to each.
fn weights_below(upwards: &Adjacency, weights: &[f64], control: &Control) -> Result<Vec<f64>> {
    let mut targets = Vec::from_iter(chosen(weights).filter(|&node| upwards.degree(node) > 0));
    // A block in which every weight is 1 needs only a count of bits.
    targets.sort_by_key(|&node| weights[node as usize] != 1.0);
    let blocks = Vec::from_iter(targets.chunks(BLOCK));
    let size = upwards.node_count();
    let sweep = Sweep {
        stage: "reach",
        costs: blocks.iter().map(|block| (size - block[0] as usize) as f64).collect(),
        width: size,
        cut: Cut::New(vec![&targets]),
        scratch_bytes: ((size_of::<Set>() + 36) * size) as u64,
        deadline: None,
    };
    let work = |workspace: &mut Workspace, unit: usize| {
        Ok(spread(workspace, upwards, blocks[unit], weights))
    };
    Ok(sweep.run(control, work)?.sums)
}

#[multiversion(targets("x86_64+avx2+popcnt+bmi1", "x86_64+popcnt"))]
fn spread(workspace: &mut Workspace, upwards: &Adjacency, block: &[u32], weights: &[f64]) -> Part {
    // Closures written here would carry the target's features, and then not be inlined.
    workspace.spread(upwards, block, weights)
}

impl Workspace {
    #[inline(always)]
    fn spread(&mut self, upwards: &Adjacency, block: &[u32], weights: &[f64]) -> Part {
        self.sets.resize(upwards.node_count(), Set::default());
        self.waiting.resize(upwards.node_count().div_ceil(64), 0);
        let is_even = block.iter().all(|&node| weights[node as usize] == 1.0);
        if !is_even {
            self.tabulate(block, weights);
        }
        // A destination starts at its parents, since it does not count for itself.
        for (bit, &node) in block.iter().enumerate() {
            let mut set = Set::default();
            set.0[bit / 64] = 1 << (bit % 64);
            self.pass_on(&set, upwards.neighbours(node));
        }
        let (mut nodes, mut sums) = (Vec::new(), Vec::new());
        for word in 0..self.waiting.len() {
            while self.waiting[word] != 0 {
                let node = 64 * word as u32 + self.waiting[word].trailing_zeros();
                self.waiting[word] &= self.waiting[word] - 1;
                let set = std::mem::take(&mut self.sets[node as usize]);
                self.pass_on(&set, upwards.neighbours(node));
                nodes.push(node);
                sums.push(if is_even {
                    f64::from(set.0.iter().map(|word| word.count_ones()).sum::<u32>())
                } else {
                    self.weigh(&set)
                });
            }
        }
        Part::of_rows(nodes, sums)
    }

    #[inline(always)]
    fn pass_on(&mut self, set: &Set, parents: &[u32]) {
        for parent in parents.iter().map(|&parent| parent as usize) {
            let own = &mut self.sets[parent].0;
            *own = std::array::from_fn(|word| own[word] | set.0[word]);
            self.waiting[parent / 64] |= 1 << (parent % 64);
        }
    }

    fn tabulate(&mut self, block: &[u32], weights: &[f64]) {
        self.weights.resize(BLOCK / 8, [0.0; 256]);
        for (table, nodes) in self.weights.iter_mut().zip(block.chunks(8)) {
            for byte in 1..1_usize << nodes.len() {
                table[byte] = table[byte & (byte - 1)]
                    + weights[nodes[byte.trailing_zeros() as usize] as usize];
            }
        }
    }

    #[inline(always)]
    fn weigh(&self, set: &Set) -> f64 {
        let words = set.0.iter().zip(self.weights.chunks(8)).filter(|(word, _)| **word != 0);
        let of_word = |(word, tables): (&u64, &[[f64; 256]])| {
            word.to_le_bytes()
                .iter()
                .zip(tables)
                .map(|(&byte, table)| table[usize::from(byte)])
                .sum::<f64>()
        };
        words.map(of_word).sum()
    }
}
