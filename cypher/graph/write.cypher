// Each assignment reads the property that it sets, so the server takes the lock before it compares.
// Cypher cannot raise an error, so a value that is not the expected one leads to a division by zero.
UNWIND range(0, size($ids) - 1) AS at
MATCH <<pattern>> WHERE <<id>>(n) = $ids[at] AND <<filter>> AND <<proof>> = $proofs[at]
SET <<assignments>>
WITH collect(at) AS found
RETURN CASE WHEN size(found) < size($ids) THEN found END AS row
