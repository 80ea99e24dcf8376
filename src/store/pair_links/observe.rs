//! Reads a job's relationships, and refuses a write that would replace a value of the user's.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::diff::Link;
use super::mark::{Job, MARKS_A_JOB, Mark, job_of};
use crate::Result;
use crate::error::{ensure, error};
use crate::neo4j::survey::catalog::{Catalog, NameKind};
use crate::neo4j::{Cell, Columns, Entity, Id, IdFunction, LINK_MARK, Reading, cypher, quoted};
use crate::store::ledger::record::ResultRecord;
use crate::store::ledger::storage;
use crate::store::shrinkage::GraphSize;
use crate::store::site::Site;
use crate::store::target::PairLinks;

/// The relationships of one type that start at the graph's nodes, and this job's that start elsewhere.
pub(crate) struct StoredPairs {
    pub(super) place: PairLinks,
    /// Its `version` is empty until it is stored.
    pub(super) record: ResultRecord,
    /// The jobs whose relationships on these nodes become this job's, each with whether it has others.
    pub(super) inherited: Vec<(ResultRecord, bool)>,
    pub(super) links: Vec<Link>,
    /// The properties that Linchpin writes on them.
    pub(super) our_properties: Vec<String>,
    remarks: Vec<String>,
}

impl StoredPairs {
    pub fn kind(&self) -> &str {
        &self.place.kind
    }

    /// What the user should know of the relationships that are not simply this job's.
    pub fn remarks(&self) -> Vec<String> {
        self.remarks.clone()
    }

    /// As this job's last run read it, or the run whose relationships it takes over.
    pub fn last_size(&self) -> Option<GraphSize> {
        let own = Some(&self.record).filter(|record| !record.version.is_empty());
        own.or(self.inherited.first().map(|(record, _)| record)).map(GraphSize::as_read_for)
    }

    pub(super) fn job(&self) -> Job {
        job_of(&self.record)
    }

    /// Whether storing `new` would tell a later run nothing.
    pub(super) fn is_recorded_as(&self, new: &ResultRecord) -> bool {
        let old = &self.record;
        (&old.name, &old.selection, &old.inputs, &old.graph)
            == (&new.name, &new.selection, &new.inputs, &new.graph)
            && (new.schedule.is_none() || new.schedule == old.schedule)
            && (&old.step, old.nodes_read, old.edges_read)
                == (&new.step, new.nodes_read, new.edges_read)
            && old.entries == Some(self.links.len())
    }
}

/// With those that `rank --edges` has written on relationships of this type.
pub(super) fn our_properties(place: &PairLinks, records: &[ResultRecord]) -> Vec<String> {
    let scores = records.iter().filter(|record| {
        record.entity() == Entity::Relationship && record.source.contains(&place.kind)
    });
    let scores = HashSet::from_iter(scores.map(|record| record.property.clone()));
    [LINK_MARK.to_owned(), place.property.clone()].into_iter().chain(scores).collect()
}

/// The columns from which [`link`] makes one, on the relationship `n`.
pub(super) fn expressions(id: IdFunction, property: &str) -> Result<Vec<String>> {
    Ok(vec![
        id.of_variable("n"),
        format!("n.{LINK_MARK}"),
        Cell::of_property(property)?,
        "CASE WHEN any(key IN keys(n) WHERE NOT key IN $ourProperties) THEN 1 END".into(),
    ])
}

/// Without its ends. `None` for a relationship that has no mark.
pub(super) fn link(columns: &mut Columns, row: usize) -> Option<Link> {
    let [id, mark, similarity, additions] =
        std::array::from_fn(|column| std::mem::take(&mut columns[column][row]));
    let Cell::Integer(mark) = mark else { return None };
    let has_additions = additions != Cell::Absent;
    Some(Link {
        id: id.into(),
        source: None,
        target: None,
        mark: Mark(mark),
        similarity: similarity.into(),
        has_additions,
    })
}

/// Advice for the relationships that no job will look after again.
fn removal(kind: &str, record: &ResultRecord) -> Result<String> {
    Ok(format!(
        "this deletes them: MATCH ()-[r:{}]->() WHERE r.{LINK_MARK} / {MARKS_A_JOB} = {} DELETE r",
        quoted(kind)?,
        job_of(record)
    ))
}

impl Site<'_> {
    /// Before computing.
    pub fn stored_pairs(&self, place: &PairLinks) -> Result<StoredPairs> {
        self.observe_pairs(place, &Vec::from_iter(self.snapshot.ids.iter().map(Some)))
    }

    /// `ids` are those of the graph's nodes. The records come first, so that their versions show
    /// whether another run has written since.
    pub(super) fn observe_pairs(
        &self,
        place: &PairLinks,
        ids: &[Option<&Id>],
    ) -> Result<StoredPairs> {
        let records = storage::records(&self.database, None)?;
        let our_properties = our_properties(place, &records);
        let mut others =
            Vec::from_iter(records.into_iter().filter(|record| record.property == place.subject()));
        let record = self.take_own_record(place, &mut others)?;
        let mut stored = StoredPairs {
            place: place.clone(),
            record,
            inherited: Vec::new(),
            links: Vec::new(),
            our_properties,
            remarks: Vec::new(),
        };
        if !Catalog::of(&self.database)?.has(NameKind::Type, &place.kind) {
            return Ok(stored);
        }
        let places =
            HashMap::from_iter(ids.iter().zip(0..).filter_map(|(id, place)| Some(((*id)?, place))));
        let (links, mut unmarked) =
            self.read_links(&stored, places.keys().copied().cloned().collect(), &places)?;
        let mut by_job = BTreeMap::<Job, Vec<Link>>::new();
        links.into_iter().for_each(|link| by_job.entry(link.mark.job()).or_default().push(link));
        stored.links = by_job.remove(&stored.job()).unwrap_or_default();
        let has_all =
            stored.record.version.is_empty() || stored.record.entries == Some(stored.links.len());
        let kind = &place.kind;
        for other in others {
            let Some(links) = by_job.remove(&job_of(&other)) else { continue };
            let may_be_this_job = other.is_unnamed() && other.result == place.property;
            let (count, owner) = (links.len(), other.owner());
            if may_be_this_job && (other.template == self.template || self.policy.overwrite) {
                stored.remarks.push(format!(
                    "{count} {kind} relationships are taken over from {owner}, which had no --name"
                ));
                stored.links.extend(links);
                stored.inherited.push((other, false));
            } else if self.job.find_record(std::slice::from_ref(&other)).is_some() {
                stored.remarks.push(format!(
                    "{count} {kind} relationships of these nodes stay from this job's runs that wrote {:?}; {}",
                    other.result,
                    removal(kind, &other)?
                ));
            } else {
                let advice = "; if that was this job before an edit, --overwrite takes them over";
                let advice = if may_be_this_job {
                    advice
                } else {
                    "; another --write-type keeps the two apart"
                };
                stored.remarks.push(format!("{count} {kind} relationships of these nodes belong to {owner}, and stay{advice}"));
            }
        }
        unmarked += by_job.values().map(Vec::len).sum::<usize>();
        stored.remarks.extend((unmarked > 0).then(|| {
            format!("{unmarked} {kind} relationships of these nodes are not Linchpin's, and stay as they are beside this job's")
        }));
        if !has_all || !stored.inherited.is_empty() {
            self.look_outside(&mut stored, &places)?;
        }
        if !stored.links.is_empty() && stored.links.iter().all(|link| link.source.is_none()) {
            stored.remarks.push(format!(
                "none of this job's {} {kind} relationships starts in its graph, so they go; two jobs need two names",
                stored.links.len()
            ));
        }
        self.refuse_edits(&stored).and(Ok(stored))
    }

    /// A new one if there is none.
    fn take_own_record(
        &self,
        place: &PairLinks,
        records: &mut Vec<ResultRecord>,
    ) -> Result<ResultRecord> {
        let alike = Vec::from_iter(
            records.iter().filter(|record| record.result == place.property).cloned(),
        );
        if let Some(record) = self.job.find_record(&alike).map(|at| &alike[at]) {
            ensure!(
                record.name.is_none()
                    || self.policy.overwrite
                    || !self.has_other_ground_than(record),
                Input,
                "--name {:?} belongs to a job that keeps {} relationships for {}; choose another name, or give \
                 --overwrite once if that job has moved here",
                record.name.as_deref().unwrap_or_default(),
                place.kind,
                record.source
            );
            records.retain(|other| other.key != record.key);
            return Ok(record.clone());
        }
        let (subject, mut taken) = (format!("{} {}", place.subject(), place.property), Vec::new());
        loop {
            let record = ResultRecord {
                key: self.job.new_key(Entity::Relationship, &subject, &taken),
                ..Default::default()
            };
            if records.iter().all(|other| job_of(other) != job_of(&record)) {
                return Ok(record);
            }
            taken.push(record.key);
        }
    }

    /// Those with a mark that start at these nodes, and the number of the others.
    fn read_links(
        &self,
        stored: &StoredPairs,
        mut starts: Vec<Id>,
        places: &HashMap<&Id, u32>,
    ) -> Result<(Vec<Link>, usize)> {
        starts.sort_unstable();
        let id = self.snapshot.scheme.id;
        let query = cypher!("pair_links/links", { "ourProperties": stored.our_properties })
            .fill(&[("id", id.name()), ("type", &quoted(stored.kind())?)]);
        let mut expressions = expressions(id, &stored.place.property)?;
        expressions.extend(["near", "far"].map(|end| id.of_variable(end)));
        let digest = |mut columns: Columns| {
            let ends = columns.split_off(columns.len() - 2);
            let with_ends = |row: usize| {
                let [source, target] =
                    [0, 1].map(|end| places.get(&Id::from(ends[end][row].clone())).copied());
                Some(Link { source, target, ..link(&mut columns, row)? })
            };
            (Vec::from_iter((0..ends[0].len()).filter_map(with_ends)), ends[0].len())
        };
        let slices = Reading { query, expressions }.by_slices(
            &self.database,
            &starts,
            "reading stored pairs",
            digest,
        )?;
        let all: usize = slices.iter().map(|slice| slice.1).sum();
        let links = Vec::from_iter(slices.into_iter().flat_map(|slice| slice.0));
        let unmarked = all - links.len();
        Ok((links, unmarked))
    }

    /// Searches the whole type, for the relationships of nodes that have left the graph.
    fn look_outside(&self, stored: &mut StoredPairs, places: &HashMap<&Id, u32>) -> Result<()> {
        let own = stored.job();
        let jobs =
            Vec::from_iter(stored.inherited.iter().map(|(record, _)| job_of(record)).chain([own]));
        let search = cypher!("pair_links/starts", { "jobs": jobs, "marksAJob": MARKS_A_JOB })
            .fill(&[("id", self.snapshot.scheme.id.name()), ("type", &quoted(stored.kind())?)]);
        let mut outside: Vec<(Job, Id)> = self.database.read_only(&search.outlasting_time_out())?;
        outside.retain(|(_, start)| !places.contains_key(start));
        for (record, has_others) in &mut stored.inherited {
            let job = job_of(record);
            let count = outside.iter().filter(|start| start.0 == job).count();
            *has_others = count > 0;
            if *has_others {
                stored.remarks.push(format!(
                    "{count} nodes outside this graph keep that job's {kind} relationships. A job whose parameters \
                     move needs a --name to delete its own; after this write, {}",
                    removal(&stored.place.kind, record)?,
                    kind = stored.place.kind
                ));
            }
        }
        let starts =
            outside.into_iter().filter(|start| start.0 == own).map(|start| start.1).collect();
        let (links, _) = self.read_links(stored, starts, places)?;
        stored.links.extend(links.into_iter().filter(|link| link.mark.job() == own));
        Ok(())
    }

    fn refuse_edits(&self, stored: &StoredPairs) -> Result<()> {
        let mut edited =
            stored.links.iter().filter(|link| !self.policy.overwrite && link.is_edited());
        let Some(first) = edited.next() else { return Ok(()) };
        let [source, target] = [first.source, first.target].map(|end| {
            end.map_or("a node outside the graph".into(), |node| {
                format!("{:?}", self.graph.name(node))
            })
        });
        Err(error!(
            Input,
            "--write would replace {:?} on {} {} relationships, whose values are not those that this job left, such as {} \
             from {source} to {target}; remove their {LINK_MARK} to make them yours, or give --overwrite",
            stored.place.property,
            1 + edited.count(),
            stored.kind(),
            first.similarity
        ))
    }
}
