//! Edges of value 0, which may mean that there is no edge.

use super::collector::Collector;
use super::weights::Sightings;
use crate::Result;
use crate::error::ensure;

#[inline]
pub(crate) fn is_zero(cell: &str) -> bool {
    // Most cells fail at their first bytes, and are never parsed.
    let rest = cell.trim_start_matches([' ', '-', '+', '0', '.', ',']);
    (rest.is_empty() || rest.starts_with(['e', 'E', ' ']))
        && cell.trim().replace(',', ".").parse() == Ok(0.0)
}

/// Says what `skip_zeros` did, or why it could do nothing.
pub(super) fn report(out: &mut Collector) {
    let Sightings { count, first } = &out.zeros;
    let has_values = out.has_values || out.options.weight.is_some();
    match out.options.skip_zeros {
        Some(true) if *count > 0 => out
            .notices
            .push(format!("{count} rows of weight 0 were left out, such as the one {first}")),
        Some(true) if !has_values => out.notices.push(
            "`skip_zeros` left nothing out, since no value of the edges was found; if they have \
             one, name it with `weight`"
                .into(),
        ),
        _ => {}
    }
}

/// A table that lists every pair of nodes is a matrix in another shape.
pub(super) fn check_is_no_matrix(out: &Collector) -> Result<()> {
    let Sightings { count, ref first } = out.zeros;
    let nodes = out.builder.node_count();
    let rows = out.builder.row_count();
    let is_complete = nodes > 3 && 2 * out.builder.edges.ends.len() >= nodes * (nodes - 1);
    if out.options.skip_zeros.is_some() || count == 0 || count == rows || !is_complete {
        return Ok(());
    }
    out.allowance.take(16 * rows + out.builder.building_bytes(rows), "count the distinct edges")?;
    let distinct = out.builder.clone().build().map_or(0, |graph| graph.edge_count());
    ensure!(
        2 * distinct < nodes * (nodes - 1),
        Input,
        "every pair of nodes is listed, {count} with the value 0, such as the one {first}; say \
         whether those are no edges with `skip_zeros = true` or `skip_zeros = false`"
    );
    Ok(())
}
