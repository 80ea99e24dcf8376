CALL dbms.routing.getRoutingTable({address: $address}, $database) YIELD servers
UNWIND servers AS members
RETURN members {.role, .addresses} AS row
