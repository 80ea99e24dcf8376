MERGE (lock:LinchpinLock {name: 'migrate'})
// Writing first takes the lock, so that the test below sees the last committed state.
SET lock._lock = true
REMOVE lock._lock
WITH lock, datetime.realtime().epochMillis AS now
WHERE lock.owner IS NULL OR lock.owner = $owner OR lock.expiresAt < now
SET lock.owner = $owner, lock.expiresAt = now + $lease
RETURN true AS row
