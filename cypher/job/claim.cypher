MATCH (job:LinchpinJob {state: 'queued'})
WHERE job.notBefore <= timestamp()
WITH job ORDER BY job.notBefore LIMIT 1
// Writing first takes the lock, so that the test below sees the last committed state.
SET job._lock = true
REMOVE job._lock
WITH job, datetime.realtime().epochMillis AS now
WHERE job.state = 'queued' AND job.notBefore <= now
SET job.state = 'running', job.token = $token, job.worker = $worker, job.attempt = job.attempt + 1,
  job.startedAt = now, job.leaseUntil = now + $lease, job.stage = null, job.progress = null, job.record = null
RETURN job {.id, .state, .spec, .specVersion, .attempt, .failures, .worker, .stage, .progress, .schedule, .submittedAt, .startedAt, .finishedAt, .cancelRequested, .error, .record, .steps} AS row
