MATCH (job:LinchpinJob {id: $id})
// Writing first takes the lock, so that the test below sees the last committed state.
SET job._lock = true
REMOVE job._lock
WITH job, datetime.realtime().epochMillis AS now
WHERE job.state = 'running' AND job.token = $token AND job.leaseUntil >= now
SET job.leaseUntil = now + $lease, job.stage = coalesce($stage, job.stage), job.progress = coalesce($progress, job.progress),
  job.record = coalesce($record, job.record)
RETURN job.cancelRequested AS row
