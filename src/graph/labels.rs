//! Arrays that give each node a number: permutations and groupings.

/// For a permutation, the position of each value.
pub(crate) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    for (position, &value) in order.iter().enumerate() {
        positions[value as usize] = position as u32;
    }
    positions
}

/// Renumbers labels from 0 in order of first appearance, and returns how many there are.
pub(crate) fn compact(labels: &mut [u32]) -> usize {
    let mut numbers =
        vec![u32::MAX; labels.iter().max().map_or(0, |&largest| largest as usize + 1)];
    let mut count = 0;
    for label in labels {
        let number = &mut numbers[*label as usize];
        if *number == u32::MAX {
            *number = count;
            count += 1;
        }
        *label = *number;
    }
    count as usize
}

/// The nodes that carry each label, in ascending order.
#[derive(Clone)]
pub(crate) struct Groups {
    starts: Vec<u32>,
    nodes: Vec<u32>,
}

impl Groups {
    pub fn of(labels: &[u32]) -> Self {
        let mut starts =
            vec![0u32; labels.iter().max().map_or(0, |&largest| largest as usize + 1) + 1];
        for &label in labels {
            starts[label as usize + 1] += 1;
        }
        for group in 1..starts.len() {
            starts[group] += starts[group - 1];
        }
        let mut cursors = starts.clone();
        let mut nodes = vec![0; labels.len()];
        for (node, &label) in labels.iter().enumerate() {
            nodes[cursors[label as usize] as usize] = node as u32;
            cursors[label as usize] += 1;
        }
        Self { starts, nodes }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn get(&self, label: u32) -> &[u32] {
        &self.nodes[self.starts[label as usize] as usize..self.starts[label as usize + 1] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.count() as u32).map(|label| self.get(label))
    }
}
