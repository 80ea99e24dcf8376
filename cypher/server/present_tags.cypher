SHOW TRANSACTIONS YIELD parameters, status
WHERE parameters.linchpinPresence = true AND NOT status STARTS WITH 'Terminated'
RETURN parameters.linchpinTag AS row
