//! Turns the attribute that holds the nodes' vectors into numbers.

use rayon::prelude::*;

use super::collector::{Collector, is_gap};
use crate::Result;
use crate::error::ensure;
use crate::graph::Given;
use crate::graph::vectors::parse_list;

const LISTS_AT_A_TIME: usize = 1024;

pub(crate) fn gather(out: &mut Collector, name: &str) -> Result<()> {
    let attributes = &mut out.builder.attributes;
    let spelling =
        attributes.columns().find(|column| column.eq_ignore_ascii_case(name)).map(str::to_owned);
    let texts = attributes.take(name).or_else(|| attributes.take(&spelling?));
    ensure!(
        texts.is_some() || out.builder.vectors.is_some(),
        Input,
        "`vector`: no node has {name:?}; nodes here have {:?}, and `nodes` adds a table with more",
        Vec::from_iter(attributes.columns().take(20))
    );
    let vectors = out.builder.vectors.get_or_insert_default();
    let mut texts = texts.into_iter().flatten().filter(|(_, text)| !is_gap(text)).peekable();
    while texts.peek().is_some() {
        let some = Vec::from_iter(texts.by_ref().take(LISTS_AT_A_TIME));
        out.allowance
            .take(some.iter().map(|(_, text)| 2 * text.len()).sum(), "hold the vectors")?;
        let lists: Vec<_> = some.par_iter().map(|(_, text)| parse_list(text)).collect();
        for ((node, _), list) in some.iter().zip(lists) {
            vectors.set(*node, list.as_deref().map_or(Given::NoList, Given::Numbers));
        }
    }
    Ok(())
}
