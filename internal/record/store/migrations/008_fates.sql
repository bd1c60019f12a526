-- +goose Up
-- How a row of outcomes stood at the close of each day on which it was withdrawn or reinstated.
CREATE TABLE withdrawals (
    firm_id   TEXT    NOT NULL,
    date      TEXT    NOT NULL,
    outcome   TEXT    NOT NULL,
    known_on  TEXT    NOT NULL,
    withdrawn INTEGER NOT NULL,
    sequence  BIGINT  NOT NULL DEFAULT 0,
    PRIMARY KEY (firm_id, date, outcome, known_on)
);

-- Ids that have been merged into others, as the cohorts show it. A backfill adds earlier ones.
-- If the id that carries on was in cohorts already, live_from says from which day.
CREATE TABLE merges (
    firm_id     TEXT PRIMARY KEY,
    merged_into TEXT NOT NULL,
    date        TEXT NOT NULL,
    live_from   TEXT NOT NULL
);

-- The merges that scorers have been allowed. One is done when the id that carries on has taken over.
CREATE TABLE merge_links (
    firm_id     TEXT PRIMARY KEY,
    merged_into TEXT    NOT NULL,
    done        INTEGER NOT NULL
);
CREATE INDEX merge_links_under_way ON merge_links (done, merged_into);

-- What scorers have sent about merges, until it is passed on.
CREATE TABLE handovers (
    firm_id  TEXT    NOT NULL,
    sequence BIGINT  NOT NULL,
    replayed INTEGER NOT NULL,
    body     TEXT    NOT NULL,
    PRIMARY KEY (firm_id, sequence)
);
