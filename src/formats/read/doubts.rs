//! What looks wrong in a graph that was read without a fault, and the options that mend it. Names
//! stay as they are written unless an option says otherwise.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::HashMap;
use hashbrown::HashTable;

use super::collector::{Collector, GAPS};
use super::weights::Sightings;
use super::zeros;
use crate::Result;
use crate::error::ensure;
use crate::formats::{Format, Spelling};
use crate::graph::{GraphBuilder, Row};

pub(crate) fn review(out: &mut Collector, format: Format) -> Result<()> {
    let options = out.options;
    if !options.merge_names.is_empty() {
        merge(out)?;
    }
    zeros::report(out);
    report_missing_ends(out, format)?;
    let is_table = [Format::EdgeList, Format::AdjacencyList, Format::Sif].contains(&format);
    if !is_table && format != Format::NodeLink {
        return Ok(());
    }
    out.allowance.take(12 * out.builder.node_count(), "compare the names")?;
    if !is_table {
        out.notices.extend(twins(&out.builder));
        return Ok(());
    }
    check_brackets(out)?;
    zeros::check_is_no_matrix(out)?;
    let Collector { builder, unclear_directions, .. } = &*out;
    let mut notices = Vec::new();
    if unclear_directions.count > 0 && options.direction.is_none() {
        notices.push(format!(
            "{} rows have a direction that is not understood, such as {:?}; `direction = directed` \
             takes each from source to target",
            unclear_directions.count, unclear_directions.first
        ));
    }
    notices.extend(twins(builder));
    notices.extend(out.end_names.as_ref().and_then(|names| two_kinds(builder, names)));
    out.notices.extend(notices);
    Ok(())
}

fn names(builder: &GraphBuilder) -> impl Iterator<Item = &str> + Clone {
    (0..builder.node_count() as u32).map(|node| builder.index.names.get(node))
}

/// Names that were cut at a delimiter inside their brackets.
fn check_brackets(out: &Collector) -> Result<()> {
    let is_open = |name: &&str| {
        let mut depths = name.chars().scan(0, |depth, mark| {
            *depth += i32::from("([{".contains(mark)) - i32::from(")]}".contains(mark));
            Some(*depth)
        });
        depths.clone().last().is_some_and(|depth| depth != 0) || depths.any(|depth| depth < 0)
    };
    let sample = names(&out.builder).take(1000);
    let mut open = sample.clone().filter(is_open);
    let Some(first) = open.next().filter(|_| out.options.delimiter.is_none()) else {
        return Ok(());
    };
    let count = 1 + open.count();
    ensure!(
        count < 2 || 3 * count < sample.count(),
        Input,
        "{count} names have brackets that do not close, such as {first:?}; quote the names that \
         hold the delimiter, or name the right one with `delimiter`"
    );
    Ok(())
}

fn gaps_as_ends(out: &Collector) -> Option<String> {
    let spellings = out.end_prefixes.iter().flat_map(|prefix| GAPS.map(|gap| (prefix, gap)));
    let find = |(prefix, gap)| Some((gap, out.builder.index.find(&format!("{prefix}{gap}"))?));
    let (mut names, gaps): (Vec<&str>, Vec<u32>) = spellings.filter_map(find).unzip();
    names.first()?;
    names.sort_unstable();
    names.dedup();
    let edges = out.builder.edges.ends.iter();
    let count = edges.filter(|ends| ends.iter().any(|end| gaps.contains(end))).count();
    Some(format!(
        "{count} edges end at {names:?}, which may stand for a missing value; `skip_missing_ends` \
         leaves them out"
    ))
}

fn report_missing_ends(out: &mut Collector, format: Format) -> Result<()> {
    let Sightings { count, first } = &out.missing_ends;
    ensure!(
        *count == 0 || out.builder.row_count() > 0,
        Input,
        "none of its {count} rows has two ends, such as {first:?}; name the columns that hold them \
         with `source_column` and `target_column`"
    );
    let skipped = (*count > 0)
        .then(|| format!("{count} rows without two ends were left out, such as {first:?}"));
    let has_rows = [Format::EdgeList, Format::NodeLink].contains(&format);
    let kept = (has_rows && !out.options.skip_missing_ends).then(|| gaps_as_ends(out)).flatten();
    out.notices.extend(kept.into_iter().chain(skipped));
    Ok(())
}

impl Spelling {
    /// The form that all spellings of the name have in common.
    fn common(self, name: &str) -> Cow<'_, str> {
        let is_invisible = |letter| "\u{200b}\u{200c}\u{200d}\u{2060}\u{ad}".contains(letter);
        match self {
            Self::Numbers
                if name.starts_with(|first: char| first.is_ascii_digit() || first == '-')
                    && name.contains(['.', '+']) =>
            {
                let whole = name
                    .parse::<f64>()
                    .ok()
                    .filter(|number| number.fract() == 0.0 && number.abs() < 1e18);
                whole.map_or(name.into(), |number| format!("{number:.0}").into())
            }
            Self::Case if name.contains(char::is_uppercase) => name.to_lowercase().into(),
            Self::Blanks if !name.is_ascii() || name.contains("  ") || name.contains('\t') => name
                .replace(is_invisible, "")
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
                .into(),
            _ => name.into(),
        }
    }
}

fn twins(builder: &GraphBuilder) -> Vec<String> {
    let ways = [
        (Spelling::Numbers, "numbers", "how a number is written"),
        (Spelling::Case, "case", "letter case"),
        (Spelling::Blanks, "blanks", "their blanks"),
    ];
    let notice = |(way, option, difference): (Spelling, &str, &str)| {
        let name_of = |node: u32| builder.index.names.get(node);
        let hasher = foldhash::fast::RandomState::default();
        // Nodes by their common spelling. A copy of each spelling would outweigh the graph.
        let mut seen = HashTable::<u32>::with_capacity(builder.node_count());
        let mut earlier = |common: &str, node: u32| {
            let hash = hasher.hash_one(common);
            let other = seen.find(hash, |&other| way.common(name_of(other)) == common).copied();
            if other.is_none() {
                seen.insert_unique(hash, node, |&own| hasher.hash_one(&*way.common(name_of(own))));
            }
            other
        };
        let mut pairs = names(builder)
            .zip(0..)
            .filter(|(name, _)| !name.bytes().all(|byte| byte.is_ascii_digit()))
            .filter_map(|(name, node)| {
                let common = Some(way.common(name)).filter(|common| common != name)?;
                let other = builder.index.find(&common).or_else(|| earlier(&common, node))?;
                Some([name_of(other), name])
            });
        let [first, second] = pairs.next()?;
        Some(format!(
            "{} names differ from another only in {difference}, such as {first:?} and {second:?}; \
             `merge_names = {option}` makes each pair one node",
            1 + pairs.count()
        ))
    };
    ways.into_iter().filter_map(notice).collect()
}

/// Each node takes its first spelling, and a number its plain one.
fn merge(out: &mut Collector) -> Result<()> {
    let ways = &out.options.merge_names;
    let read = std::mem::take(&mut out.builder);
    let take = |bytes| out.allowance.take(bytes, "merge the names");
    take(130 * (read.node_count() + read.edge_values.len()))?;
    let mut merged = read.without_nodes();
    let mut nodes = HashMap::<String, u32>::default();
    let mut numbers = Vec::new();
    for (name, old) in names(&read).zip(0..) {
        let shown = if ways.contains(&Spelling::Numbers) {
            Spelling::Numbers.common(name)
        } else {
            name.into()
        };
        let common =
            ways.iter().fold(shown.to_string(), |name, way| way.common(&name).into_owned());
        let node = *nodes.entry(common).or_insert_with(|| merged.add_node(&shown));
        take(100 + 2 * name.len())?;
        for (key, value) in read.attributes.of(old) {
            take(64 + value.len())?;
            merged.attributes.set(node, key, value);
        }
        numbers.push(node);
    }
    take(16 * read.edges.ends.len())?;
    for Row { ends: [from, to], weight } in read.edges.rows().chain(read.loops.iter().copied()) {
        merged.link(numbers[from as usize], numbers[to as usize], weight);
    }
    merged
        .edge_values
        .iter_mut()
        .for_each(|valued| valued.0 = valued.0.map(|end| numbers[end as usize]));
    out.notices
        .push(format!("{} names were merged with others", read.node_count() - merged.node_count()));
    out.builder = merged;
    Ok(())
}

/// Two columns that each count up from the same start, to different ends.
fn two_kinds(builder: &GraphBuilder, [first, second]: &[String; 2]) -> Option<String> {
    let stem =
        |name: &str| name.trim_end_matches(|last: char| last.is_ascii_digit()).to_lowercase();
    let are_named_apart = stem(first) != stem(second) && first.len().min(second.len()) > 1;
    let has_loops = !builder.loops.is_empty();
    (are_named_apart || (has_loops && stem(first).is_empty())).then_some(())?;
    let numbers: Vec<u32> = names(builder).map(|name| name.parse().ok()).collect::<Option<_>>()?;
    let [sources, targets] = [0, 1].map(|end| {
        let mut is_used = vec![false; numbers.len()];
        builder.edges.ends.iter().for_each(|ends| is_used[ends[end] as usize] = true);
        let used = || numbers.iter().zip(&is_used).filter(|pair| *pair.1).map(|pair| *pair.0);
        let last = used().max()?;
        (used().min()? <= 2 && 10 * used().count() >= 6 * last as usize).then_some(last)
    });
    let [sources, targets] = [sources?, targets?];
    let differ = 5 * sources.min(targets) <= 4 * sources.max(targets);
    (differ || (are_named_apart && has_loops)).then(|| {
        format!(
            "the columns {first} and {second} both count from the start, to {sources} and to \
             {targets}, and a number such as 2 is one node in both; if they are different things, \
             `two_mode` keeps them apart, and `via = {second}` joins those that share one"
        )
    })
}
