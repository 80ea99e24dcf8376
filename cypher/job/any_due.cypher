MATCH (job:LinchpinJob {state: 'queued'})
WHERE job.notBefore <= timestamp()
RETURN true AS row LIMIT 1
