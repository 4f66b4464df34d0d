/* Keeps a library's loans in SQLite: schema changes, transactions, and queries of many shapes. */

#include <stdio.h>
#include <stdlib.h>

#include "sqlite3.h"

static const char *const schema =
    "PRAGMA foreign_keys = ON;"
    "CREATE TABLE author(id INTEGER PRIMARY KEY, name TEXT NOT NULL COLLATE NOCASE UNIQUE);"
    "CREATE TABLE book(id INTEGER PRIMARY KEY, author REFERENCES author ON DELETE CASCADE,"
    "                  title TEXT, pages INT CHECK (pages > 0), cover BLOB);"
    "CREATE TABLE loan(book INT, day TEXT, reader TEXT DEFAULT 'guest',"
    "                  PRIMARY KEY (book, day)) WITHOUT ROWID;"
    "CREATE INDEX book_by_author ON book(author, pages DESC);"
    "CREATE VIEW shelf AS SELECT name, title, pages FROM author JOIN book ON author = author.id;"
    "CREATE TRIGGER lent AFTER INSERT ON book WHEN new.pages % 3 = 0 BEGIN"
    "  INSERT INTO loan(book, day) VALUES (new.id, date('2020-01-01', new.id || ' days'));"
    "END;"
    "INSERT INTO author(name) VALUES ('Ames'), ('Brook'), ('Cole'), ('Dunn'), ('Eyre');";

static const char *const statements[] = {
    "SELECT name, sum(pages), group_concat(DISTINCT pages % 4) FROM shelf"
    "  GROUP BY name HAVING count(*) > 2 ORDER BY 2 DESC LIMIT 3",
    "SELECT title, rank() OVER (PARTITION BY author ORDER BY pages) FROM book WHERE id < 60",
    "SELECT upper(title), twice(pages) FROM book LEFT JOIN loan ON book = id"
    "  WHERE day IS NULL AND (title GLOB '*1?' OR author IN (SELECT id FROM author WHERE id > 3))",
    "SELECT name FROM author WHERE EXISTS (SELECT 1 FROM book WHERE author = author.id)"
    "  UNION SELECT CASE WHEN book BETWEEN 9 AND 30 THEN reader ELSE substr(day, 6) END FROM loan",
    "WITH RECURSIVE halves(n) AS (VALUES (640) UNION ALL SELECT n / 2 FROM halves WHERE n > 1)"
    "  SELECT json_extract(json_object('n', n), '$.n'), CAST(n AS TEXT) FROM halves",
    "SAVEPOINT trial",
    "UPDATE book SET title = replace(title, 'Volume', 'Part'), cover = NULL WHERE pages > 150",
    "ROLLBACK TO trial",
    "RELEASE trial",
    "INSERT INTO author VALUES (2, 'Other') ON CONFLICT (id) DO UPDATE SET name = name || '!'",
    "DELETE FROM author WHERE name = 'cole'",
    "ALTER TABLE book ADD COLUMN price REAL DEFAULT 9.5",
    "ANALYZE",
    "DROP VIEW shelf",
    "PRAGMA integrity_check",
};

static void check(sqlite3 *library, int status, int expected) {
    if (status != expected) {
        fprintf(stderr, "%s\n", sqlite3_errmsg(library));
        exit(1);
    }
}

static void twice(sqlite3_context *context, int count, sqlite3_value **arguments) {
    sqlite3_result_int64(context, count * 2 * sqlite3_value_int64(arguments[0]));
}

static void add_books(sqlite3 *library) {
    const char *sql = "INSERT INTO book(author, title, pages, cover) VALUES (?, ?, ?, ?)";
    sqlite3_stmt *insert;
    check(library, sqlite3_exec(library, "BEGIN", NULL, NULL, NULL), SQLITE_OK);
    check(library, sqlite3_prepare_v2(library, sql, -1, &insert, NULL), SQLITE_OK);
    for (int number = 1; number <= 250; number++) {
        char title[32];
        sqlite3_snprintf(sizeof title, title, "Volume %d", number);
        sqlite3_bind_int(insert, 1, 1 + number % 5);
        sqlite3_bind_text(insert, 2, title, -1, SQLITE_TRANSIENT);
        sqlite3_bind_int(insert, 3, 20 + number * 37 % 300);
        sqlite3_bind_zeroblob(insert, 4, number % 50 ? 40 : 9000);
        check(library, sqlite3_step(insert), SQLITE_DONE);
        sqlite3_reset(insert);
    }
    sqlite3_finalize(insert);
    check(library, sqlite3_exec(library, "COMMIT", NULL, NULL, NULL), SQLITE_OK);
}

static void print_rows(sqlite3 *library, const char *sql) {
    sqlite3_stmt *query;
    check(library, sqlite3_prepare_v2(library, sql, -1, &query, NULL), SQLITE_OK);
    while (sqlite3_step(query) == SQLITE_ROW) {
        for (int column = 0; column < sqlite3_column_count(query); column++) {
            const unsigned char *text = sqlite3_column_text(query, column);
            puts(text ? (const char *)text : "");
        }
    }
    check(library, sqlite3_finalize(query), SQLITE_OK);
}

int main(void) {
    sqlite3 *library;
    int status = sqlite3_open("library.db", &library);
    check(library, status, SQLITE_OK);
    sqlite3_create_function(library, "twice", 1, SQLITE_UTF8, NULL, twice, NULL, NULL);
    check(library, sqlite3_exec(library, schema, NULL, NULL, NULL), SQLITE_OK);
    add_books(library);
    for (size_t i = 0; i < sizeof statements / sizeof *statements; i++)
        print_rows(library, statements[i]);
    check(library, sqlite3_exec(library, "SELECT missing FROM book", NULL, NULL, NULL), SQLITE_ERROR);
    return sqlite3_close(library);
}
