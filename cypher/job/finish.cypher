MATCH (job:LinchpinJob {id: $id})
// Writing first takes the lock, so that the test below sees the last committed state.
SET job._lock = true
REMOVE job._lock
WITH job, datetime.realtime().epochMillis AS now
WHERE job.state = 'running' AND job.token = $token
SET job.state = $state, job.finishedAt = now, job.record = $record, job.error = $error,
  job.token = null, job.stage = $stage, job.progress = CASE $state WHEN 'done' THEN 1.0 END,
  job.steps = CASE WHEN $state <> 'done' THEN job.steps END
WITH job, coalesce(job.hasFailed, false) OR EXISTS {
  MATCH (schedule:LinchpinSchedule {name: job.schedule}) WHERE schedule.failuresInARow > 0
} AS followsFailure
<<conclude>>
RETURN followsFailure AS row
