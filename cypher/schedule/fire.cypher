MATCH (schedule:LinchpinSchedule {name: $name})
// Writing first takes the lock, so that the test below sees the last committed state.
SET schedule._lock = true
REMOVE schedule._lock
// Without $due, somebody asks for a run out of turn.
WITH schedule WHERE $due IS NULL OR (schedule.nextRun = $due AND NOT coalesce(schedule.paused, false))
SET schedule.nextRun = coalesce($next, schedule.nextRun)
WITH schedule, datetime.realtime().epochMillis AS now
WHERE NOT EXISTS { MATCH (job:LinchpinJob {schedule: $name}) WHERE job.state IN ['queued', 'running'] }
SET schedule.lastJob = $id
CREATE (:LinchpinJob {
  id: $id, state: 'queued', spec: schedule.spec, specVersion: schedule.specVersion, attempt: 0, failures: 0,
  submittedAt: now, notBefore: now, cancelRequested: false, schedule: $name
})
RETURN true AS row
