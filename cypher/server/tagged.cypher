SHOW TRANSACTIONS YIELD transactionId, parameters, status, elapsedTime
WHERE parameters.linchpinTag = $tag AND elapsedTime.milliseconds >= $olderThan AND NOT status STARTS WITH 'Terminated'
RETURN transactionId AS row
