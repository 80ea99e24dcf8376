MATCH <<pattern>> WHERE <<id>>(n) = $id
SET <<assignments>>
