//! Connected components as clusters. Weights play no part.

use super::algorithm::Algorithm;
use super::clustering::Clustering;
use crate::graph::Graph;
use crate::graph::Partition;
use crate::{Control, Result};

macro_rules! components {
    ($(#[$doc:meta])* $options:ident, $labels:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq)]
        #[non_exhaustive]
        pub struct $options {}

        impl Algorithm for $options {
            const TAKES_LOOPS: bool = false;
            const TAKES_REPEATS: bool = false;
            const TAKES_SIGNS: bool = true;

            fn validate(&self) -> Result<()> {
                Ok(())
            }

            fn run(&self, graph: &Graph, _seed: u64, control: &Control) -> Result<Clustering> {
                control.check()?;
                Ok(Partition::from_numbers(graph.adjacency.$labels()).into())
            }
        }
    };
}

components! {
    /// The options of connected components, which take O(n + m) time. There are none yet.
    ComponentsOptions, components
}

components! {
    /// The options of strong components, which take O(n + m) time. There are none yet.
    StrongComponentsOptions, strong_components
}
