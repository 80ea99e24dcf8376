MATCH (schedule:LinchpinSchedule)
WITH schedule ORDER BY schedule.name
// Writing first takes the lock, so that what is returned is the last committed state.
SET schedule._lock = true
REMOVE schedule._lock
WITH schedule WHERE schedule.name IS NOT NULL
RETURN schedule {.*} AS row
