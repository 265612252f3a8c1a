/* xlsxgen: turns a spec or data into an Excel workbook. docs/embedding.md lists the options.
 *
 * Build the shared and the static library with
 *
 *     cargo rustc --release --lib --features capi --crate-type cdylib,staticlib
 *
 * Calls share no state, so any number may run at once. A callback runs only on the thread that made the call, and only
 * during it. It must return: neither longjmp nor an exception may leave it.
 */

#ifndef XLSXGEN_H
#define XLSXGEN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a call returns. More may be added; all but XLSXGEN_OK mean that what was written is no workbook. */
enum {
    XLSXGEN_OK = 0,
    XLSXGEN_FAILED = 1,  /* the input is refused, or reading or writing failed */
    XLSXGEN_USAGE = 2,   /* the options or the arguments are wrong */
    XLSXGEN_INTERNAL = 3 /* a bug in xlsxgen */
};

/* Puts up to `capacity` bytes in `buffer`. Returns how many, 0 at the end, or -1 to fail the call. */
typedef ptrdiff_t (*xlsxgen_read_fn)(void *context, uint8_t *buffer, size_t capacity);

/* Takes all of the workbook's next `length` bytes. Returns 0, or anything else to fail the call. */
typedef int (*xlsxgen_write_fn)(void *context, const uint8_t *bytes, size_t length);

/* Renders the `length` bytes at `input`: a spec, another tool's JSON, CSV, NDJSON or a JSON array.
 *
 * `options` is a JSON object in UTF-8, or NULL. Unless `report` is NULL, `*report` is always set to JSON in UTF-8, which
 * the caller gives to xlsxgen_free:
 *
 *     {"sheets": 1, "rows": 2, "warnings": [{"kind": "...", "message": "..."}]}
 *     {"error": {"kind": "...", "message": "..."}}
 */
int xlsxgen_render(const char *options, const void *input, size_t length,
                   xlsxgen_write_fn write, void *write_context, char **report);

/* The same, for input that `read` supplies. */
int xlsxgen_render_from(const char *options, xlsxgen_read_fn read, void *read_context,
                        xlsxgen_write_fn write, void *write_context, char **report);

/* Frees a report. NULL is allowed. */
void xlsxgen_free(char *report);

/* The library's version, such as "0.1.0". It is not to be freed. */
const char *xlsxgen_version(void);

#ifdef __cplusplus
}
#endif

#endif
