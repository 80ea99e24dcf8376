//! Lists and removes all that Linchpin keeps in a database.
//!
//! Things are known by their exact names, since a user's own may be much like ours. The order of
//! removal is such that a run may stop anywhere, and the same command completes it.

use crate::Result;
use crate::error::{ensure, error};
use crate::neo4j::{Activity, BATCH, Database, Fault, Statement, cypher, gds, migrate, quoted};
use crate::store::cluster_nodes::withdrawal::AllClusterNodes;
use crate::store::pair_links::withdrawal::LinksOfType;
use crate::store::records;
use crate::store::withdrawal::{self, WrittenProperty};
use crate::worker::presence;

/// With these gone, a worker that starts after all has nothing to do.
const WORK: [&str; 2] = ["LinchpinSchedule", "LinchpinJob"];
/// The ledgers, and the names of data sets, so that none is read once it is no longer whole.
const RECORDS: [&str; 3] = ["LinchpinResult", "LinchpinReceipt", "LinchpinDataset"];
/// The migrations go before what they made, or a later run would think that it is still there.
const REST: [&str; 5] =
    ["LinchpinNode", "LinchpinImport", "LinchpinWorker", "LinchpinLock", "LinchpinMigration"];
/// Of removing values, while a script or the application changes them.
const MOST_ROUNDS: usize = 4;

fn labels() -> Vec<&'static str> {
    [&WORK[..], &RECORDS, &REST].concat()
}

/// What is there, the values on the user's graph aside.
pub(crate) struct Inventory {
    /// The labels that are in use, each with its number of nodes.
    pub nodes: Vec<(&'static str, u64)>,
    pub relationships: u64,
    pub cluster_nodes: AllClusterNodes,
    pub pair_links: Vec<LinksOfType>,
    pub constraints: Vec<String>,
    pub indexes: Vec<String>,
    pub projections: Vec<String>,
}

/// `None` where this user may not list them.
fn schema_items(database: &Database, listing: Statement) -> Result<Option<Vec<String>>> {
    match database.try_read(listing.with("names", migrate::schema_names()).with("labels", labels()))
    {
        Err(failure) if failure.fault == Fault::Forbidden => Ok(None),
        outcome => Ok(Some(outcome?)),
    }
}

fn number(database: &Database, statement: Statement) -> Result<u64> {
    Ok(database.read(statement)?.pop().unwrap_or(0))
}

impl Inventory {
    pub fn of(database: &Database) -> Result<Self> {
        let version = migrate::latest_applied(database)?;
        ensure!(
            version <= migrate::VERSION,
            Failed,
            "the schema is at version {version}, and this program knows what there is up to {}; \
             uninstall with the newest linchpin",
            migrate::VERSION
        );
        let count = |label| {
            Ok((label, number(database, cypher!("uninstall/count").fill(&[("label", label)]))?))
        };
        let mut nodes = labels().into_iter().map(count).collect::<Result<Vec<_>>>()?;
        nodes.retain(|&(_, count)| count > 0);
        let constraints = schema_items(database, cypher!("uninstall/constraints"))?;
        let indexes = schema_items(database, cypher!("uninstall/indexes"))?;
        let (constraints, indexes) = constraints.zip(indexes).ok_or_else(needs_architect)?;
        Ok(Self {
            nodes,
            relationships: number(database, cypher!("uninstall/count_edges"))?,
            cluster_nodes: AllClusterNodes::of(database)?,
            pair_links: LinksOfType::all(database)?,
            constraints,
            indexes,
            // Without GDS there are none.
            projections: gds::orphans(database).unwrap_or_default(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
            && self.cluster_nodes.is_empty()
            && self.drops().next().is_none()
            && self.projections.is_empty()
    }

    fn drops(&self) -> impl Iterator<Item = Result<Statement>> {
        let constraints = self.constraints.iter().map(|name| ("CONSTRAINT", name));
        constraints.chain(self.indexes.iter().map(|name| ("INDEX", name))).map(|(kind, name)| {
            let statement =
                cypher!("uninstall/drop").fill(&[("kind", kind), ("name", &quoted(name)?)]);
            Ok(statement.watched_as(Activity::Computing))
        })
    }

    /// Refuses, before anything is removed, what would stop the removal or harm the user's graph.
    pub fn check_removable(&self, database: &Database) -> Result<()> {
        refuse_live_workers(database)?;
        for &(label, _) in &self.nodes {
            let count = number(database, cypher!("uninstall/entangled").fill(&[("label", label)]))?;
            ensure!(
                count == 0,
                Failed,
                "{count} {label} nodes have labels or relationships that are not Linchpin's, which \
                 would go with them; remove those, or take the label {label} off the nodes to keep"
            );
        }
        Ok(())
    }

    /// Returns the values as they were found, which go too with `results`.
    pub fn remove(&self, database: &Database, results: bool) -> Result<Vec<WrittenProperty>> {
        self.check_removable(database)?;
        if let Some(drop) = self.drops().next().transpose()? {
            let rehearsal = database.rehearse(|transaction| transaction.run(drop.clone()));
            rehearsal.map_err(|failure| match failure.fault {
                Fault::Forbidden => needs_architect(),
                _ => failure.error,
            })?;
        }
        delete_nodes(database, &WORK)?;
        let values = if results { remove_values(database)? } else { find_values(database)? };
        // Found anew, since our values on them have only now gone.
        LinksOfType::all(database)?
            .iter()
            .try_for_each(|links| links.release(database, results))?;
        self.cluster_nodes.release(database, results)?;
        delete_nodes(database, &RECORDS)?;
        delete_in_slices(database, "LINCHPIN_EDGE", &cypher!("uninstall/delete_edges"))?;
        delete_nodes(database, &REST)?;
        for drop in self.drops() {
            migrate::change_schema(database, &drop?)?;
        }
        if !self.projections.is_empty() {
            gds::drop_orphans(database)?;
        }
        ensure!(
            Self::of(database)?.is_empty(),
            Failed,
            "Linchpin has stored something new meanwhile; stop its workers and scripts, and run \
             this again"
        );
        Ok(values)
    }
}

fn needs_architect() -> crate::Error {
    error!(
        Failed,
        "this user may not list and drop constraints and indexes (CONSTRAINT MANAGEMENT, INDEX \
         MANAGEMENT), so nothing was removed; uninstall as a user with the role architect"
    )
}

fn refuse_live_workers(database: &Database) -> Result<()> {
    let alive = presence::workers(database)?.into_iter().filter(|worker| worker.is_alive);
    let names = Vec::from_iter(alive.map(|worker| worker.name));
    ensure!(
        names.is_empty(),
        Failed,
        "a worker is alive ({}); stop it first. One that was killed counts until its --lease is over",
        names.join(", ")
    );
    Ok(())
}

pub(crate) fn find_values(database: &Database) -> Result<Vec<WrittenProperty>> {
    withdrawal::find(database, &records(database, None)?)
}

/// Returns them as they were first found.
fn remove_values(database: &Database) -> Result<Vec<WrittenProperty>> {
    let mut first = None;
    for _ in 0..MOST_ROUNDS {
        let ledgers = records(database, None)?;
        let found = withdrawal::find(database, &ledgers)?;
        let mut is_complete = true;
        for property in &found {
            is_complete &= property.remove(database)? == property.ours();
        }
        let found = first.take().unwrap_or(found);
        if is_complete && ledgers == records(database, None)? {
            return Ok(found);
        }
        first = Some(found);
    }
    Err(error!(
        Unavailable,
        "the results keep changing; stop Linchpin's scripts, and run this again"
    ))
}

fn delete_nodes(database: &Database, labels: &[&str]) -> Result<()> {
    labels.iter().try_for_each(|label| {
        refuse_live_workers(database)?;
        delete_in_slices(
            database,
            label,
            &cypher!("uninstall/delete_nodes").fill(&[("label", label)]),
        )
    })
}

fn delete_in_slices(database: &Database, what: &str, statement: &Statement) -> Result<()> {
    let mut limit = BATCH / 2;
    loop {
        database.control.step(&format!("deleting {what}"), 0, 1)?;
        let slice = statement.clone().with("limit", limit);
        match database.transaction(|transaction| transaction.first::<usize>(slice.clone())) {
            Err(failure) if failure.fault.is_of_size() && limit > 1 => limit /= 2,
            Ok(Some(1..)) => {}
            outcome => return Ok(outcome.map(drop)?),
        }
    }
}
