CALL tx.setMetaData({linchpin: $tag, presence: $presence})
