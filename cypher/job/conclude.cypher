// Keeps a finished job's outcome on its schedule, where pruning does not reach.
CALL (job) {
  MATCH (schedule:LinchpinSchedule {name: job.schedule}) WHERE job.finishedAt IS NOT NULL
  SET schedule.lastOutcome = job.state, schedule.lastFinishedAt = job.finishedAt, schedule.lastError = job.error
  FOREACH (_ IN CASE job.state WHEN 'done' THEN [1] ELSE [] END |
    SET schedule.lastSuccessAt = job.finishedAt, schedule.lastSuccessMillis = job.finishedAt - job.startedAt,
        schedule.failuresInARow = 0)
  FOREACH (_ IN CASE job.state WHEN 'failed' THEN [1] ELSE [] END |
    SET schedule.failures = coalesce(schedule.failures, 0) + 1,
        schedule.failuresInARow = coalesce(schedule.failuresInARow, 0) + 1)
}
// Its schedule was removed meanwhile, so `status` reports its failure by itself.
FOREACH (_ IN CASE WHEN job.state = 'failed' AND job.schedule IS NOT NULL
    AND NOT EXISTS { (:LinchpinSchedule {name: job.schedule}) } THEN [1] ELSE [] END |
  SET job.outlivedSchedule = true)
