//! Gives the relationships of similar pairs up: either they go, or they stay without our marks.

use std::collections::BTreeMap;

use super::diff::Link;
use super::mark::job_of;
use super::observe::{expressions, link, our_properties};
use crate::Result;
use crate::neo4j::{
    Activity, BATCH, Columns, Database, Entity, Id, IdFunction, Reading, cypher, quoted,
};
use crate::store::ledger::record::ResultRecord;
use crate::store::ledger::storage;
use crate::store::target::PairLinks;

/// Those of all jobs that keep their similarity in one property.
pub(crate) struct LinksOfType {
    pub kind: String,
    property: String,
    links: Vec<Link>,
}

fn is_plain(link: &Link) -> bool {
    !link.has_additions && !link.is_edited()
}

impl LinksOfType {
    pub fn all(database: &Database) -> Result<Vec<Self>> {
        let records = storage::records(database, None)?;
        let mut jobs = BTreeMap::<_, Vec<&ResultRecord>>::new();
        for record in &records {
            let kind = record.property.strip_prefix("[:").and_then(|rest| rest.strip_suffix(']'));
            kind.into_iter()
                .for_each(|kind| jobs.entry((kind, &record.result)).or_default().push(record));
        }
        let find = |((kind, property), jobs): ((&str, &String), Vec<&ResultRecord>)| {
            let place = PairLinks { kind: kind.into(), property: property.clone() };
            let id = IdFunction::of(database)?;
            let search = cypher!("uninstall/pair_links")
                .fill(&[("id", id.name()), ("type", &quoted(kind)?)]);
            let ids: Vec<Id> = database.read_only(&search.outlasting_time_out())?;
            let query = id
                .seek(Entity::Relationship, "true")
                .with("ourProperties", our_properties(&place, &records));
            let digest = |mut columns: Columns| {
                Vec::from_iter((0..columns[0].len()).filter_map(|row| link(&mut columns, row)))
            };
            let reading = Reading { query, expressions: expressions(id, property)? };
            let mut links =
                reading.by_slices(database, &ids, "reading stored pairs", digest)?.concat();
            let jobs = foldhash::HashSet::from_iter(jobs.into_iter().map(job_of));
            links.retain(|link| jobs.contains(&link.mark.job()));
            Ok(Self { kind: place.kind, property: place.property, links })
        };
        jobs.into_iter().map(find).collect()
    }

    /// Those that hold nothing but what we wrote, and the others.
    pub fn counts(&self) -> [u64; 2] {
        [true, false]
            .map(|plain| self.links.iter().filter(|link| is_plain(link) == plain).count() as u64)
    }

    /// With `results`, the plain ones go.
    pub fn release(&self, database: &Database, results: bool) -> Result<()> {
        let statement = cypher!("uninstall/release_pairs", { "property": self.property })
            .fill(&[("id", IdFunction::of(database)?.name())])
            .watched_as(Activity::Yielding);
        let stage = format!("removing {}", self.kind);
        database.in_slices((&stage, self.links.len()), BATCH / 2, |transaction, slice| {
            let column = |link: &Link| {
                (link.id.clone(), link.mark, link.similarity.float(), results && is_plain(link))
            };
            let (ids, marks, observed, goes): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
                self.links[slice].iter().map(column).collect();
            transaction.run(
                statement
                    .clone()
                    .with("ids", ids)
                    .with("marks", marks)
                    .with("observed", observed)
                    .with("goes", goes),
            )
        })?;
        Ok(())
    }
}
