// A worker of 0.1.1 or earlier shows only by the lease of its job.
CALL () {
  MATCH (worker:LinchpinWorker)
  RETURN worker.name AS name, worker, null AS job
  UNION ALL
  MATCH (job:LinchpinJob {state: 'running'}) WHERE job.leaseUntil >= timestamp()
  RETURN job.worker AS name, null AS worker, job.id AS job
}
WITH name, collect(worker)[0] AS worker, max(job) AS job
RETURN {
  name: name, job: job, version: worker.version, startedAt: worker.startedAt, seenAt: worker.seenAt,
  once: coalesce(worker.once, false), isAlive: job IS NOT NULL OR coalesce(worker.aliveUntil > timestamp(), false)
} AS row ORDER BY name
