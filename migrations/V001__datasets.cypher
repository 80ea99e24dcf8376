CREATE CONSTRAINT linchpin_migration IF NOT EXISTS FOR (n:LinchpinMigration) REQUIRE n.version IS UNIQUE;
CREATE CONSTRAINT linchpin_dataset IF NOT EXISTS FOR (n:LinchpinDataset) REQUIRE n.name IS UNIQUE;
CREATE CONSTRAINT linchpin_import IF NOT EXISTS FOR (n:LinchpinImport) REQUIRE n.generation IS UNIQUE;
CREATE CONSTRAINT linchpin_node IF NOT EXISTS FOR (n:LinchpinNode) REQUIRE n.linchpinId IS UNIQUE;
