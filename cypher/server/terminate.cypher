TERMINATE TRANSACTIONS $transactions YIELD transactionId
RETURN transactionId AS row
