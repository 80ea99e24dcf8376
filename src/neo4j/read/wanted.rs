//! What a job needs of a graph in Neo4j.

use crate::formats::ReadOptions;

/// What to read beyond the edges.
#[derive(Clone, Default)]
pub(crate) struct Wanted {
    /// Of these, direction and weights apply.
    pub options: ReadOptions,
    /// Node properties; `None` for all.
    pub properties: Option<Vec<String>>,
    /// Properties of clusters, whose lists are read as JSON.
    pub lists: Vec<String>,
    /// Properties that must exist, each with the flag that names it.
    pub required: Vec<(&'static str, String)>,
    /// Conditions that will choose among the nodes, each with its flag.
    pub conditions: Vec<(&'static str, String)>,
    /// For those, and for those of later steps.
    pub keeps_node_ids: bool,
    /// Results and keys, which are no attributes.
    pub ignored: Vec<String>,
    /// Results alone, which say nothing of who a node is.
    pub results: Vec<String>,
    pub writes: Writes,
    /// The properties that will be written or removed.
    pub stored: Vec<String>,
    /// The type of the relationships that will be written.
    pub written_type: Option<String>,
    /// Where hubs are kept, the largest within this size needs a name too.
    pub max_hub: Option<usize>,
}

/// What results will be written onto.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Writes {
    #[default]
    Nothing,
    Nodes,
    Relationships,
}

impl Wanted {
    pub fn add_attribute(&mut self, name: &str) {
        let name = [name.to_owned()];
        self.properties.iter_mut().for_each(|properties| include(properties, &name));
        include(&mut self.lists, &name);
        self.ignored.retain(|ignored| *ignored != name[0]);
    }

    /// Those of other steps, which come and go as this one's do.
    pub fn add_results(&mut self, results: &[String]) {
        include(&mut self.results, results);
        let unasked = results
            .iter()
            .filter(|name| !self.properties.as_ref().unwrap_or(&self.lists).contains(name));
        include(&mut self.ignored, &Vec::from_iter(unasked.cloned()));
    }

    pub fn add_stored(&mut self, properties: &[String]) {
        include(&mut self.stored, properties);
    }

    /// Reads for the `other` as well.
    pub fn add(&mut self, other: &Self) {
        if let Some((own, theirs)) = self.properties.as_mut().zip(other.properties.as_ref()) {
            include(own, theirs);
        }
        self.keeps_node_ids |= other.keeps_node_ids;
        include(&mut self.lists, &other.lists);
        include(&mut self.results, &other.results);
        let is_asked = |name: &String| {
            !other.ignored.contains(name)
                && other.properties.as_ref().unwrap_or(&other.lists).contains(name)
        };
        self.ignored.retain(|name| !is_asked(name));
        if self.writes == Writes::Nothing {
            self.writes = other.writes;
        }
    }
}

fn include(list: &mut Vec<String>, more: &[String]) {
    for name in more {
        list.extend((!list.contains(name)).then(|| name.clone()));
    }
}
