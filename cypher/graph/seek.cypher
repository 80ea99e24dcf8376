UNWIND $linchpinIds AS linchpinId
MATCH <<pattern>> WHERE <<id>>(n) = linchpinId AND <<filter>>
