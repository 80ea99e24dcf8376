// Each assignment reads the property that it sets, so the server takes the lock before it compares.
UNWIND range(0, size($ids) - 1) AS at
MATCH <<pattern>> WHERE <<id>>(n) = $ids[at] AND <<filter>> AND <<proof>> = $proofs[at]
SET <<assignments>>
WITH collect(at) AS found, count(CASE WHEN <<landed>> THEN 1 END) AS landed
RETURN {found: CASE WHEN size(found) < size($ids) THEN found END, overtaken: size(found) - landed} AS row
