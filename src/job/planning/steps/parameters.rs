//! Which of a job's parameters go to which step.
//!
//! A step gets only those that it uses, so that a parameter of one is no part of another's identity.

use crate::Result;
use crate::error::error;
use crate::job::spec::JobSpec;
use crate::job::steps::workflow::{Step, Workflow};
use crate::neo4j::parameter_names;
use crate::neo4j::read::selection::Query;

fn name_in(pair: &str) -> &str {
    pair.split('=').next().unwrap_or_default()
}

fn has(pairs: &[String], name: &str) -> bool {
    pairs.iter().any(|pair| name_in(pair) == name)
}

/// A query file that is not on this machine may use any.
fn uses(spec: &JobSpec, cypher: Option<&String>, name: &str) -> bool {
    let source = &spec.source;
    let Ok(in_file) = source.query_file.clone().map(|path| Query::File(path).text()).transpose()
    else {
        return true;
    };
    let texts = [&source.condition, &source.relationship_where, &source.query, &in_file];
    texts
        .into_iter()
        .flatten()
        .chain(spec.node_conditions())
        .chain(cypher)
        .flat_map(|text| parameter_names(text))
        .any(|used| used == name)
}

impl Workflow {
    fn uses(&self, name: &str) -> bool {
        uses(&self.whole, None, name)
            || self.steps.iter().any(|step| uses(&step.spec, step.cypher.as_ref(), name))
    }

    /// `pairs` are `NAME=JSON`, and take the place of the file's.
    pub(super) fn set_parameters(&mut self, pairs: &[String]) -> Result<()> {
        if let Some(name) = pairs.iter().map(|pair| name_in(pair)).find(|name| !self.uses(name)) {
            return Err(error!(Usage, "--param {name}: no Cypher of this job uses ${name}"));
        }
        self.specs_mut()
            .for_each(|spec| spec.source.param.retain(|pair| !has(pairs, name_in(pair))));
        self.whole.source.param.extend_from_slice(pairs);
        Ok(())
    }

    pub(super) fn steps_with_parameters(&self) -> Result<Vec<Step>> {
        let unused = |name: &str| error!(Usage, "the key \"param\": no Cypher uses ${name}");
        if let Some(name) = self.whole.source.parameters()?.keys().find(|name| !self.uses(name)) {
            return Err(unused(name));
        }
        let with_parameters = |step: &Step| {
            let is_used = |pair: &&String| uses(&step.spec, step.cypher.as_ref(), name_in(pair));
            let own = &step.spec.source.param;
            if let Some(pair) = own.iter().find(|pair| !is_used(pair)) {
                return Err(unused(name_in(pair)).at(&step.title));
            }
            let shared = self
                .whole
                .source
                .param
                .iter()
                .filter(is_used)
                .filter(|pair| !has(own, name_in(pair)));
            let mut step = step.clone();
            step.spec.source.param.extend(shared.cloned());
            Ok(step)
        };
        self.steps.iter().map(with_parameters).collect()
    }
}
