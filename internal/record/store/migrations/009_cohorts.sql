-- +goose Up
-- A chunk's layout is a hash of its columns and their meanings. It is empty for one of release 0.1.
ALTER TABLE cohort_chunks ADD COLUMN layout TEXT NOT NULL DEFAULT '';
ALTER TABLE cohort_chunks ADD COLUMN firms INTEGER NOT NULL DEFAULT 0;

-- The firms that a partition's cohort should have, which is null if its scorer didn't say, and how many of them
-- weren't stored. Meanings is JSON, and empty if the chunks state none.
ALTER TABLE closes ADD COLUMN firms INTEGER;
ALTER TABLE closes ADD COLUMN missing INTEGER NOT NULL DEFAULT 0;
ALTER TABLE closes ADD COLUMN meanings TEXT NOT NULL DEFAULT '';
-- What a backfill has done to the cohort: 0 for nothing, 1 for added features, and 2 for rebuilt rows.
ALTER TABLE closes ADD COLUMN backfilled INTEGER NOT NULL DEFAULT 0;
