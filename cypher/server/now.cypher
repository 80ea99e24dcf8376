RETURN datetime.realtime().epochMillis AS row
