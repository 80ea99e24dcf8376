UNWIND range(0, size($ids) - 1) AS at
MATCH (n) WHERE <<id>>(n) = $ids[at] AND <<filter>> AND <<proof>> = $proofs[at]
RETURN collect(at) AS row
