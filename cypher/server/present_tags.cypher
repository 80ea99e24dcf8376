SHOW TRANSACTIONS YIELD metaData, status
WHERE metaData.presence = true AND NOT status STARTS WITH 'Terminated'
RETURN metaData.linchpin AS row
