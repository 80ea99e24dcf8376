MATCH (receipt:LinchpinReceipt {result: $result}) WHERE receipt.part >= $parts
DELETE receipt
