// Its result is never fetched, so SHOW TRANSACTIONS lists these parameters even while the transaction
// is idle. tx.setMetaData cannot serve: it fails while any terminated transaction is still open.
RETURN $linchpinIdle AS row
