MATCH (near)-[n:<<type>>]->()
WITH toIntegerOrNull(n.linchpinLink) / $marksAJob AS job, near WHERE job IN $jobs
RETURN DISTINCT [job, <<id>>(near)] AS row
