// The count store answers this without a look at any relationship.
MATCH <<pattern>>
WITH count(r) AS count WHERE count > 0
RETURN <<number>> AS row
