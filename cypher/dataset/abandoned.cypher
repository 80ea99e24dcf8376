MATCH (upload:LinchpinImport)
WHERE upload.abandoned OR upload.touchedAt < datetime.realtime().epochMillis - $silence
SET upload.abandoned = true
RETURN upload.generation AS row
