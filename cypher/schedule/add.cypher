MERGE (schedule:LinchpinSchedule {name: $schedule.name})
ON CREATE SET schedule = $schedule, schedule._new = true
WITH schedule WHERE schedule._new
REMOVE schedule._new
RETURN true AS row
