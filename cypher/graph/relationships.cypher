UNWIND $linchpinIds AS linchpinId
MATCH (linchpinNear) WHERE <<id>>(linchpinNear) = linchpinId
MATCH (linchpinNear)-[r:<<types>>]-<<arrow>>(linchpinFar) WHERE <<filter>> AND (
<<condition>>
)
