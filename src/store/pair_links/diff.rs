//! From the relationships that are stored and the pairs to the edits of a write. Nothing here does I/O.

use super::mark::{Job, Mark};
use crate::digest::digest;
use crate::neo4j::Id;
use crate::similarity::Pair;
use crate::store::outcome::LinkCounts;
use crate::store::value::Value;

/// A relationship of this job, or of one that it takes over.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub id: Id,
    /// `None` for a node outside the graph.
    pub source: Option<u32>,
    pub target: Option<u32>,
    pub mark: Mark,
    pub similarity: Value,
    /// Whether it has properties that are not Linchpin's.
    pub has_additions: bool,
}

impl Link {
    /// Whether it has a similarity that Linchpin did not leave there.
    pub fn is_edited(&self) -> bool {
        self.similarity.is_present()
            && self
                .similarity
                .float()
                .is_none_or(|similarity| Mark::new(self.mark.job(), similarity) != self.mark)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Edit<'a> {
    Create(Pair),
    /// It also gets this job's mark. `None` leaves it without a similarity.
    Update(&'a Link, Option<f64>),
    Delete(&'a Link),
}

impl Edit<'_> {
    pub fn source(&self) -> Option<u32> {
        match self {
            Self::Create(pair) => Some(pair.source),
            Self::Update(link, _) | Self::Delete(link) => link.source,
        }
    }
}

pub(super) struct Changes<'a> {
    /// Those of one source stand together.
    pub edits: Vec<Edit<'a>>,
    pub held: usize,
}

pub(super) fn diff<'a>(links: &'a [Link], pairs: &[Pair], job: Job) -> Changes<'a> {
    let ends = |pair: &Pair| (Some(pair.source), Some(pair.target));
    let mut pairs = pairs.to_vec();
    pairs.sort_unstable_by_key(ends);
    let mut links = Vec::from_iter(links);
    // Of several for one pair, the first stays.
    links.sort_unstable_by_key(|link| {
        (link.source, link.target, !link.has_additions, link.mark.job() != job)
    });
    let mut pairs = pairs.into_iter().peekable();
    let (mut edits, mut held) = (Vec::new(), 0);
    for link in links {
        let own_ends = (link.source, link.target);
        edits.extend(
            std::iter::from_fn(|| pairs.next_if(|pair| ends(pair) < own_ends)).map(Edit::Create),
        );
        let is_marked = link.mark.job() == job && !link.is_edited();
        edits.extend(match pairs.next_if(|pair| ends(pair) == own_ends) {
            Some(Pair { similarity, .. }) => {
                let is_right =
                    is_marked && link.similarity.is_as_good_as(&Value::Float(similarity));
                (!is_right).then_some(Edit::Update(link, Some(similarity)))
            }
            None if link.has_additions => {
                held += 1;
                (!is_marked).then(|| {
                    Edit::Update(link, link.similarity.float().filter(|number| number.is_finite()))
                })
            }
            None => Some(Edit::Delete(link)),
        });
    }
    edits.extend(pairs.map(Edit::Create));
    Changes { edits, held }
}

pub(super) fn count(edits: &[Edit]) -> LinkCounts {
    let mut counts = LinkCounts::default();
    for edit in edits {
        *match edit {
            Edit::Create(_) => &mut counts.created,
            Edit::Update(..) => &mut counts.updated,
            Edit::Delete(_) => &mut counts.deleted,
        } += 1;
    }
    counts
}

/// Of which nodes are paired. The marks vouch for the similarities.
pub(super) fn digest_of(pairs: &[Pair]) -> String {
    let mut ends = Vec::from_iter(
        pairs.iter().map(|pair| u64::from(pair.source) << 32 | u64::from(pair.target)),
    );
    ends.sort_unstable();
    let parts = ends.chunks(1 << 16).map(|part| digest(&part));
    digest(&Vec::from_iter(parts))
}
