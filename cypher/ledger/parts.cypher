UNWIND $keys AS key
MATCH (receipt:LinchpinReceipt {result: key}) WHERE receipt.part >= 0
RETURN receipt {.result, .part, .entries, .marking, .ids, .marks, .values} AS row
