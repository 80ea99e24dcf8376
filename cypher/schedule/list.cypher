MATCH (schedule:LinchpinSchedule)
WHERE $dueBy IS NULL OR schedule.nextRun <= $dueBy
WITH schedule ORDER BY schedule.name
RETURN schedule {.name, .cron, .timeZone, .spec, .specVersion, .nextRun, .lastJob} AS row
