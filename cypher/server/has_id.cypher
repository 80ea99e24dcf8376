RETURN id(null) AS row
