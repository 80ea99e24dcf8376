// One scan finds all nodes by their keys, so a key without an index costs no more than one with.
MATCH (n:<<labels>>) WHERE <<key>> IN $keys
