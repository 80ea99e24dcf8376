CREATE CONSTRAINT linchpin_job IF NOT EXISTS FOR (n:LinchpinJob) REQUIRE n.id IS UNIQUE;
CREATE CONSTRAINT linchpin_schedule IF NOT EXISTS FOR (n:LinchpinSchedule) REQUIRE n.name IS UNIQUE;
CREATE INDEX linchpin_job_state IF NOT EXISTS FOR (n:LinchpinJob) ON (n.state);
CREATE INDEX linchpin_job_schedule IF NOT EXISTS FOR (n:LinchpinJob) ON (n.schedule);
CREATE INDEX linchpin_job_finished IF NOT EXISTS FOR (n:LinchpinJob) ON (n.finishedAt);
