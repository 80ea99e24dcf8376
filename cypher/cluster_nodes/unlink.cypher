UNWIND $links AS ids
MATCH ()-[link]->() WHERE <<id>>(link) = ids[0]
WITH link, ids WHERE link.linchpinLink IS NOT NULL AND <<id>>(endNode(link)) = ids[1]
DELETE link
