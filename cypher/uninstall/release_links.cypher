// One to which somebody has added a property stays. Those of a data set go with it.
UNWIND $ids AS id
MATCH ()-[link]->() WHERE <<id>>(link) = id AND link.linchpinLink IS NOT NULL
WITH link, ($withResults AND size(keys(link)) = 1) OR 'LinchpinNode' IN labels(startNode(link)) AS goes
FOREACH (_ IN CASE WHEN goes THEN [] ELSE [1] END | REMOVE link.linchpinLink)
FOREACH (_ IN CASE WHEN goes THEN [1] ELSE [] END | DELETE link)
