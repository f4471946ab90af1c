-- A history as release 0.1 wrote it. Every later release must read it, so never edit it.
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE events (
    second INTEGER, time TEXT, clock_set INTEGER, bed TEXT, simulated INTEGER,
    kind TEXT, change TEXT, priority TEXT, words TEXT, detail TEXT, pulse_bpm REAL, breathing_bpm REAL
);
INSERT INTO "events" VALUES(2,'2026-12-21T13:25:41+02:00',1,'Bed 1',0,'pulse_high','start','high','Pulse high','150, limit 120',150.0,NULL);
INSERT INTO "events" VALUES(3,'2026-12-21T13:25:42+02:00',1,'Bed 1',0,'pulse_high','end','high','Pulse high','150, limit 120',150.0,NULL);
INSERT INTO "events" VALUES(3,'2026-12-21T13:25:42+02:00',1,'Bed 1',0,'kiosk','within_range','','Within range','',72.0,NULL);
CREATE TABLE minutes (
    second INTEGER PRIMARY KEY,
    pulse_count INTEGER, pulse_sum REAL, pulse_low REAL, pulse_high REAL,
    breathing_count INTEGER, breathing_sum REAL, breathing_low REAL, breathing_high REAL,
    simulated INTEGER, unverified INTEGER, clock_unset INTEGER
);
INSERT INTO "minutes" VALUES(0,3,372.5,72.5,150.0,1,15.0,15.0,15.0,0,0,0);
CREATE TABLE readings (
    second INTEGER PRIMARY KEY, time TEXT, clock_set INTEGER, bed TEXT, simulated INTEGER,
    status TEXT, pulse_bpm REAL, breathing_bpm REAL, quality REAL, method TEXT, verified INTEGER
);
INSERT INTO "readings" VALUES(0,'2026-12-21T13:25:39+02:00',1,'Bed 1',0,'measuring',72.5,15.0,0.0,'adaptive',1);
INSERT INTO "readings" VALUES(1,'2026-12-21T13:25:40+02:00',1,'Bed 1',0,'weak_signal',NULL,NULL,0.0,'adaptive',0);
INSERT INTO "readings" VALUES(2,'2026-12-21T13:25:41+02:00',1,'Bed 1',0,'measuring',150.0,NULL,0.0,'adaptive',1);
INSERT INTO "readings" VALUES(3,'2026-12-21T13:25:42+02:00',1,'Bed 1',0,'measuring',150.0,NULL,0.0,'adaptive',1);
CREATE TABLE runs (first_second INTEGER PRIMARY KEY, last_second INTEGER, origin_s REAL, clock_set INTEGER);
INSERT INTO "runs" VALUES(0,3,1797852339.0,1);
CREATE INDEX events_by_second ON events (second);
COMMIT;
