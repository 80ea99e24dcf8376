MATCH (job:LinchpinJob {id: $id})
SET job.steps = $steps
