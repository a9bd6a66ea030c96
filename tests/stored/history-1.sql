BEGIN TRANSACTION;
CREATE TABLE event (seq INTEGER PRIMARY KEY, utc_s INTEGER, kind TEXT, name TEXT, message TEXT);
INSERT INTO "event" VALUES(1,1773997200,'tracker','homing','finding the home position');
INSERT INTO "event" VALUES(2,1773997203,'alarm','azimuth_jam','the azimuth axis does not move when driven. Look for ice or an obstacle; check the fuse, the feedback wire, the home switch and the motor''s polarity.');
INSERT INTO "event" VALUES(3,1773997203,'tracker','fault','the azimuth axis does not move when driven');
INSERT INTO "event" VALUES(4,1773997503,'cleared','azimuth_jam','over: the azimuth axis does not move when driven');
INSERT INTO "event" VALUES(5,1773997503,'tracker','homing','finding the home position');
INSERT INTO "event" VALUES(6,1773997506,'alarm','azimuth_jam','the azimuth axis does not move when driven. Look for ice or an obstacle; check the fuse, the feedback wire, the home switch and the motor''s polarity.');
INSERT INTO "event" VALUES(7,1773997506,'tracker','fault','the azimuth axis does not move when driven');
INSERT INTO "event" VALUES(8,1773997800,'tracker','wind_stow','wind 30.1 m/s, limit 15 m/s');
CREATE TABLE hour (
        utc_s INTEGER PRIMARY KEY, first_seq INTEGER, minutes INTEGER,
        pv_w REAL, load_w REAL, pump_w REAL, turbine_w REAL, battery_w REAL, battery_v REAL, battery_charge REAL,
        upper_l REAL, lower_l REAL, tilt_deg REAL, wind_m_s REAL, irradiance_w_m2 REAL, temperature_c REAL
    );
INSERT INTO "hour" VALUES(1773997200,1,25,9.42847320000000081556e+02,303.0,0.0,0.0,NULL,25.89624,0.99308,NULL,NULL,NULL,18.02092,718.648,NULL);
CREATE TABLE record (
        seq INTEGER PRIMARY KEY, utc_s INTEGER, time_trusted INTEGER,
        pv_w REAL, load_w REAL, pump_w REAL, turbine_w REAL, battery_w REAL, battery_v REAL, battery_charge REAL,
        upper_l REAL, lower_l REAL, tilt_deg REAL, wind_m_s REAL, irradiance_w_m2 REAL, temperature_c REAL,
        azimuth_deg REAL, tracker_mode TEXT, storage_mode TEXT, alarms TEXT
    );
INSERT INTO "record" VALUES(1,1773997200,1,891.402,303.0,0.0,0.0,NULL,25.801,1.0,NULL,NULL,NULL,4.079,675.8,NULL,NULL,'homing',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(2,1773997260,1,892.0,303.0,0.0,0.0,NULL,25.805,0.999,NULL,NULL,NULL,3.753,677.8,NULL,NULL,'fault',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(3,1773997320,1,900.0,303.0,0.0,0.0,NULL,25.82,0.999,NULL,NULL,NULL,3.656,684.6,NULL,NULL,'fault',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(4,1773997380,1,900.0,303.0,0.0,0.0,NULL,25.826,0.998,NULL,NULL,NULL,3.72,686.1,NULL,NULL,'fault',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(5,1773997440,1,909.0,303.0,0.0,0.0,NULL,25.833,0.997,NULL,NULL,NULL,2.951,691.1,NULL,NULL,'fault',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(6,1773997500,1,910.732,303.0,0.0,0.0,NULL,25.839,0.997,NULL,NULL,NULL,2.479,689.5,NULL,NULL,'fault',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(7,1773997560,1,915.0,303.0,0.0,0.0,NULL,25.85,0.996,NULL,NULL,NULL,2.201,701.5,NULL,NULL,'fault',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(8,1773997620,1,922.0,303.0,0.0,0.0,NULL,25.854,0.995,NULL,NULL,NULL,2.317,698.4,NULL,NULL,'fault',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(9,1773997680,1,928.0,303.0,0.0,0.0,NULL,25.861,0.995,NULL,NULL,NULL,1.911,700.0,NULL,NULL,'fault',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(10,1773997740,1,938.0,303.0,0.0,0.0,NULL,25.871,0.994,NULL,NULL,NULL,1.768,706.7,NULL,NULL,'fault',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(11,1773997800,1,932.049,303.0,0.0,0.0,NULL,25.877,0.994,NULL,NULL,NULL,1.777,705.7,NULL,NULL,'fault',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(12,1773997860,1,937.0,303.0,0.0,0.0,NULL,25.888,0.993,NULL,NULL,NULL,30.013,714.7,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(13,1773997920,1,944.0,303.0,0.0,0.0,NULL,25.891,0.993,NULL,NULL,NULL,30.233,722.8,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(14,1773997980,1,945.0,303.0,0.0,0.0,NULL,25.904,0.992,NULL,NULL,NULL,29.936,728.7,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(15,1773998040,1,951.0,303.0,0.0,0.0,NULL,25.916,0.992,NULL,NULL,NULL,30.035,723.1,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(16,1773998100,1,955.0,303.0,0.0,0.0,NULL,25.927,0.991,NULL,NULL,NULL,30.072,726.8,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(17,1773998160,1,959.0,303.0,0.0,0.0,NULL,25.919,0.991,NULL,NULL,NULL,29.94,735.6,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(18,1773998220,1,965.0,303.0,0.0,0.0,NULL,25.937,0.99,NULL,NULL,NULL,29.994,743.6,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(19,1773998280,1,973.0,303.0,0.0,0.0,NULL,25.944,0.99,NULL,NULL,NULL,29.93,742.8,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(20,1773998340,1,973.0,303.0,0.0,0.0,NULL,25.956,0.989,NULL,NULL,NULL,30.012,744.2,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(21,1773998400,1,977.0,303.0,0.0,0.0,NULL,25.951,0.989,NULL,NULL,NULL,29.896,752.7,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(22,1773998460,1,979.0,303.0,0.0,0.0,NULL,25.971,0.989,NULL,NULL,NULL,30.018,750.8,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(23,1773998520,1,986.0,303.0,0.0,0.0,NULL,25.978,0.988,NULL,NULL,NULL,30.046,751.7,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(24,1773998580,1,990.0,303.0,0.0,0.0,NULL,25.991,0.988,NULL,NULL,NULL,29.919,750.3,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
INSERT INTO "record" VALUES(25,1773998640,1,999.0,303.0,0.0,0.0,NULL,25.996,0.988,NULL,NULL,NULL,29.867,761.2,NULL,NULL,'wind_stow',NULL,'azimuth_jam');
CREATE TABLE stream (name TEXT PRIMARY KEY, newest INTEGER NOT NULL, sent INTEGER NOT NULL);
INSERT INTO "stream" VALUES('event',8,0);
INSERT INTO "stream" VALUES('record',25,0);
CREATE INDEX record_by_time ON record (utc_s);
COMMIT;
PRAGMA user_version = 1;
