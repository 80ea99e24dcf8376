MATCH (node:<<labels>>) WHERE <<filter>>
RETURN [count(node), coalesce(sum(COUNT { (node)-[:<<types>>]->() }), 0)] AS row
