//! Where results will go in Neo4j, as it is before they are computed: whether we may write, what
//! the properties hold, and what the database records of this job's last run.

use std::sync::Arc;

use crate::Result;
use crate::centrality::{Companion, Metric};
use crate::digest::digest;
use crate::error::error;
use crate::graph::{Graph, Partition};
use crate::job::plan::{Role, Target, WriteBack};
use crate::job::{Input, Run};
use crate::neo4j::receipts::Receipt;
use crate::neo4j::results::{self, StoredResult};
use crate::neo4j::write_back::rehearse;
use crate::neo4j::{Cell, Database, Snapshot};

pub(crate) struct Destination<'a> {
    pub(crate) plan: &'a WriteBack,
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) database: Database,
    /// The digest of the snapshot's entities.
    pub(crate) entities: String,
    pub(crate) slots: Vec<Slot<'a>>,
    /// The records of every job that writes one of the properties, newest first.
    pub(crate) records: Vec<StoredResult>,
}

/// One property.
pub(crate) struct Slot<'a> {
    pub target: &'a Target,
    /// An undirected graph has no degrees in and out.
    is_void: bool,
    /// Each entity's value now; empty if nothing ever had the property.
    stored: Vec<Cell>,
    /// This job's record of it.
    pub last: Option<StoredResult>,
    /// Whether the entities and their values are exactly those of `last`.
    pub is_intact: bool,
    /// What was written last time, where that is not simply what is stored.
    pub receipt: Option<Receipt>,
}

impl Slot<'_> {
    pub fn stored(&self) -> &[Cell] {
        &self.stored
    }

    pub fn value(&self, place: usize) -> &Cell {
        self.stored.get(place).unwrap_or(&Cell::Absent)
    }

    pub fn is_written(&self) -> bool {
        !self.is_void && matches!(self.target.role, Role::Cluster | Role::Score)
    }
}

pub(crate) fn is_score(cell: &Cell) -> bool {
    cell.float().is_some_and(|score| score >= 0.0)
}

impl Run {
    pub fn open_destination<'a>(
        &mut self,
        plan: &'a WriteBack,
        input: &Input,
        given: Option<&Partition>,
    ) -> Result<Option<Destination<'a>>> {
        let Some(snapshot) = &input.snapshot else { return Ok(None) };
        self.phase("check", |run| {
            let destination = Destination::read(
                run.database()?,
                plan,
                snapshot,
                input.graph.is_directed(),
                &run.context.schedule,
            )?;
            if !plan.overwrite {
                destination.guard(&input.graph, given)?;
            }
            if !run.running.dry_run {
                rehearse(&destination.database, snapshot, &destination.written_properties())?;
            }
            Ok(Some(destination))
        })
    }
}

impl<'a> Destination<'a> {
    fn read(
        database: Database,
        plan: &'a WriteBack,
        snapshot: &Arc<Snapshot>,
        is_directed: bool,
        schedule: &Option<String>,
    ) -> Result<Self> {
        let mut properties: Vec<&str> = plan.targets.iter().map(|own| &*own.property).collect();
        let records = results::list(&database, Some(&properties))?;
        let rival = |target: &'a Target| match &target.role {
            Role::Released { unless } => Some(unless.as_str()),
            Role::Cluster | Role::Score | Role::Outdated { .. } => None,
        };
        properties.extend(plan.targets.iter().filter_map(rival));
        let mut columns = snapshot.stored(&database, &properties)?;
        let mut rivals = columns.split_off(plan.targets.len()).into_iter();
        let entities = snapshot.digest_of_entities();
        let mut slots = Vec::new();
        for (target, stored) in plan.targets.iter().zip(columns) {
            let mut stored = stored.unwrap_or_default();
            let rival = rival(target).and_then(|_| rivals.next()?).unwrap_or_default();
            let rivalled = stored.iter_mut().zip(rival).filter(|pair| pair.1 != Cell::Absent);
            rivalled.for_each(|pair| *pair.0 = Cell::Absent);
            // A schedule stays the same job when its selection is edited.
            let is_own = |record: &&StoredResult| {
                let is_scheduled = schedule.is_some() && record.schedule == *schedule;
                record.property == target.property
                    && (record.selection == snapshot.identity || is_scheduled)
            };
            let last = records.iter().find(is_own).cloned();
            let is_of_direction = [Companion::In, Companion::Out]
                .iter()
                .any(|own| target.result == own.of(Metric::Degree.name()));
            let is_void = is_of_direction && !is_directed;
            let is_intact = last
                .as_ref()
                .is_some_and(|last| last.entities == entities && last.values == digest(&stored));
            let outdated = last.as_ref().filter(|last| !is_intact || last.departed > 0);
            let receipt = outdated.map(|last| Receipt::read(&database, &last.key)).transpose()?;
            slots.push(Slot { target, is_void, stored, last, is_intact, receipt });
        }
        Ok(Self { plan, snapshot: snapshot.clone(), database, entities, slots, records })
    }

    pub fn written_properties(&self) -> Vec<&str> {
        let written = self.slots.iter().filter(|slot| slot.is_written());
        written.map(|slot| slot.target.property.as_str()).collect()
    }

    pub(crate) fn slot(&self, result: &str) -> Option<&Slot<'a>> {
        self.slots.iter().find(|slot| slot.is_written() && slot.target.result == result)
    }

    /// Refuses to replace values of a kind that we would not have written.
    fn guard(&self, graph: &Graph, given: Option<&Partition>) -> Result<()> {
        for slot in self.slots.iter().filter(|slot| slot.is_written()) {
            let Target { property, role, .. } = slot.target;
            let recorded =
                |record: &&StoredResult| record.property == *property && record.clusterer.is_some();
            let mut names = foldhash::HashSet::<String>::default();
            let has_text =
                slot.stored.iter().any(|cell| matches!(cell, Cell::Text(_) | Cell::Integer(..0)));
            if *role == Role::Cluster && has_text {
                for record in self.records.iter().filter(recorded) {
                    let receipt = Receipt::read(&self.database, &record.key)?;
                    names.extend(receipt.all_values().filter_map(Cell::name));
                }
            }
            names.extend(
                given.iter().flat_map(|given| (0..given.count() as u32).map(|own| given.name(own))),
            );
            // Our numbers start at 0. Those of a year or a postcode do not.
            let may_be_ids = *property == slot.target.result
                || self.records.iter().any(|record| recorded(&record))
                || slot.stored.contains(&Cell::Integer(0));
            let is_ours = |cell: &Cell| match (role, cell) {
                (_, Cell::Absent) => true,
                (Role::Cluster, Cell::Integer(0..)) if may_be_ids => true,
                (Role::Cluster, _) => cell.name().is_some_and(|name| names.contains(&name)),
                (_, _) => is_score(cell),
            };
            let mut foreign = slot.stored.iter().enumerate().filter(|(_, cell)| !is_ours(cell));
            if let Some((place, cell)) = foreign.next() {
                return Err(error!(
                    Input,
                    "--write would replace {property:?} on {} {}, whose values Linchpin would \
                     not have written, such as {cell} on {}; choose another property with \
                     --write-as {}=NAME, or give --overwrite",
                    1 + foreign.count(),
                    self.snapshot.entities(),
                    self.snapshot.describe(graph, place),
                    slot.target.result
                ));
            }
        }
        Ok(())
    }
}
