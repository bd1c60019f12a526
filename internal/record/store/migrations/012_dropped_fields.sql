-- +goose Up

-- The fields that accepted records had and that Varsel doesn't know. Only those that were seen last are kept.
CREATE TABLE dropped_fields (
    kind      TEXT   NOT NULL,
    field     TEXT   NOT NULL,
    source    TEXT   NOT NULL,
    records   BIGINT NOT NULL,
    last_seen BIGINT NOT NULL,
    PRIMARY KEY (kind, field, source)
);
