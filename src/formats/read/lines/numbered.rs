//! Shared by the formats whose nodes are the numbers from 1 to a declared count.

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::limits::check_declared_nodes;
use crate::formats::container::text::Text;
use crate::formats::read::collector::{Collector, excerpt};

pub(crate) fn count(word: Option<&str>) -> Result<usize> {
    let word = word.ok_or_else(|| error!(Input, "a number is missing"))?;
    word.parse().map_err(|_| error!(Input, "{:?} is not a whole number", excerpt(word)))
}

pub(crate) fn node(word: Option<&str>, size: usize) -> Result<u32> {
    let number = count(word)?;
    ensure!(
        (1..=size).contains(&number),
        Input,
        "node {number} is outside the declared range of 1 to {size}"
    );
    Ok(number as u32 - 1)
}

pub(crate) fn declare_nodes(size: usize, text: &Text, out: &mut Collector) -> Result<usize> {
    check_declared_nodes(size, &text.content)?;
    out.allowance.take(24 * size, "hold the declared nodes")?;
    (1..=size as u32).for_each(|number| {
        out.builder.index.intern_number(number);
    });
    Ok(size)
}
