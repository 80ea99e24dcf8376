MATCH (result:LinchpinResult)
WHERE $properties IS NULL OR result.property IN $properties
WITH result ORDER BY result.writtenAt DESC
// 0.1.1 kept the scheme on the receipts.
RETURN result {.*, writtenAt: result.writtenAt.epochMillis, scheme: coalesce(result.scheme, COLLECT {
  MATCH (receipt:LinchpinReceipt {result: result.key, part: 0}) RETURN receipt.marking
}[0])} AS row
