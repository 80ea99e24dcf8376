MERGE (receipt:LinchpinReceipt {result: $result, part: $part})
SET receipt.marking = $marking, receipt.ids = $ids, receipt.marks = $marks, receipt.values = $values
