MERGE (migration:LinchpinMigration {version: $version})
ON CREATE SET migration.name = $name, migration.checksum = $checksum, migration.appliedAt = datetime.realtime().epochMillis
