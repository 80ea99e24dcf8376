//! `uninstall`: lists what Linchpin keeps in the database, and with `--yes` removes it.

use serde::Serialize;
use serde_json::{Value, json};

use super::console::Listing;
use super::session::Session;
use crate::Result;
use crate::neo4j::Entity;
use crate::store::withdrawal::WrittenProperty;
use crate::uninstall::{Inventory, find_values};

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct Row<'a> {
    /// Such as `nodes`, `relationships`, `constraint` or `index`.
    kind: &'a str,
    /// The label, type, property or name.
    name: &'a str,
    /// How many there are.
    count: u64,
    /// `to remove`, `removed`, or `kept`, which may give a reason.
    fate: &'a str,
}

#[derive(clap::Args)]
#[group(id = "uninstall")]
pub(super) struct Arguments {
    /// Also remove the values that Linchpin wrote on your nodes and relationships, cluster nodes, and similar pairs
    #[arg(long)]
    results: bool,
    /// Remove what is listed; without it, nothing is changed
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    listing: Listing,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<()> {
        let database = &session.database()?.patient();
        let inventory = Inventory::of(database)?;
        let values = if self.yes {
            session.clean_up_before_exit();
            inventory.remove(database, self.results)?
        } else {
            find_values(database)?
        };
        session.console.list(
            &self.listing,
            self.rows(&inventory, &values),
            &["kind", "name", "count", "fate"],
        )?;
        let notice = |text: &str| session.console.notice(text);
        if inventory.is_empty() {
            notice("the database holds nothing of Linchpin's");
        } else if self.yes {
            notice("Linchpin is uninstalled");
        } else {
            inventory
                .check_removable(database)
                .err()
                .iter()
                .for_each(|cause| notice(&format!("warning: {cause}")));
            if !self.results && values.iter().any(|property| property.ours() > 0) {
                notice(
                    "without --results the values stay, and nothing can tell them from yours afterwards",
                );
            }
            if self.results && values.iter().any(|property| property.others > 0) {
                notice(
                    "if nodes were reloaded or given other keys, run their jobs once first, so that Linchpin knows its values again",
                );
            }
            notice("nothing was changed; --yes removes it");
        }
        Ok(())
    }

    fn rows(&self, inventory: &Inventory, values: &[WrittenProperty]) -> Vec<Value> {
        let goes = if self.yes { "removed" } else { "to remove" };
        let mut rows = Vec::new();
        let mut add = |kind: &str, name: &str, count: u64, fate: &str| {
            rows.extend((count > 0).then(|| json!(Row { kind, name, count, fate })));
        };
        inventory.nodes.iter().for_each(|&(label, count)| add("nodes", label, count, goes));
        add("relationships", "LINCHPIN_EDGE", inventory.relationships, goes);
        let result = if self.results { goes } else { "kept" };
        let [plain, with_more] = inventory.cluster_nodes.node_counts();
        add("nodes", "cluster nodes", plain, result);
        add("nodes", "cluster nodes", with_more, "kept: you have added to them");
        add(
            "relationships",
            "IN_COMMUNITY, PARENT_COMMUNITY",
            inventory.cluster_nodes.link_count(),
            result,
        );
        for links in &inventory.pair_links {
            let [plain, with_more] = links.counts();
            add("relationships", &links.kind, plain, result);
            add("relationships", &links.kind, with_more, "kept: you have changed them");
        }
        for (kind, names) in [
            ("constraint", &inventory.constraints),
            ("index", &inventory.indexes),
            ("GDS projection", &inventory.projections),
        ] {
            names.iter().for_each(|name| add(kind, name, 1, goes));
        }
        for property in values {
            let kind = match property.entity {
                Entity::Node => "values on nodes",
                Entity::Relationship => "values on relationships",
            };
            add(kind, &property.name, property.ours() as u64, result);
            add(kind, &property.name, property.others as u64, "kept: not known as Linchpin's");
        }
        rows
    }
}
