MATCH (result:LinchpinResult) WHERE result.key IN $keys OR result.dataset = $dataset
OPTIONAL MATCH (receipt:LinchpinReceipt {result: result.key})
DELETE receipt, result
