UNWIND range(0, size($ids) - 1) AS at
MATCH ()-[n]->() WHERE <<id>>(n) = $ids[at] AND n.linchpinLink = $observedMarks[at]
// This takes the lock, so that the test below sees the last committed state.
SET n.linchpinLink = n.linchpinLink
WITH n, at WHERE n.linchpinLink = $observedMarks[at]
  AND ($overwrite OR n.<<property>> IS NULL OR n.<<property>> = $observed[at])
SET n.<<property>> = $similarities[at], n.linchpinLink = $marks[at]
RETURN count(*) AS row
