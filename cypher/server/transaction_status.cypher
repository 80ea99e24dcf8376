// A transaction that is committing shows no parameters any more.
SHOW TRANSACTIONS
YIELD transactionId, parameters, status, currentQueryId, currentQueryStatus, pageHits, pageFaults, elapsedTime
WHERE parameters.linchpinCall = $call OR (status = 'Closing' AND elapsedTime.milliseconds >= $committingFor)
RETURN {
  id: transactionId,
  isOurs: parameters.linchpinCall IS NOT NULL,
  isIdle: parameters.linchpinIdle IS NOT NULL OR status STARTS WITH 'Terminated',
  isBlocked: status STARTS WITH 'Blocked',
  isBusy: status = 'Closing' OR currentQueryStatus IN ['parsing', 'planning'],
  progress: currentQueryId + ' ' + toString(coalesce(pageHits + pageFaults, 0))
} AS row
