//! Takes the steps of a write to the cluster nodes: in one transaction where that fits, and otherwise
//! in slices. Each transaction locks the roll's record, and starts over if another run has changed it.

use serde_json::{Value as Json, json};

use super::diff::{self, Changes, NodeEdit, Properties, Start, Step};
use super::observe::Seen;
use super::roll::Packed;
use crate::error::error;
use crate::neo4j::{Activity, BATCH, Id, Outcome, Statement, Transaction, cypher, new_tag, quoted};
use crate::store::apply::{YIELDING_TRIES, overtaken};
use crate::store::ledger::entry::deflated;
use crate::store::ledger::record::ResultRecord;
use crate::store::ledger::storage;
use crate::store::outcome::ClusterNodeCounts as Counts;
use crate::store::site::Site;

/// What has been committed, over all rounds of a write.
pub(super) struct Tally {
    pub counts: Counts,
    pub transactions: usize,
    /// The most nodes and relationships in one of them.
    pub slice_size: usize,
}

pub(super) struct Applying<'a> {
    pub site: &'a Site<'a>,
    pub label: &'a str,
    pub seen: &'a Seen,
    pub record: ResultRecord,
}

/// One transaction.
struct Commit<'a, 't> {
    applying: &'a Applying<'a>,
    transaction: &'a mut Transaction<'t>,
    activity: Activity,
    /// The node of each cluster that has one by now.
    nodes: &'a mut [Option<Id>],
}

impl Applying<'_> {
    pub fn run(&self, Changes { steps, mut nodes, .. }: Changes, tally: &mut Tally) -> Outcome<()> {
        let database = &self.site.database;
        let job = |record: &ResultRecord| {
            json!([
                record.name,
                record.schedule,
                record.step,
                record.selection,
                record.result,
                record.nodes_read,
                record.edges_read
            ])
        };
        let mut is_recorded = job(&self.record) == job(&self.seen.roll.record);
        let mut version = self.seen.roll.record.version.clone();
        let mut done = 0;
        while done < steps.len() || !is_recorded {
            let mut weight = 0;
            let fits = |step: &&Step| {
                let before = weight;
                weight += step.weight();
                before == 0 || weight <= tally.slice_size
            };
            let slice = &steps[done..][..steps[done..].iter().take_while(fits).count()];
            let record = ResultRecord { version: new_tag(), ..self.record.clone() };
            let mut tries = 0;
            let outcome = database.transaction(|transaction| {
                tries += 1;
                if storage::lock(transaction, vec![&record.key])?
                    .iter()
                    .any(|found| found.1 != version)
                {
                    return Err(overtaken("the cluster nodes"));
                }
                let activity =
                    if tries <= YIELDING_TRIES { Activity::Yielding } else { Activity::Steady };
                let mut commit =
                    Commit { applying: self, transaction, activity, nodes: &mut nodes };
                commit.edit_nodes(slice)?;
                commit.edit_links(slice)?;
                commit.finish(slice, &record)
            });
            match outcome {
                Err(failure) if failure.fault.is_of_size() && slice.len() > 1 => {
                    tally.slice_size = slice.iter().map(Step::weight).sum::<usize>().div_ceil(4);
                    continue;
                }
                outcome => outcome?,
            }
            (version, is_recorded) = (record.version, true);
            tally.counts = diff::count(tally.counts, slice);
            tally.transactions += usize::from(!slice.is_empty());
            done += slice.len();
            if done < steps.len() {
                database.control.step("writing cluster nodes", done, steps.len())?;
            }
        }
        Ok(())
    }
}

impl Commit<'_, '_> {
    fn filled(&self, statement: Statement, slots: &[(&str, &str)]) -> Statement {
        let id = [("id", self.applying.site.snapshot.scheme.id.name())];
        let statement = statement.with("ledger", &self.applying.record.key);
        statement.fill(&[&id, slots].concat()).watched_as(self.activity)
    }

    fn edit_nodes(&mut self, steps: &[Step]) -> Outcome<()> {
        let [mut created, mut updated] = [(); 2].map(|()| Vec::new());
        for step in steps {
            let Step::Enter { edits, .. } = step else { continue };
            for edit in edits {
                match edit {
                    NodeEdit::Create { place, properties: Properties { id, level, size } } => {
                        created.push(json!({ "place": place, "id": id, "level": level, "size": size }))
                    }
                    NodeEdit::Update { node, properties: Properties { id, level, size }, drift } => {
                        let properties = json!({ "id": id, "level": level, "size": size, "gone": null });
                        updated.push(json!({ "node": node, "properties": properties, "drift": drift }))
                    }
                    NodeEdit::MarkGone { node } => {
                        updated.push(json!({ "node": node, "properties": { "size": 0, "gone": true }, "drift": 0 }))
                    }
                }
            }
        }
        for batch in updated.chunks(BATCH) {
            let statement = self.filled(cypher!("cluster_nodes/update", { "nodes": batch }), &[]);
            if self.transaction.first(statement)? != Some(batch.len()) {
                return Err(overtaken("the cluster nodes"));
            }
        }
        let label = quoted(self.applying.label)?;
        for batch in created.chunks(BATCH) {
            let statement = self
                .filled(cypher!("cluster_nodes/create", { "nodes": batch }), &[("label", &label)]);
            for (place, node) in
                self.transaction.first::<Vec<(usize, Id)>>(statement)?.unwrap_or_default()
            {
                self.nodes[place] = Some(node);
            }
        }
        Ok(())
    }

    fn edit_links(&mut self, steps: &[Step]) -> Outcome<()> {
        let Applying { site, seen, record, .. } = self.applying;
        let [mut of_members, mut of_parts] = [(); 2].map(|()| Vec::<[Json; 3]>::new());
        let mut unlinked = Vec::new();
        for step in steps {
            let Step::Relink { old, new } = step else { continue };
            unlinked.extend(old.iter().map(|link| [&link.id, &link.to]));
            match *new {
                Some((Start::Member(row), place)) => {
                    let member = &seen.members[row];
                    of_members.push([
                        json!(member.id),
                        json!(member.proof),
                        json!(self.nodes[place]),
                    ])
                }
                Some((Start::Part(part), place)) => of_parts.push([
                    json!(self.nodes[part]),
                    json!(record.key),
                    json!(self.nodes[place]),
                ]),
                None => {}
            }
        }
        for batch in unlinked.chunks(BATCH) {
            self.transaction
                .run(self.filled(cypher!("cluster_nodes/unlink", { "links": batch }), &[]))?;
        }
        let (filter, proof) = (site.snapshot.filter()?, site.snapshot.scheme.proof()?);
        for (links, [kind, filter, proof]) in [
            (of_parts, ["PARENT_COMMUNITY", "true", "n.linchpinLedger"]),
            (of_members, ["IN_COMMUNITY", &filter, &proof]),
        ] {
            for batch in links.chunks(BATCH) {
                let list = |column: usize| batch.iter().map(|link| link[column].clone()).collect();
                let statement = cypher!("cluster_nodes/link")
                    .with_list("ids", list(0))
                    .with_list("proofs", list(1))
                    .with_list("clusters", list(2));
                let slots = [("type", kind), ("filter", filter), ("proof", proof)];
                self.transaction.run(self.filled(statement, &slots))?;
            }
        }
        Ok(())
    }

    /// Deletes the nodes that go, and enters it all in the roll.
    fn finish(&mut self, steps: &[Step], record: &ResultRecord) -> Outcome<()> {
        let mut deleted = Vec::new();
        let mut parts = Vec::new();
        for step in steps {
            match step {
                Step::Delete { node } => deleted.push(node),
                Step::Enter { part, .. } if part.entries.is_empty() => {
                    parts.push((part.number, None))
                }
                Step::Enter { part, .. } => {
                    let words = deflated(&Packed::First(part.entries.clone()))
                        .map_err(|cause| error!(Failed, "internal error in the ledger: {cause}"))?;
                    parts.push((part.number, Some(words)));
                }
                Step::Relink { .. } => {}
            }
        }
        for batch in deleted.chunks(BATCH) {
            self.transaction
                .run(self.filled(cypher!("cluster_nodes/delete", { "ids": batch }), &[]))?;
        }
        storage::post_packed(self.transaction, record, &parts)
    }
}
