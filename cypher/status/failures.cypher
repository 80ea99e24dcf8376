// Of the jobs without a schedule, those whose latest run has failed.
MATCH (job:LinchpinJob)
WHERE job.finishedAt > timestamp() - $span AND job.state IN ['done', 'failed']
  AND (job.schedule IS NULL OR job.outlivedSchedule)
WITH job ORDER BY job.finishedAt DESC
WITH job.spec AS spec, collect(job)[0] AS job WHERE job.state = 'failed'
RETURN job {.id, .error} AS row ORDER BY job.finishedAt DESC
