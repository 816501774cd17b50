-- Words of score 0 that have given no kernel braid: they wait to be tried, or `tried` is 1.
CREATE TABLE met_candidates (
    search_id BIGINT NOT NULL,
    -- A hash of `letters`, which can be too long for an index.
    fingerprint TEXT NOT NULL,
    strands BIGINT NOT NULL,
    modulus BIGINT NOT NULL,
    length BIGINT NOT NULL,
    letters TEXT NOT NULL,
    word TEXT NOT NULL,
    worker TEXT NOT NULL,
    met_at TEXT NOT NULL,
    tried BIGINT NOT NULL,
    PRIMARY KEY (search_id, fingerprint)
);

CREATE VIEW unverified_candidates AS
SELECT s.name AS search, c.strands, c.modulus, c.length, c.word, c.tried, c.worker, c.met_at
FROM met_candidates c JOIN searches s ON s.id = c.search_id;
