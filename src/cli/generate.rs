//! `generate`: random graphs.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::session::Session;
use crate::Result;
use crate::error::error;
use crate::formats::write::output::{check_apart, ending, write_whole};
use crate::formats::write::write_graph;
use crate::graph::generate::{Model, planted_group};
use crate::job::output::files::{Interruptible, Render};
use crate::random::DEFAULT_SEED;

#[derive(Args)]
#[command(subcommand_value_name = "MODEL", subcommand_help_heading = "Models")]
pub(super) struct Arguments {
    #[command(subcommand)]
    model: Choice,
    /// The number of nodes, which are named from 0
    #[arg(long, global = true, value_name = "N")]
    nodes: Option<u32>,
    /// The seed
    #[arg(long, global = true, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
    /// Write to this file: GraphML or CSV by its extension, else a plain edge list
    #[arg(long, short, global = true, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Choice {
    /// Every pair is an edge with the same chance
    ErdosRenyi {
        /// The mean degree
        #[arg(long, default_value_t = 10.0)]
        degree: f64,
    },
    /// A ring with short cuts
    WattsStrogatz {
        /// Neighbours on the ring, an even number
        #[arg(long, default_value_t = 10)]
        degree: u32,
        /// The chance that an edge is moved
        #[arg(long, default_value_t = 0.1)]
        rewire: f64,
    },
    /// Preferential attachment
    BarabasiAlbert {
        /// Edges of each new node
        #[arg(long, default_value_t = 5)]
        links: u32,
    },
    /// New nodes link to all that a fire from a random node burns
    ForestFire {
        /// The chance that the fire takes one more neighbour
        #[arg(long, default_value_t = 0.35)]
        burn: f64,
    },
    /// Equal groups, denser within than between
    PlantedPartition {
        /// The number of groups
        #[arg(long, default_value_t = 10)]
        groups: u32,
        /// The mean degree
        #[arg(long, default_value_t = 10.0)]
        degree: f64,
        /// The share of edges between groups
        #[arg(long, default_value_t = 0.2)]
        mixing: f64,
        /// Write each node's group to this file
        #[arg(long, value_name = "FILE")]
        truth: Option<PathBuf>,
    },
    /// A square lattice
    Grid {
        /// Nodes in a row [default: the square root of --nodes]
        #[arg(long)]
        width: Option<u32>,
    },
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<()> {
        let nodes = self.nodes.ok_or_else(|| error!(Usage, "give the size with --nodes N"))?;
        let model = match self.model {
            Choice::ErdosRenyi { degree } => Model::ErdosRenyi { degree },
            Choice::WattsStrogatz { degree, rewire } => Model::WattsStrogatz { degree, rewire },
            Choice::BarabasiAlbert { links } => Model::BarabasiAlbert { links },
            Choice::ForestFire { burn } => Model::ForestFire { burn },
            Choice::PlantedPartition { groups, degree, mixing, .. } => {
                Model::PlantedPartition { groups, degree, mixing }
            }
            Choice::Grid { width } => Model::Grid { width: width.unwrap_or(nodes.isqrt()) },
        };
        let truth =
            if let Choice::PlantedPartition { truth, .. } = &self.model { truth } else { &None };
        check_apart([], self.output.iter().chain(truth))?;
        let graph = model.generate(nodes, self.seed).map_err(crate::wording::error_with_flags)?;
        let ending = self.output.as_deref().map(ending);
        let ending = ending.as_deref();
        if let Some(other @ ("xlsx" | "parquet" | "json" | "gml" | "gexf")) = ending {
            session.console.notice(&format!("the .{other} file holds a plain edge list"));
        }
        let isolated = graph
            .adjacency
            .nodes()
            .filter(|&node| graph.adjacency.degree(node) == 0 && ending != Some("graphml"))
            .count();
        let render: Render = &|out| match ending {
            Some("graphml") => write_graph::graphml(out, &graph, &[], &[]),
            Some("csv") => writeln!(out, "source,target")
                .and_then(|()| write_graph::edge_rows(out, &graph, ",")),
            Some("tsv") => write_graph::edge_rows(out, &graph, "\t"),
            _ => write_graph::edge_rows(out, &graph, " "),
        };
        let save = |path, render: Render| {
            write_whole(path, |out| render(&mut Interruptible { out, control: &session.control }))
        };
        self.output
            .as_ref()
            .map_or_else(|| session.console.result(render), |path| save(path, render))?;
        if let Choice::PlantedPartition { groups, truth: Some(path), .. } = &self.model {
            write_whole(path, |out| {
                writeln!(out, "node,cluster").and_then(|()| {
                    (0..nodes).try_for_each(|node| {
                        writeln!(out, "{node},{}", planted_group(node, nodes, *groups))
                    })
                })
            })?;
        }
        let lost = if isolated > 0 {
            format!(
                "; an edge list leaves out its {isolated} isolated nodes, and GraphML would keep \
                 them"
            )
        } else {
            String::new()
        };
        session
            .console
            .notice(&format!("made {nodes} nodes and {} edges{lost}", graph.edge_count()));
        Ok(())
    }
}
