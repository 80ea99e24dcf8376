MATCH (schedule:LinchpinSchedule {name: $name})
// Writing first takes the lock, so that the test below sees the last committed state.
SET schedule._lock = true
REMOVE schedule._lock
// Without $due or $success, somebody asks for a run out of turn.
WITH schedule WHERE coalesce($due, $success) IS NULL OR (NOT coalesce(schedule.paused, false)
  AND (schedule.nextRun = $due OR coalesce(schedule.followedAt, 0) < $success))
SET schedule.nextRun = coalesce($next, schedule.nextRun)
WITH schedule, datetime.realtime().epochMillis AS now
WHERE NOT EXISTS { MATCH (job:LinchpinJob {schedule: $name}) WHERE job.state IN ['queued', 'running'] }
// A time that falls into a job under way is skipped, but a success waits for its end.
SET schedule.lastJob = $id, schedule.followedAt = coalesce($success, schedule.followedAt)
CREATE (:LinchpinJob {
  id: $id, state: 'queued', spec: schedule.spec, specVersion: schedule.specVersion, attempt: 0, failures: 0,
  submittedAt: now, notBefore: now, cancelRequested: false, schedule: $name
})
RETURN true AS row
