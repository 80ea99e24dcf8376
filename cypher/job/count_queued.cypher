MATCH (job:LinchpinJob {state: 'queued'})
RETURN count(job) AS row
