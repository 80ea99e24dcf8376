UNWIND range(0, size($keys) - 1) AS at
CREATE (node:LinchpinNode {linchpinId: $generation + toString($first + at), linchpinIndex: $first + at, linchpinKey: $keys[at]})
SET node += coalesce($attributes[at], {})
RETURN collect(<<id>>(node)) AS row
