CREATE CONSTRAINT linchpin_result IF NOT EXISTS FOR (n:LinchpinResult) REQUIRE n.key IS UNIQUE;
CREATE CONSTRAINT linchpin_receipt IF NOT EXISTS FOR (n:LinchpinReceipt) REQUIRE (n.result, n.part) IS UNIQUE;
MATCH (schedule:LinchpinSchedule) WHERE schedule.failures IS NULL
WITH schedule, COLLECT {
  MATCH (job:LinchpinJob {schedule: schedule.name}) WHERE job.finishedAt IS NOT NULL
  RETURN job ORDER BY job.finishedAt DESC
} AS ended
WITH schedule, ended[0] AS last, [job IN ended WHERE job.state = 'done'][0] AS success,
  [job IN ended WHERE job.state = 'failed'] AS failed
SET schedule.paused = false, schedule.lastOutcome = last.state, schedule.lastFinishedAt = last.finishedAt,
  schedule.lastError = last.error, schedule.lastSuccessAt = success.finishedAt,
  schedule.lastSuccessMillis = success.finishedAt - success.startedAt, schedule.failures = size(failed),
  schedule.failuresInARow = size([job IN failed WHERE job.finishedAt > coalesce(success.finishedAt, 0)]);
