-- What the stores' SQL uses of SQLite's own functions.

-- +goose Up
-- Ids sort by their bytes, as in SQLite, whatever the database's locale.
CREATE DOMAIN ident AS TEXT COLLATE "C";

CREATE FUNCTION iif(BOOLEAN, ANYCOMPATIBLE, ANYCOMPATIBLE) RETURNS ANYCOMPATIBLE
    LANGUAGE sql IMMUTABLE PARALLEL SAFE AS 'SELECT CASE WHEN $1 THEN $2 ELSE $3 END';
CREATE FUNCTION max(BIGINT, BIGINT) RETURNS BIGINT LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN greatest($1, $2);
CREATE FUNCTION min(BIGINT, BIGINT) RETURNS BIGINT LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN least($1, $2);
CREATE FUNCTION unixepoch(TEXT) RETURNS BIGINT LANGUAGE sql STABLE STRICT PARALLEL SAFE RETURN floor(extract(epoch FROM $1::TIMESTAMPTZ));

-- JSON is kept as text, byte for byte. PostgreSQL refuses to read any of it that holds a NUL.
CREATE FUNCTION readable_json(TEXT) RETURNS JSON LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN replace($1, E'\\u0000', E'\\ufffd')::JSON;
CREATE FUNCTION json_field(TEXT, TEXT) RETURNS TEXT LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN readable_json($1) ->> $2;
CREATE OPERATOR ->> (LEFTARG = TEXT, RIGHTARG = TEXT, FUNCTION = json_field);

-- An array's items have no key. Few rows are promised, so that they are looked up by index.
CREATE FUNCTION json_each(TEXT) RETURNS TABLE (key TEXT, value TEXT) LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE ROWS 5 AS
    'SELECT NULL, item FROM json_array_elements_text(CASE WHEN $1 LIKE ''[%'' THEN readable_json($1) END) AS item UNION ALL SELECT * FROM json_each_text(CASE WHEN $1 LIKE ''{%'' THEN readable_json($1) END)';
