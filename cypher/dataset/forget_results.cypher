MATCH (result:LinchpinResult {dataset: $name})
OPTIONAL MATCH (receipt:LinchpinReceipt {result: result.key})
DELETE receipt, result
