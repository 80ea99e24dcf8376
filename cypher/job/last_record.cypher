MATCH (job:LinchpinJob {schedule: $schedule})
WHERE job.state = 'done' AND job.record IS NOT NULL
RETURN job.record AS row ORDER BY job.finishedAt DESC LIMIT 1
