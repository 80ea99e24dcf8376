MATCH (job:LinchpinJob)
WHERE ($state IS NULL OR job.state = $state) AND ($schedule IS NULL OR job.schedule = $schedule)
WITH job ORDER BY job.submittedAt DESC LIMIT $limit
RETURN job {.id, .state, .spec, .specVersion, .attempt, .failures, .worker, .stage, .progress, .schedule, .submittedAt, .startedAt, .finishedAt, .cancelRequested, .error, .record} AS row
