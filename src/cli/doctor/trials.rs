//! Tries what jobs will do, in transactions that are rolled back.

use std::time::Duration;

use crate::Result;
use crate::job::JobPlan;
use crate::job::plan::{EngineChoice, Neo4jSource, Plan, Task};
use crate::neo4j::read::selection::Kind;
use crate::neo4j::{Database, Statement, Writes, any_of, cypher, gds, new_tag, quoted};

/// Each label with a property that it always has.
const QUEUE: [(&str, &str); 3] =
    [("LinchpinJob", "id"), ("LinchpinSchedule", "name"), ("LinchpinWorker", "name")];
const LEDGERS: [(&str, &str); 2] = [("LinchpinResult", "key"), ("LinchpinReceipt", "result")];

fn attempt(database: &Database, statement: Statement) -> Result<()> {
    Ok(database.try_out(statement)?)
}

fn keep_nodes(database: &Database, kinds: &[(&str, &str)]) -> Result<()> {
    kinds.iter().try_for_each(|&(label, key)| {
        let statement = cypher!("doctor/create", { "tag": new_tag() });
        attempt(database, statement.fill(&[("label", label), ("key", key)]))
    })
}

pub(super) fn queue(database: &Database) -> Result<()> {
    keep_nodes(database, &QUEUE)?;
    database.terminate(&new_tag(), Duration::ZERO)
}

pub(super) fn ledgers(database: &Database) -> Result<()> {
    keep_nodes(database, &LEDGERS)
}

pub(super) fn import(database: &Database) -> Result<()> {
    attempt(database, cypher!("doctor/create_edge", { "tag": new_tag() }))
}

/// Returns what is doubtful about the job, but may be right by tonight.
pub(super) fn job(database: &Database, plan: &JobPlan) -> Result<Vec<String>> {
    let doubts = plan.vet(database)?;
    plan.plans().into_iter().try_for_each(|plan| rights(database, plan)).and(Ok(doubts))
}

fn rights(database: &Database, plan: &Plan) -> Result<()> {
    let Some(source) = plan.source.neo4j() else { return Ok(()) };
    if matches!(&plan.task, Task::Rank(ranking) if matches!(ranking.scoring.engine(), EngineChoice::Gds(_)))
    {
        gds::version(database)?;
    }
    if source.import.is_some() {
        import(database)?;
    }
    if !source.written_properties().is_empty() {
        write(database, source)?;
    }
    if let Some(place) = source.write.as_ref().and_then(|write| write.cluster_nodes.as_ref()) {
        attempt(database, crate::store::cluster_nodes::rehearsal(&place.label)?)?;
    }
    if let Some(place) = source.write.as_ref().and_then(|write| write.pair_links.as_ref()) {
        attempt(database, place.rehearsal()?)?;
    }
    Ok(())
}

/// On one entity of the job's labels or types; for a query, on any.
fn write(database: &Database, source: &Neo4jSource) -> Result<()> {
    let [labels, types] = match &source.selection.kind {
        Kind::Labelled(labelled) => [any_of(&labelled.labels)?, labelled.any_type()?],
        Kind::Dataset { .. } => ["LinchpinNode", "LINCHPIN_EDGE"].map(String::from),
        Kind::Query { .. } => ["%", "%"].map(String::from),
    };
    let pattern = match source.wanted.writes {
        Writes::Relationships => format!("()-[n:{types}]->()"),
        Writes::Nodes | Writes::Nothing => format!("(n:{labels})"),
    };
    let assign = |property| Ok(format!("n.{} = -1", quoted(property)?));
    let assignments =
        source.written_properties().into_iter().map(assign).collect::<Result<Vec<_>>>()?;
    let slots = [("pattern", &*pattern), ("assignments", &assignments.join(", "))];
    attempt(database, cypher!("doctor/write").fill(&slots))
}
