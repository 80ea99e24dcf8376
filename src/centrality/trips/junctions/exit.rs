//! The search from one end of a leg.

use super::map::Map;
use super::rows::Rows;
use crate::centrality::trips::tally::{Lanes, Tally, add, times};
use crate::compute::search::Search;

/// A search from a junction, and the flow that it has to carry.
#[derive(Default)]
pub(super) struct Exit {
    pub junction: Option<u32>,
    pub search: Search,
    /// What must arrive at each junction. Zero where none is reached.
    pub arriving: Vec<Lanes>,
}

impl Exit {
    #[inline(always)]
    pub fn start_from(&mut self, junction: u32, map: &Map, tally: &mut Tally) {
        let skeleton = map.skeleton;
        self.arriving.resize(skeleton.junctions.len(), Lanes::default());
        self.send_back(map.rows, tally);
        self.junction = Some(junction);
        self.search.spread_within(&skeleton.graph, skeleton.lengths, junction, map.radii.largest());
        self.search.paths.count();
        for &reached in self.search.reached() {
            map.rows.touch_around(reached, skeleton, tally);
        }
    }

    /// Ends its search.
    #[inline(always)]
    pub fn send_back(&mut self, rows: Rows, tally: &mut Tally) {
        let Some(root) = self.junction.take() else { return };
        for (step, share) in self.search.paths.backwards() {
            let flow = times(self.arriving[step.to as usize], share);
            add(&mut self.arriving[step.from as usize], flow);
            add(&mut tally.rows[rows.along(step.arc as usize)], flow);
            if step.from != root {
                add(&mut tally.rows[rows.junction(step.from)], flow);
            }
        }
        self.search
            .reached()
            .iter()
            .for_each(|&node| self.arriving[node as usize] = Lanes::default());
    }
}
