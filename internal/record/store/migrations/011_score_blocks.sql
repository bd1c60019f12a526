-- +goose Up
-- Scores, compressed in blocks that each hold one shard of the firms. A block's keys say whose scores it has.
-- Blocks are numbered within the partition of the scores topic that they were read from.
CREATE TABLE score_blocks (
    part       INTEGER NOT NULL,
    block      BIGINT  NOT NULL,
    shard      INTEGER NOT NULL,
    first_date TEXT    NOT NULL,
    last_date  TEXT    NOT NULL,
    held       INTEGER NOT NULL,
    bytes      INTEGER NOT NULL,
    score_keys BYTEA   NOT NULL,
    scores     BYTEA   NOT NULL,
    PRIMARY KEY (part, block)
);

-- A shard's blocks lie all over the table. With their keys in the index, a firm's are found in a few pages.
CREATE INDEX score_blocks_by_shard ON score_blocks (shard, last_date, first_date, part, block, held, bytes, score_keys);
CREATE INDEX score_blocks_to_merge ON score_blocks (part, shard) WHERE held < 48;

-- The table scores keeps its rows, and gets no more. Only a score up to their last date can repeat one of them.
INSERT INTO marks (name, body)
SELECT 'score_rows_through', '"' || newest || '"' FROM (SELECT MAX(date) AS newest FROM scores) AS dates
WHERE newest IS NOT NULL;
