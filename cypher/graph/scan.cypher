MATCH (n:<<labels>>) WHERE <<filter>> AND (
<<condition>>
)
WITH <<id>>(n) AS id <<limit>>
