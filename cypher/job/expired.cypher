MATCH (job:LinchpinJob {state: 'running'})
WHERE job.leaseUntil < timestamp()
RETURN [job.id, job.token] AS row
