MATCH (job:LinchpinJob {id: $id})
RETURN job {.id, .state, .spec, .specVersion, .attempt, .failures, .worker, .stage, .progress, .schedule, .submittedAt, .startedAt, .finishedAt, .cancelRequested, .error, .record} AS row
