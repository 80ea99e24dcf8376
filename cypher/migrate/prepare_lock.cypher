CREATE CONSTRAINT linchpin_lock IF NOT EXISTS FOR (lock:LinchpinLock) REQUIRE lock.name IS UNIQUE
