//! An import among the steps of a job.

use crate::graph::{Loops, ParallelEdges};
use crate::job::plan::{Import, Plan, Source};
use crate::job::steps::plan::StepPlan;
use crate::job::steps::workflow::{Step, root_of};

/// A file is imported once, since a second import would wipe what the steps in between have written.
/// The lowest `max-shrink` of any step on the data set guards it. It keeps the repeats and loops that any
/// of them counts.
pub(super) fn plan_import(plan: &mut Plan, given: &[Step], earlier: &[StepPlan]) {
    let Source::Neo4j(source) = &mut plan.source else { return };
    let imports = || earlier.iter().filter_map(|step| step.analysis()?.plan.import());
    let is_done = |own: &mut Import| {
        imports()
            .rfind(|other| other.dataset == own.dataset)
            .is_some_and(|other| other.file.path == own.file.path)
    };
    source.import.take_if(is_done);
    let Some(import) = &mut source.import else { return };
    let dataset = Some(import.dataset.clone());
    let is_on_it = |at: &usize| given[root_of(given, *at)].spec.source.dataset == dataset;
    let limits =
        (0..given.len()).filter(is_on_it).filter_map(|at| given[at].spec.writing.max_shrink);
    for at in (0..given.len()).filter(is_on_it) {
        let (reading, options) = (&given[at].spec.reading, &mut import.file.options);
        if reading.parallel_edges == Some(ParallelEdges::Count) {
            options.parallel_edges = ParallelEdges::Count;
        }
        if reading.loops == Some(Loops::Keep) {
            options.loops = Loops::Keep;
        }
    }
    import.max_shrink = limits.reduce(f64::min);
}
