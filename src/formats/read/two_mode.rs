//! A file of memberships, read as the graph of its members.

use super::collector::Collector;
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::{Direction, ReadOptions};
use crate::graph::fold::{Memberships, SHARED};
use crate::graph::{GraphBuilder, HubList};

/// Keeps a hub apart from a member of the same name. No text file holds it.
pub(crate) const HUB_PREFIX: &str = "\0";

/// For a message that quotes names.
pub(crate) fn without_hub_prefix(message: String) -> String {
    message.replace(&format!(" \"{}", HUB_PREFIX.escape_debug()), " \"")
}

/// The end that `via` names where no column has that name.
pub(crate) fn end_named(via: &str) -> Option<usize> {
    [["source", "1"], ["target", "2"]].iter().position(|names| names.contains(&via))
}

/// The options by which the memberships themselves are read.
pub(crate) fn of_memberships(options: &ReadOptions) -> Result<ReadOptions> {
    ensure!(
        !options.keep_hubs || options.max_hub.is_none(),
        Usage,
        "where the hubs are kept, `max_hub` is an option of the search for similar nodes"
    );
    ensure!(
        options.keep_hubs || options.weight.as_deref().is_none_or(|weight| weight == SHARED),
        Usage,
        "with `via` the only weight is `weight = {SHARED}`, the number of shared hubs"
    );
    ensure!(
        options.keep_hubs || !options.edge_rules().counts_repeats(),
        Usage,
        "`via` makes no parallel edges; `weight = {SHARED}` counts the shared hubs"
    );
    ensure!(
        options.direction != Some(Direction::Directed),
        Usage,
        "a file's members share a hub without direction; leave out `direction = directed`"
    );
    let weight = options.weight.clone().filter(|_| options.keep_hubs);
    Ok(ReadOptions { weight, direction: Some(Direction::Undirected), ..options.clone() })
}

/// Replaces what `out` has read by the members, with their hubs or joined by them.
pub(crate) fn separate(out: &mut Collector, via: &str, options: &ReadOptions) -> Result<()> {
    let unnamed =
        || error!(Usage, "this format has no columns; give `via = source` or `via = target`");
    let hub_end = out.hub_end.or(end_named(via)).ok_or_else(unnamed)?;
    let read = std::mem::take(&mut out.builder);
    let name = |node: u32| read.index.names.get(node);
    // All of a hub's rows may have been skipped.
    let mut is_hub = Vec::from_iter(
        (0..read.node_count() as u32).map(|node| name(node).starts_with(HUB_PREFIX)),
    );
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
    let rows = read.edges.ends.iter().map(|ends| {
        let member = ends[1 - hub_end];
        let both = || error!(Input, "`via`: {:?} is both a hub and a member", name(member));
        Ok([numbers[member as usize].ok_or_else(both)?, ends[hub_end]])
    });
    let bare_name = |hub| name(hub).trim_start_matches(HUB_PREFIX);
    if options.keep_hubs {
        let mut hubs = HubList::default();
        hubs.memberships.ends = rows.collect::<Result<_>>()?;
        hubs.memberships.weights = read.edges.weights.clone();
        for node in 0..read.node_count() as u32 {
            hubs.index.names.push(if is_hub[node as usize] { bare_name(node) } else { "" });
        }
        members.hubs = Some(hubs);
        out.builder = members;
        return Ok(());
    }
    let mut memberships = Memberships::new(false);
    for row in rows {
        let [member, hub] = row?;
        memberships.add(member, hub, false);
    }
    let hub_name = |hub| format!("{:?}", bare_name(hub));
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
