MERGE (migration:LinchpinMigration {version: $version})
ON CREATE SET migration.name = $name, migration.checksum = $checksum, migration.additive = $additive,
  migration.appliedAt = datetime.realtime().epochMillis
