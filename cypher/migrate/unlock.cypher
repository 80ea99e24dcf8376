MATCH (lock:LinchpinLock {name: 'migrate', owner: $owner})
DELETE lock
