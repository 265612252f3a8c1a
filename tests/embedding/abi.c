/* Uses every part of the C ABI, well and badly, and saves what it makes as spec.xlsx and data.xlsx. */

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "xlsxgen.h"

#define CHECK(truth) ((truth) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #truth), exit(1)))

static const char SPEC[] = "{\"sheets\": [{\"name\": \"Caf\xc3\xa9\", \"columns\": [\"Price\"], \"rows\": [[4.5]]}]}";

/* Enough for the work to be shared between threads. */
enum { ROWS = 12000 };

static pthread_t caller;
static char *report;

typedef struct {
    uint8_t *bytes;
    size_t length;
} Sink;

typedef struct {
    int row;
    int failing_row;
    int is_over;
    char line[64];
    size_t taken;
} Source;

static int keep(void *context, const uint8_t *bytes, size_t length) {
    Sink *sink = context;
    CHECK(pthread_equal(pthread_self(), caller));
    sink->bytes = realloc(sink->bytes, sink->length + length);
    CHECK(sink->bytes);
    memcpy(sink->bytes + sink->length, bytes, length);
    sink->length += length;
    return 0;
}

static int count(void *calls, const uint8_t *bytes, size_t length) {
    (void)bytes, (void)length;
    ++*(int *)calls;
    return 0;
}

static int refuse(void *calls, const uint8_t *bytes, size_t length) {
    count(calls, bytes, length);
    return 28;
}

/* A CSV, a line at most at a time. */
static ptrdiff_t supply(void *context, uint8_t *buffer, size_t capacity) {
    Source *source = context;
    CHECK(pthread_equal(pthread_self(), caller) && !source->is_over);
    if (!source->line[source->taken]) {
        int row = source->row++;
        if (row == source->failing_row) return -1;
        if ((source->is_over = row > ROWS)) return 0;
        if (row == 0) strcpy(source->line, "id,name,price,remark\n");
        else sprintf(source->line, "%d,item %d,%d.25,nothing to remark on this\n", row, row, row);
        source->taken = 0;
    }
    size_t length = strlen(source->line + source->taken);
    if (length > capacity) length = capacity;
    memcpy(buffer, source->line + source->taken, length);
    source->taken += length;
    return (ptrdiff_t)length;
}

static ptrdiff_t overstate(void *context, uint8_t *buffer, size_t capacity) {
    (void)context, (void)buffer;
    return (ptrdiff_t)capacity + 1;
}

/* Whether the last report has this text. Frees it. */
static int reported(const char *text) {
    int found = strstr(report, text) != NULL;
    if (!found) fprintf(stderr, "%s\n", report);
    xlsxgen_free(report);
    report = NULL;
    return found;
}

static void save(Sink sink, const char *name) {
    FILE *file = fopen(name, "wb");
    CHECK(file && fwrite(sink.bytes, 1, sink.length, file) == sink.length && fclose(file) == 0);
    free(sink.bytes);
}

static void workbooks(void) {
    Sink spec = {0}, data = {0};
    /* Without its closing zero, so that valgrind sees any read past the end. */
    size_t length = strlen(SPEC);
    char *exact = memcpy(malloc(length), SPEC, length);
    CHECK(xlsxgen_render(NULL, exact, length, keep, &spec, &report) == XLSXGEN_OK);
    CHECK(reported("\"warnings\":[]"));
    free(exact);
    save(spec, "spec.xlsx");

    Source source = {.failing_row = -1};
    CHECK(xlsxgen_render_from("{\"threads\": 2}", supply, &source, keep, &data, &report) == XLSXGEN_OK);
    CHECK(reported("\"rows\":12000"));
    save(data, "data.xlsx");

    int calls = 0;
    CHECK(xlsxgen_render("{}", SPEC, length, count, &calls, NULL) == XLSXGEN_OK && calls > 0);
}

static void failures(void) {
    int calls = 0;
    CHECK(xlsxgen_render(NULL, SPEC, 30, count, &calls, &report) == XLSXGEN_FAILED);
    CHECK(reported("\"kind\":\"syntax\""));
    CHECK(xlsxgen_render("{\"from\": \"spec\"}", NULL, 0, count, &calls, &report) == XLSXGEN_FAILED);
    CHECK(reported("\"error\""));

    Source source = {.failing_row = 100};
    CHECK(xlsxgen_render_from(NULL, supply, &source, count, &calls, &report) == XLSXGEN_FAILED);
    CHECK(reported("the read callback returned -1"));
    CHECK(xlsxgen_render_from(NULL, overstate, NULL, count, &calls, &report) == XLSXGEN_FAILED);
    CHECK(reported("\"kind\":\"io\""));
    CHECK(calls == 0);

    CHECK(xlsxgen_render(NULL, SPEC, strlen(SPEC), refuse, &calls, &report) == XLSXGEN_FAILED);
    CHECK(reported("the write callback returned 28"));
    CHECK(calls == 1);
    Source large = {.failing_row = -1};
    CHECK(xlsxgen_render_from("{\"compression\": \"none\"}", supply, &large, refuse, &calls, &report) == XLSXGEN_FAILED);
    CHECK(reported("the write callback returned 28"));
    CHECK(calls == 2);
}

static void misuse(void) {
    int calls = 0;
    CHECK(xlsxgen_render("{\"thread\": 1}", SPEC, strlen(SPEC), count, &calls, &report) == XLSXGEN_USAGE);
    CHECK(reported("unknown key `thread`"));
    CHECK(xlsxgen_render("{\"sheet\": \"\xff\"}", SPEC, strlen(SPEC), count, &calls, &report) == XLSXGEN_USAGE);
    CHECK(reported("\"kind\":\"usage\""));
    CHECK(xlsxgen_render(NULL, NULL, 1, count, &calls, &report) == XLSXGEN_USAGE);
    CHECK(reported("`input` is NULL"));
    CHECK(xlsxgen_render(NULL, SPEC, (size_t)-1, count, &calls, &report) == XLSXGEN_USAGE);
    CHECK(reported("`length`"));
    CHECK(xlsxgen_render(NULL, SPEC, strlen(SPEC), NULL, NULL, &report) == XLSXGEN_USAGE);
    CHECK(reported("`write` is NULL"));
    CHECK(xlsxgen_render_from(NULL, NULL, NULL, count, &calls, &report) == XLSXGEN_USAGE);
    CHECK(reported("`read` is NULL"));
    CHECK(calls == 0);
    xlsxgen_free(NULL);
}

int main(void) {
    caller = pthread_self();
    workbooks();
    failures();
    misuse();
    printf("xlsxgen %s\n", xlsxgen_version());
    return 0;
}
