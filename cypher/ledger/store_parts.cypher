UNWIND $parts AS part
MERGE (receipt:LinchpinReceipt {result: part.result, part: part.part})
SET receipt = part
