MATCH (job:LinchpinJob {id: $id})
// Writing first takes the lock, so that the test below sees the last committed state.
SET job._lock = true
REMOVE job._lock
WITH job, datetime.realtime().epochMillis AS now
WHERE job.state = 'running' AND job.token = $token AND (NOT $onlyExpired OR job.leaseUntil < now)
WITH job, now, job.failures + CASE WHEN $isFailure THEN 1 ELSE 0 END AS failures
WITH job, now, failures,
  CASE WHEN job.cancelRequested THEN 'cancelled' WHEN $isFailure AND failures >= $maxAttempts THEN 'failed' ELSE 'queued' END AS state
SET job.state = state, job.failures = failures, job.error = coalesce($error, job.error), job.token = null,
  job.stage = coalesce($stage, job.stage), job.record = coalesce($record, job.record),
  job.notBefore = CASE WHEN $delay > 0 THEN now + $delay ELSE job.notBefore END,
  job.finishedAt = CASE WHEN state <> 'queued' THEN now END
WITH job
<<conclude>>
RETURN job.state AS row
