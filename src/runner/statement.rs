//! Carries out a `cypher` step.

use serde_json::{Map, Value};

use crate::Result;
use crate::job::output::text::table_of;
use crate::job::plan::TABLE_ROWS;
use crate::job::{Context, StepRecord, StepState};
use crate::neo4j::{Fault, Rows, Statement, UserStatement};
use crate::store::Landed;

/// `entry` enters the finished step in the job's journal, if it has one. Where it can, that commits
/// together with the statement, which then never runs twice. Returns the first rows, or all.
pub(super) fn run(
    statement: &UserStatement,
    pending: StepRecord,
    keeps_all_rows: bool,
    entry: &dyn Fn(&StepRecord) -> Option<Statement>,
    context: &Context,
) -> Result<(StepRecord, Vec<Map<String, Value>>)> {
    let (database, status) = (context.database()?, &context.write_status);
    let most = if keeps_all_rows { usize::MAX } else { TABLE_ROWS };
    let done = |rows: &Rows| StepRecord {
        state: StepState::Done,
        wrote: true,
        rows: Some(rows.count),
        top: rows.first.iter().take(TABLE_ROWS).cloned().map(Value::Object).collect(),
        ..pending.clone()
    };
    context.control.step("cypher", 0, 1)?;
    let rows = if statement.commits_by_itself() {
        status.set(Landed::Batches);
        statement.run_by_itself(database, most)?
    } else {
        let outcome = database.transaction(|transaction| {
            status.set(Landed::Nothing);
            let rows = statement.run_in(transaction, most)?;
            entry(&done(&rows)).into_iter().try_for_each(|entry| transaction.run(entry))?;
            status.set(Landed::Unknown);
            Ok(rows)
        });
        outcome.inspect_err(|failure| {
            status.set(if failure.fault == Fault::CommitUnknown {
                Landed::Unknown
            } else {
                Landed::Nothing
            })
        })?
    };
    (context.notify)(&format!("the statement has run, and returned {} rows", rows.count));
    Ok((done(&rows), rows.first))
}

/// The first rows, for people.
pub(super) fn table(done: &StepRecord) -> String {
    let omitted = done.rows.unwrap_or(0).saturating_sub(done.top.len());
    table_of(&done.top)
        + &if omitted > 0 { format!("and {omitted} more rows\n") } else { String::new() }
}
