MATCH (job:LinchpinJob {id: $id})
OPTIONAL MATCH (schedule:LinchpinSchedule {name: job.schedule})
// The schedule's lock keeps a firing from overlapping the retried job.
SET schedule._lock = true, job._lock = true
REMOVE schedule._lock, job._lock
WITH job
WHERE job.state IN ['failed', 'cancelled']
  AND NOT EXISTS { MATCH (other:LinchpinJob {schedule: job.schedule}) WHERE other.state IN ['queued', 'running'] }
SET job.hasFailed = coalesce(job.hasFailed, false) OR job.state = 'failed'
SET job.state = 'queued', job.failures = 0, job.cancelRequested = false, job.notBefore = datetime.realtime().epochMillis,
  job.finishedAt = null, job.error = null, job.stage = null, job.record = null
RETURN true AS row
