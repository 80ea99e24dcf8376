WITH datetime.realtime().epochMillis AS now
CREATE (:LinchpinJob {
  id: $id, state: 'queued', spec: $spec, specVersion: $specVersion, attempt: 0, failures: 0,
  submittedAt: now, notBefore: now, cancelRequested: false
})
