//! One side's half of the shortest paths between two nodes: all that leads from its end to the
//! arcs where the sides meet.

use foldhash::HashMap;

use crate::compute::wide::Wide;

pub(super) struct Member {
    pub node: u32,
    paths: Wide,
    share: f64,
}

#[derive(Default)]
pub(super) struct Funnel {
    pub members: Vec<Member>,
    places: HashMap<u32, u32>,
    /// From a member to one that is nearer to the end, as their places. The farthest come first.
    pub steps: Vec<[u32; 2]>,
}

impl Funnel {
    /// Starts anew, from these nodes.
    pub fn open(&mut self, nodes: impl Iterator<Item = u32>) {
        self.members.drain(..).for_each(|member| _ = self.places.remove(&member.node));
        self.steps.clear();
        nodes.for_each(|node| _ = self.place(node));
    }

    /// Adds a step from the member at `far` to the node `near`.
    pub fn step(&mut self, far: usize, near: u32) {
        let step = [far as u32, self.place(near)];
        self.steps.push(step);
    }

    fn place(&mut self, node: u32) -> u32 {
        *self.places.entry(node).or_insert_with(|| {
            self.members.push(Member { node, paths: Wide::from(0.0), share: 0.0 });
            self.members.len() as u32 - 1
        })
    }

    pub fn count_paths(&mut self, end: u32) {
        let Some(&end) = self.places.get(&end) else { return };
        self.members[end as usize].paths = Wide::from(1.0);
        for &[far, near] in self.steps.iter().rev() {
            self.members[far as usize].paths =
                self.members[far as usize].paths + self.members[near as usize].paths;
        }
    }

    pub fn paths(&self, node: u32) -> Wide {
        self.members[self.places[&node] as usize].paths
    }

    pub fn add_share(&mut self, node: u32, share: f64) {
        self.members[self.places[&node] as usize].share += share;
    }

    /// Sends the shares back to the end, and lists each member with its own.
    pub fn shares(&mut self) -> impl Iterator<Item = (u32, f64)> {
        for &[far, near] in &self.steps {
            let Member { paths, share, .. } = self.members[far as usize];
            let near = &mut self.members[near as usize];
            near.share += share * near.paths.over(paths);
        }
        self.members.iter().map(|member| (member.node, member.share))
    }
}
