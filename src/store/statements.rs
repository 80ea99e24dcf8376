//! The statements that set properties. Each is as plain as its batch allows, since the server
//! interprets every expression for every entity.

use serde_json::json;

use super::diff::Changes;
use super::observation::Observation;
use super::site::Site;
use crate::Result;
use crate::neo4j::{Basis, Statement, cypher, quoted};

/// The nodes that a search of the whole database looks at, which takes some seconds.
const LARGEST_SEARCH: usize = 5_000_000;

/// What a property must hold for an edit to go ahead.
enum Expected {
    Anything,
    Nothing,
    Observed,
}

/// In `$columnN`, null removes the property, and with `has_gaps` a map leaves it as it is.
fn assignment(property: &str, column: usize, expected: Expected, has_gaps: bool) -> Result<String> {
    let stored = format!("n.{}", quoted(property)?);
    let [new, observed] = ["column", "observed"].map(|list| format!("${list}{column}[at]"));
    let condition = match expected {
        Expected::Anything => "true".into(),
        Expected::Nothing => format!("{stored} IS NULL"),
        Expected::Observed => {
            format!("{stored} = {observed} OR {stored} IS NULL AND {observed} IS NULL")
        }
    };
    let gap = if has_gaps {
        format!("WHEN {new} IS :: MAP NOT NULL THEN {stored} ")
    } else {
        String::new()
    };
    Ok(format!("{stored} = CASE {gap}WHEN {condition} THEN {new} ELSE at / 0 END"))
}

/// Makes the edits of these rows, which are all in the graph or all outside it. It returns the
/// places of those that were found, unless all were.
pub(super) fn edits(
    site: &Site,
    seen: &Observation,
    changes: &Changes,
    rows: &[usize],
) -> Result<Statement> {
    let are_scored = rows.iter().all(|&row| seen.rows[row].place.is_some());
    let have_keys = rows.iter().all(|&row| seen.rows[row].check.basis == Basis::Key);
    let list = |item: &dyn Fn(usize) -> serde_json::Value| {
        Vec::from_iter(rows.iter().map(|&row| item(row)))
    };
    let mut statement = cypher!("graph/write")
        .with_list("ids", list(&|row| json!(seen.rows[row].id)))
        .with_list("proofs", list(&|row| seen.rows[row].proof.as_str().into()));
    let mut assignments = Vec::new();
    for (stored, changes) in seen.properties.iter().zip(&changes.properties) {
        let edited = || rows.iter().filter(|&&row| changes.edits[row].is_some());
        if edited().next().is_none() {
            continue;
        }
        let column = assignments.len();
        let new =
            list(&|row| changes.edits[row].as_ref().map_or_else(|| json!({}), |new| json!(new)));
        statement = statement.with_list(&format!("column{column}"), new);
        let expected = if site.policy.overwrite && are_scored && stored.target.is_written() {
            Expected::Anything
        } else if edited().any(|&row| stored.value(row).is_present()) {
            statement = statement
                .with_list(&format!("observed{column}"), list(&|row| json!(stored.value(row))));
            Expected::Observed
        } else {
            Expected::Nothing
        };
        assignments.push(assignment(
            &stored.target.property,
            column,
            expected,
            edited().count() < rows.len(),
        )?);
    }
    let scheme = &seen.scheme;
    Ok(statement.fill(&[
        ("pattern", scheme.entity.pattern()),
        ("id", scheme.id.name()),
        ("filter", &if are_scored { site.snapshot.filter()? } else { "true".into() }),
        ("proof", &if have_keys { scheme.key()? } else { scheme.proof()? }),
        ("assignments", &assignments.join(", ")),
    ]))
}

/// Finds out whether we may write, by a write that is rolled back.
pub(super) fn rehearse(site: &Site) -> Result<()> {
    let assign = |property: &&str| Ok(format!("n.{} = $column0[0]", quoted(property)?));
    let assignments = site.written_properties().iter().map(assign).collect::<Result<Vec<_>>>()?;
    let scheme = &site.snapshot.scheme;
    let statement = cypher!("graph/rehearse", { "id": site.snapshot.ids.first(), "column0": [-1] })
        .fill(&[
            ("pattern", scheme.entity.pattern()),
            ("id", scheme.id.name()),
            ("assignments", &assignments.join(", ")),
        ]);
    site.try_out(statement, "--write")
}

/// Whether more than the `known` number of nodes may have the property.
pub(super) fn may_have_more_holders(site: &Site, property: &str, known: usize) -> Result<bool> {
    let statement = cypher!("graph/count_holders", { "limit": LARGEST_SEARCH })
        .fill(&[("property", &quoted(property)?)]);
    let counts = site.database.read_only::<[usize; 2]>(&statement);
    let counts = counts.ok().and_then(|mut rows| rows.pop());
    Ok(counts.is_none_or(|[searched, holders]| searched == LARGEST_SEARCH || holders > known))
}
