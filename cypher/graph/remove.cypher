// The assignment reads the property that it sets, so the server takes the lock before it compares.
UNWIND range(0, size($ids) - 1) AS at
MATCH <<pattern>> WHERE <<id>>(n) = $ids[at] AND <<proof>> = $proofs[at]
SET n.<<property>> = CASE WHEN n.<<property>> = $observed[at] THEN null ELSE n.<<property>> END
RETURN count(*) - count(n.<<property>>) AS row
