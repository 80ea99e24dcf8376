MATCH (upload:LinchpinImport {generation: $generation})
// Writing first takes the lock, so that the test below sees the last committed state.
SET upload._lock = true
REMOVE upload._lock
WITH upload WHERE NOT upload.abandoned
SET upload.touchedAt = datetime.realtime().epochMillis
RETURN true AS row
