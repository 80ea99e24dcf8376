MATCH (schedule:LinchpinSchedule {name: $name})
DELETE schedule
RETURN true AS row
