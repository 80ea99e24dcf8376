//! The part of the plan for similar nodes and embeddings.

use super::applicable::only_when;
use crate::Result;
use crate::error::ensure;
use crate::job::choices::Command;
use crate::job::plan::{SIMILARITY, Task};
use crate::job::spec::{Embedding, Extras, JobSpec, Reading, Similarity};
use crate::neo4j::quoted;
use crate::neo4j::survey::catalog::is_ours;
use crate::similarity::{EmbeddingOptions, Options};
use crate::store::PairLinks;
use crate::wording::error_with_flags;

const USUAL_TYPE: &str = "SIMILAR_TO";

impl JobSpec {
    /// `None` for a job of another kind. `compare` is of this kind by its flags.
    pub(super) fn plan_similarity(&self) -> Result<Option<Task>> {
        let is = |command, has_flags| {
            self.command == command || self.command == Command::Compare && has_flags
        };
        let is_similar = is(Command::Similar, self.similarity != Similarity::default());
        let is_embed = is(Command::Embed, self.embedding != Embedding::default());
        only_when(&self.similarity, is_similar, "similar and compare")?;
        only_when(&self.embedding, is_embed, "embed and compare")?;
        only_when(
            &self.linking,
            self.command == Command::Similar && self.extras.write,
            "similar with --write",
        )?;
        if !is_similar && !is_embed {
            return Ok(None);
        }
        ensure!(
            !is_similar || !is_embed,
            Usage,
            "compare either similar nodes, or embeddings with --dimensions"
        );
        let of_clusters = Extras { write: false, write_as: Vec::new(), ..self.extras.clone() };
        only_when(&of_clusters, false, "rank and cluster")?;
        ensure!(
            self.output.report.is_none(),
            Usage,
            "--report shows scores and clusters; use --output"
        );
        if is_embed {
            let usual = EmbeddingOptions::default();
            let options = EmbeddingOptions {
                dimensions: self.embedding.dimensions.unwrap_or(usual.dimensions),
            };
            return options
                .validate()
                .map(|()| Some(Task::Embed(options)))
                .map_err(error_with_flags);
        }
        let Similarity { by, ref vector, top_per_node, min_similarity } = self.similarity;
        let top_per_node = top_per_node.unwrap_or(Options::default().top_per_node);
        let options = Options { by, top_per_node, min_similarity, max_hub: self.source.max_hub };
        options.validate(vector.is_some()).map_err(error_with_flags)?;
        self.check_basis()?;
        Ok(Some(Task::Similar(options)))
    }

    fn check_basis(&self) -> Result<()> {
        let (source, has_vector) = (&self.source, self.similarity.vector.is_some());
        let Reading { weight, missing_weight, .. } = &self.reading;
        let has_edge_flags =
            weight.is_some() || missing_weight.is_some() || source.relationship_where.is_some();
        ensure!(
            !has_vector || source.via.is_empty() && !has_edge_flags,
            Usage,
            "--vector compares the nodes alone; leave out --via, --weight and --relationship-where"
        );
        ensure!(
            !source.import || !has_vector && source.via.is_empty(),
            Usage,
            "a data set keeps neither hubs nor a file's vectors; leave out --import and --dataset, or import the \
             memberships with --directed --two-mode in place of --via"
        );
        Ok(())
    }

    pub(super) fn plan_pair_links(&self) -> Result<PairLinks> {
        let kind = self.linking.write_type.clone().unwrap_or(USUAL_TYPE.into());
        let mut property = SIMILARITY;
        for pair in &self.extras.write_as {
            let renamed = pair.strip_prefix(SIMILARITY).and_then(|rest| rest.strip_prefix('='));
            ensure!(renamed.is_some(), Usage, "--write-as {pair}: expected {SIMILARITY}=PROPERTY");
            property = renamed.unwrap_or(property);
        }
        quoted(&kind).and(quoted(property))?;
        ensure!(
            !is_ours(property),
            Usage,
            "--write-as: names such as {property:?} are Linchpin's own"
        );
        ensure!(
            !is_ours(&kind) && !["IN_COMMUNITY", "PARENT_COMMUNITY"].contains(&&*kind),
            Usage,
            "--write-type: {kind:?} is Linchpin's own; choose another"
        );
        ensure!(
            !self.source.relationship.contains(&kind),
            Usage,
            "the job would read the {kind} relationships that it writes; choose another --write-type"
        );
        Ok(PairLinks { kind, property: property.into() })
    }
}
