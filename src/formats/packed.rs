//! A graph on its way to other machines: exact in every name and bit, small, and quick to load.
//!
//! The body of the [`sealed`] file is each edge's two ends as little-endian `u32`, then any weights
//! as `f64`.

use std::borrow::Cow;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::allowance::Allowance;
use super::write::output::write_whole;
use super::{Loaded, sealed};
use crate::Result;
use crate::graph::{Attributes, EdgeRules, Graph, GraphBuilder};

pub(crate) const EXTENSION: &str = "linchpin-graph";
const FORMAT: &str = "linchpin-graph-1";

#[derive(Serialize, Deserialize)]
struct Header<'a> {
    directed: bool,
    weighted: bool,
    names: Vec<Cow<'a, str>>,
    attributes: Cow<'a, Attributes>,
    #[serde(default)]
    sums: Cow<'a, Option<Vec<f64>>>,
    #[serde(default)]
    rules: EdgeRules,
    #[serde(default)]
    provenance: Cow<'a, Value>,
}

pub(crate) fn write(path: &Path, graph: &Graph, provenance: &Value) -> Result<()> {
    write_whole(path, |out| out.write_all(&encode(graph, provenance)))
}

pub(crate) fn encode(graph: &Graph, provenance: &Value) -> Vec<u8> {
    let header = Header {
        directed: graph.is_directed(),
        weighted: graph.is_weighted(),
        names: graph.adjacency.nodes().map(|node| graph.name(node).into()).collect(),
        attributes: Cow::Borrowed(&graph.attributes),
        sums: Cow::Borrowed(&graph.sums),
        rules: graph.multiedges.rules,
        provenance: Cow::Borrowed(provenance),
    };
    let ends = graph.rows().flat_map(|row| row.ends).flat_map(u32::to_le_bytes);
    let weights =
        graph.rows().take_while(|_| graph.is_weighted()).flat_map(|row| row.weight.to_le_bytes());
    sealed::encode(FORMAT, &header, ends.chain(weights))
}

pub(super) fn read(path: &Path, allowance: &Allowance) -> Result<Loaded> {
    let take = |bytes| allowance.take(bytes, "hold the packed graph");
    take(path.metadata().map_or(0, |data| data.len() as usize))?;
    let bytes = sealed::bytes_of(path)?;
    // Each name and attribute of the header is a string of its own, with two quotes.
    let header = &bytes[..memchr::memchr(b'\n', &bytes).unwrap_or(0)];
    take(bytes.len() + header.len() + 40 * memchr::memchr_iter(b'"', header).count())?;
    decode(bytes, path)
}

pub(crate) fn decode(bytes: Vec<u8>, path: &Path) -> Result<Loaded> {
    let (header, body): (Header, _) = sealed::decode(bytes, path, FORMAT)?;
    let mut builder =
        if header.directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
    if header.weighted {
        builder = builder.weighted(Default::default());
    }
    for name in &header.names {
        builder.add_node(name);
    }
    builder.attributes = header.attributes.into_owned();
    builder.rules = header.rules;
    builder.sums = header.sums.into_owned();
    let words = body.as_chunks::<8>().0;
    let (edges, weights) =
        words.split_at(if header.weighted { words.len() / 2 } else { words.len() });
    for (at, &edge) in edges.iter().enumerate() {
        let [from, to] = [0, 32].map(|shift| (u64::from_le_bytes(edge) >> shift) as u32);
        if from.max(to) as usize >= builder.node_count() {
            return Err(sealed::damaged(path));
        }
        builder.link(from, to, weights.get(at).map_or(1.0, |&weight| f64::from_le_bytes(weight)));
    }
    Ok(Loaded {
        builder,
        origin: format!("{} as a packed graph", path.display()),
        notices: Vec::new(),
        provenance: header.provenance.into_owned(),
    })
}
