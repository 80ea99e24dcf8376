UNWIND $records AS record
MERGE (result:LinchpinResult {key: record.key})
SET result = record
SET result.writtenAt = CASE WHEN record.writtenAt IS NULL THEN datetime.realtime()
  ELSE datetime({epochMillis: record.writtenAt}) END
