// The record of a worker that has stopped is kept until the next one starts.
MATCH (worker:LinchpinWorker) WHERE worker.aliveUntil < timestamp()
DELETE worker
