MATCH (job:LinchpinJob) WHERE job.schedule IS NOT NULL AND job.finishedAt IS NOT NULL
WITH job.schedule AS schedule, job {.state, .startedAt, .finishedAt} AS run
ORDER BY run.finishedAt DESC
WITH schedule, collect(run)[..$limit] AS runs
RETURN {schedule: schedule, runs: runs} AS row
