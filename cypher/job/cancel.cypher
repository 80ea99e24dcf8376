MATCH (job:LinchpinJob {id: $id})
// Writing first takes the lock, so that the test below sees the last committed state.
SET job._lock = true
REMOVE job._lock
WITH job, job.state = 'queued' AS waiting
WHERE job.state IN ['queued', 'running']
SET job.cancelRequested = true,
  job.state = CASE WHEN waiting THEN 'cancelled' ELSE job.state END,
  job.finishedAt = CASE WHEN waiting THEN datetime.realtime().epochMillis END
WITH job
<<conclude>>
RETURN true AS row
