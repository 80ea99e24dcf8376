MATCH (migration:LinchpinMigration)
RETURN migration {.version, .checksum, .additive} AS row
