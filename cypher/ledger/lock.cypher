UNWIND $keys AS key
MERGE (result:LinchpinResult {key: key})
// Writing first takes the lock, so that the version below is the last committed one.
SET result._lock = true
REMOVE result._lock
RETURN [key, coalesce(result.version, '')] AS row
