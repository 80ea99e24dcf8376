MATCH (receipt:LinchpinReceipt {result: $result})
RETURN receipt {.marking, .ids, .marks, .values} AS row
