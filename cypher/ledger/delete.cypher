// Without a list of parts, all of a result's go.
UNWIND $deletions AS deletion
CALL (deletion) {
  MATCH (receipt:LinchpinReceipt {result: deletion.key})
  WHERE receipt.part >= 0 AND (deletion.parts IS NULL OR receipt.part IN deletion.parts)
  DELETE receipt
}
MATCH (result:LinchpinResult {key: deletion.key}) WHERE deletion.withRecord
DELETE result
