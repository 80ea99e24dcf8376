MATCH (schedule:LinchpinSchedule)
WHERE $name IS NULL OR schedule.name = $name
WITH schedule ORDER BY schedule.name
RETURN schedule {.*} AS row
