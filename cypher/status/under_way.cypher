MATCH (job:LinchpinJob) WHERE job.state IN ['queued', 'running']
RETURN job {.id, .state, .schedule, .worker, .stage, .progress, .submittedAt, .error} AS row
ORDER BY job.submittedAt
