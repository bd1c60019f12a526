-- +goose Up

-- What reviews read in place of the cohorts. All of it is derived, and the monitors make whatever is missing.

-- A row says that one partition's share of a cohort has been summarised.
CREATE TABLE cohort_summaries (
    date TEXT    NOT NULL,
    part INTEGER NOT NULL,
    body TEXT    NOT NULL,
    PRIMARY KEY (date, part)
);

-- Chunks of a portfolio's ratings, which have every firm and few columns, and of its sample, which is the reverse.
CREATE TABLE cohort_extracts (
    date      TEXT    NOT NULL,
    portfolio TEXT    NOT NULL,
    kind      TEXT    NOT NULL,
    part      INTEGER NOT NULL,
    chunk     INTEGER NOT NULL,
    parquet   BYTEA   NOT NULL,
    PRIMARY KEY (date, portfolio, kind, part, chunk)
);

-- What a portfolio's cohort came to over a horizon: its counts, and its evidence on the model.
CREATE TABLE cohort_tallies (
    portfolio TEXT NOT NULL,
    date      TEXT NOT NULL,
    subject   TEXT NOT NULL,
    body      TEXT NOT NULL,
    PRIMARY KEY (portfolio, date, subject)
);
