//! A step's [`Heritage`] as a checkpoint, for a retry that could not compute it again.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::heritage::Heritage;
use crate::Result;
use crate::digest::digest;
use crate::error::error;
use crate::formats::sealed;
use crate::formats::write::output::write_whole;
use crate::graph::{
    Adjacency, Attributes, Graph, GraphBuilder, Multiedges, Names, Vectors, WeightKind,
};
use crate::job::input::Input;
use crate::neo4j::Snapshot;
use crate::store::GraphSize;

/// The body has no field names, so any change to it takes a new number.
const FORMAT: &str = "linchpin-step 1";

#[derive(Serialize, Deserialize)]
struct Header {
    origin: String,
    snapshot: Option<Snapshot>,
    size_as_read: [usize; 2],
    weight_kind: WeightKind,
    holds_pairs: bool,
    #[serde(default)]
    multiedges: Multiedges,
}

type Body =
    (Adjacency, Names, Attributes, Option<Vec<f64>>, Option<Vectors>, Vec<(String, Vec<f64>)>);

/// Where the step at this place of a queued job keeps it.
pub(crate) fn place(folder: &Path, job: &str, step: usize) -> PathBuf {
    folder.join(format!("{}-step.checkpoint", digest(&(job, step))))
}

impl Heritage {
    pub fn save(&self, path: &Path) -> Result<()> {
        let Self {
            input: Input { graph, origin, snapshot, size_as_read, .. },
            vectors,
            edge_results,
            holds_pairs,
        } = self;
        let header = Header {
            origin: origin.clone(),
            snapshot: snapshot.clone(),
            size_as_read: [size_as_read.nodes, size_as_read.edges],
            weight_kind: graph.weight_kind,
            holds_pairs: *holds_pairs,
            multiedges: graph.multiedges.clone(),
        };
        let body = postcard::to_allocvec(&(
            &graph.adjacency,
            &graph.names,
            &graph.attributes,
            &graph.sums,
            vectors,
            edge_results,
        ));
        let body =
            body.map_err(|cause| error!(Failed, "internal error in a checkpoint: {cause}"))?;
        write_whole(path, |out| out.write_all(&sealed::encode(FORMAT, &header, body.into_iter())))
    }

    pub fn restore(path: &Path) -> Result<Self> {
        let (header, body) = sealed::decode(sealed::bytes_of(path)?, path, FORMAT)?;
        let Header {
            origin,
            snapshot,
            size_as_read: [nodes, edges],
            weight_kind,
            holds_pairs,
            multiedges,
        } = header;
        let (adjacency, names, attributes, sums, vectors, edge_results): Body =
            postcard::from_bytes(&body)
                .map_err(|cause| error!(Input, "{} is damaged: {cause}", path.display()))?;
        let graph = Graph {
            adjacency,
            names,
            attributes,
            sums,
            multiedges,
            weight_kind,
            ..GraphBuilder::default().build()?
        };
        let input = Input {
            graph,
            origin,
            snapshot,
            size_as_read: GraphSize { nodes, edges },
            scratch_budget: None,
        };
        Ok(Self { input, vectors, edge_results, holds_pairs })
    }
}
