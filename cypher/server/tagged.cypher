SHOW TRANSACTIONS YIELD transactionId, metaData, elapsedTime
WHERE metaData.linchpin = $tag AND elapsedTime.milliseconds >= $olderThan
RETURN transactionId AS row
