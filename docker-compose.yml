# NEO4J_PASSWORD=... docker compose up -d
# A second worker: docker compose up -d --scale worker=2
services:
  # Neo4j's image splits NEO4J_AUTH at every slash.
  password-check:
    image: neo4j:5.26
    environment:
      NEO4J_PASSWORD: ${NEO4J_PASSWORD}
    entrypoint:
      - sh
      - -c
      - 'case "$$NEO4J_PASSWORD" in */*) echo "NEO4J_PASSWORD must not hold a /" >&2; exit 1;; esac'
    command: []

  neo4j:
    image: neo4j:5.26
    restart: unless-stopped
    depends_on:
      password-check:
        condition: service_completed_successfully
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to at least 8 characters}
      NEO4J_PLUGINS: '["graph-data-science"]'
      NEO4J_dbms_security_procedures_unrestricted: gds.*
      NEO4J_server_memory_heap_max__size: 4g
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - neo4j-data:/data
    healthcheck:
      test: ["CMD-SHELL", 'cypher-shell -u neo4j -p "$${NEO4J_AUTH#*/}" "RETURN 1"']
      interval: 15s
      timeout: 15s
      start_period: 120s

  worker:
    build: .
    restart: unless-stopped
    stop_grace_period: 60s
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: ${NEO4J_PASSWORD}
      LINCHPIN_LISTEN: 0.0.0.0:9464
      # Without one, the status page is off.
      LINCHPIN_PAGE_PASSWORD: ${LINCHPIN_PAGE_PASSWORD:-}
    ports:
      - 127.0.0.1:9464-9479:9464
    volumes:
      - worker-files:/files
    healthcheck:
      test: ["CMD", "curl", "-fs", "http://127.0.0.1:9464/readyz"]
      interval: 15s

volumes:
  neo4j-data:
  worker-files:
