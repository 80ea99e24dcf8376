"""The throwaway Neo4j of `scripts/neo4j`."""

import json
import re
from pathlib import Path
from typing import Any

import neo4j

from .page import Fault


def plain(value: Any) -> str:
    """A value as cypher-shell's plain format has it."""
    if value is None or isinstance(value, bool):
        return "NULL" if value is None else str(value).upper()
    if isinstance(value, list):
        return f"[{', '.join(map(plain, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)


class Server:
    def __init__(self, directory: str) -> None:
        self.login = dict(line.split("=") for line in Path(directory, "credentials").read_text().splitlines())
        password = self.login["NEO4J_PASSWORD"]
        self.driver = neo4j.GraphDatabase.driver(
            self.login["NEO4J_URI"], auth=("neo4j", password), notifications_min_severity="OFF"
        )

    def empty(self) -> None:
        self.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS")
        for kind, kinds in [("CONSTRAINT", "CONSTRAINTS"), ("INDEX", "INDEXES WHERE type <> 'LOOKUP'")]:
            for row in self.driver.execute_query(f"SHOW {kinds}").records:
                self.driver.execute_query(f"DROP {kind} $name", name=row["name"])

    def run(self, statements: str, parameters: dict[str, Any] | None = None) -> list[str]:
        """The rows of the last statement, under their header."""
        rows: list[str] = []
        for statement in filter(str.strip, re.split(r";[ \t]*(?://.*)?\n", statements)):
            try:
                with self.driver.session() as session:
                    result = session.run(statement, parameters)
                    rows = [", ".join(result.keys()), *(", ".join(map(plain, row.values())) for row in result)]
            except neo4j.exceptions.Neo4jError as error:
                raise Fault(str(error)) from None
        return rows
