WITH datetime.realtime().epochMillis AS now
MERGE (worker:LinchpinWorker {name: $name})
ON CREATE SET worker.startedAt = now
SET worker.version = $version, worker.once = $once, worker.seenAt = now, worker.aliveUntil = now + $span
