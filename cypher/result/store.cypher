UNWIND $results AS own
MERGE (result:LinchpinResult {key: own.key})
SET result = own, result.writtenAt = datetime.realtime()
