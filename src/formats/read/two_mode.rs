//! A file of memberships, read as the graph of its members.

use super::collector::Collector;
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::{Direction, ReadOptions};
use crate::graph::GraphBuilder;
use crate::graph::fold::{Memberships, SHARED};

/// Keeps a hub apart from a member of the same name. No text file holds it.
pub(crate) const HUB_PREFIX: &str = "\0";

/// The end that `via` names where no column has that name.
pub(crate) fn end_named(via: &str) -> Option<usize> {
    [["source", "1"], ["target", "2"]].iter().position(|names| names.contains(&via))
}

/// The options by which the memberships themselves are read.
pub(crate) fn of_memberships(options: &ReadOptions) -> Result<ReadOptions> {
    ensure!(
        options.weight.as_deref().is_none_or(|weight| weight == SHARED),
        Usage,
        "with `via` the only weight is `weight = {SHARED}`, the number of shared hubs"
    );
    ensure!(
        options.direction != Some(Direction::Directed),
        Usage,
        "a file's members share a hub without direction; leave out `direction = directed`"
    );
    Ok(ReadOptions { weight: None, direction: Some(Direction::Undirected), ..options.clone() })
}

/// Replaces what `out` has read by its folding.
pub(crate) fn fold(out: &mut Collector, via: &str, options: &ReadOptions) -> Result<()> {
    let unnamed =
        || error!(Usage, "this format has no columns; give `via = source` or `via = target`");
    let hub_end = out.hub_end.or(end_named(via)).ok_or_else(unnamed)?;
    let read = std::mem::take(&mut out.builder);
    let name = |node: u32| read.index.names.get(node);
    let mut is_hub = vec![false; read.node_count()];
    read.edges.ends.iter().for_each(|ends| is_hub[ends[hub_end] as usize] = true);

    let mut members = GraphBuilder::default();
    if options.weight.is_some() {
        members = members.weighted(options.weight_as);
    }
    let mut numbers = vec![None; read.node_count()];
    for node in (0..read.node_count() as u32).filter(|&node| !is_hub[node as usize]) {
        out.make_room(1, name(node).len())?;
        let member = *numbers[node as usize].insert(members.add_node(name(node)));
        for (key, value) in read.attributes.of(node) {
            out.make_room(2, value.len())?;
            members.attributes.set(member, key, value);
        }
    }
    let bytes = 24 * (read.edges.ends.len() + read.node_count());
    out.allowance.take(bytes, "sort the memberships")?;
    let mut memberships = Memberships::new(false);
    for ends in &read.edges.ends {
        let member = ends[1 - hub_end];
        let both = || error!(Input, "`via`: {:?} is both a hub and a member", name(member));
        memberships.add(numbers[member as usize].ok_or_else(both)?, ends[hub_end], false);
    }
    let hub_name = |hub| format!("{:?}", name(hub).trim_start_matches(HUB_PREFIX));
    let mut like_members = members.without_nodes();
    like_members.keeps_sums = options.is_also_strength;
    let reserve = |edges: u64| {
        let list = if options.weight.is_some() { 16 } else { 8 } * edges as usize;
        let purpose =
            format!("hold the {edges} edges that `via` makes without a smaller `max_hub`");
        out.allowance.check(list + like_members.building_bytes(edges as usize), &purpose)
    };
    out.notices.extend(memberships.fold(&mut members, options.max_hub, hub_name, reserve)?);
    out.builder = members;
    Ok(())
}
