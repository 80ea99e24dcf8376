MATCH (schedule:LinchpinSchedule {name: $name})
SET schedule += $changes
RETURN schedule {.*} AS row
