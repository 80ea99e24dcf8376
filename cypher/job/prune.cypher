MATCH (job:LinchpinJob)
WHERE job.finishedAt < timestamp() - $retention
WITH job LIMIT 10000
// Writing first takes the lock, so that the test below sees the last committed state.
SET job._lock = true
REMOVE job._lock
WITH job WHERE job.finishedAt IS NOT NULL
DELETE job
