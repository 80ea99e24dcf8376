MATCH <<pattern>> WITH n LIMIT 1
SET <<assignments>>
