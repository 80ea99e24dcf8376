// In a column, false leaves the property as it is, and null removes it.
UNWIND range(0, size($ids) - 1) AS at
MATCH <<pattern>> WHERE <<id>>(n) = $ids[at]
SET <<assignments>>
