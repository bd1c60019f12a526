-- +goose Up
-- How a row of outcomes stood at the close of each day on which it was withdrawn or reinstated.
CREATE TABLE withdrawals (
    firm_id   TEXT    NOT NULL,
    date      TEXT    NOT NULL,
    outcome   TEXT    NOT NULL,
    known_on  TEXT    NOT NULL,
    withdrawn INTEGER NOT NULL,
    PRIMARY KEY (firm_id, date, outcome, known_on)
);

-- Ids that have been merged into others. The date is empty until the id that carries on has taken over.
-- If that id was in cohorts already, live_from says from which day.
CREATE TABLE merges (
    firm_id     TEXT PRIMARY KEY,
    merged_into TEXT NOT NULL,
    date        TEXT NOT NULL,
    live_from   TEXT NOT NULL
);
CREATE INDEX merges_by_successor ON merges (merged_into);
CREATE INDEX merges_by_date ON merges (date);

-- What scorers have sent about merges, until it is passed on.
CREATE TABLE handovers (
    firm_id  TEXT    NOT NULL,
    sequence BIGINT  NOT NULL,
    replayed INTEGER NOT NULL,
    body     TEXT    NOT NULL,
    PRIMARY KEY (firm_id, sequence)
);
