//! The phases that find similar nodes, and embeddings.

use super::score::announcing_long_passes;
use crate::Result;
use crate::graph::Graph;
use crate::job::context::Context;
use crate::job::log::Log;
use crate::job::record::{Findings, PairFacts};
use crate::job::results::{Analysis, NodeResults, Results};
use crate::similarity::{self, Basis, EmbeddingOptions, Embeddings, Measure, Options, Pairs};
use crate::wording::with_flags;

pub(crate) fn similar(
    graph: &Graph,
    options: &Options,
    context: &Context,
    log: &mut Log,
) -> Result<Analysis> {
    let context = &context.under(announcing_long_passes(context, false));
    let pairs = log.timed("similar", context, |log| {
        let basis = announced_basis(graph, options, context, log)?;
        context.compute(|control| basis.search(control))
    })?;
    if pairs.all().is_empty() {
        let why = if options.min_similarity.is_some() {
            "reach --min-similarity"
        } else {
            "share anything"
        };
        log.notice(format!("no two nodes {why}"));
    }
    Ok(of_pairs(graph, options, pairs))
}

pub(super) fn announced_basis<'a>(
    graph: &'a Graph,
    options: &'a Options,
    context: &Context,
    log: &mut Log,
) -> Result<Basis<'a>> {
    let basis = context.compute(|_| Basis::of(graph, options))?;
    basis.notices().iter().for_each(|notice| log.notice(with_flags(notice)));
    Ok(basis)
}

pub(super) fn of_pairs(graph: &Graph, options: &Options, pairs: Pairs) -> Analysis {
    let mut has_matches = vec![false; graph.node_count()];
    pairs.all().iter().for_each(|pair| has_matches[pair.source as usize] = true);
    let (by, of) = measure_and_basis(graph, options);
    let facts = PairFacts {
        by,
        of: of.into(),
        top_per_node: options.top_per_node,
        pairs: pairs.all().len(),
        sources: has_matches.iter().filter(|&&has_matches| has_matches).count(),
    };
    Analysis {
        results: Results::Pairs(pairs),
        findings: Findings { similarity: Some(facts), ..Findings::default() },
    }
}

pub(super) fn measure_and_basis(graph: &Graph, options: &Options) -> (Measure, &'static str) {
    match (&graph.vectors, &graph.hubs) {
        (Some(_), _) => (Measure::Cosine, "vectors"),
        (_, hubs) => {
            (options.by.unwrap_or_default(), if hubs.is_some() { "hubs" } else { "neighbours" })
        }
    }
}

pub(crate) fn embed(
    graph: &Graph,
    options: &EmbeddingOptions,
    seed: u64,
    context: &Context,
    log: &mut Log,
) -> Result<Analysis> {
    let embed =
        |_: &mut Log| context.compute(|control| similarity::embed(graph, options, seed, control));
    let embeddings = log.timed("embed", context, embed)?;
    embeddings.notices(graph).into_iter().for_each(|notice| log.notice(notice));
    Ok(of_embeddings(embeddings))
}

pub(super) fn of_embeddings(embeddings: Embeddings) -> Analysis {
    let findings = Findings { dimensions: Some(embeddings.dimensions), ..Findings::default() };
    Analysis {
        results: Results::Nodes(NodeResults {
            embeddings: Some(embeddings),
            ..NodeResults::default()
        }),
        findings,
    }
}
