MATCH (migration:LinchpinMigration)
RETURN migration {.version, .checksum} AS row
