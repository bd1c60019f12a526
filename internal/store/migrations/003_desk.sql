-- +goose Up
-- Everything that people should be told of. Sequences have no gaps, and are committed in order.
CREATE TABLE notices (
    sequence BIGINT PRIMARY KEY,
    id       TEXT NOT NULL UNIQUE,
    body     TEXT NOT NULL
);
