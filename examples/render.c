/* Renders standard input to standard output through the C library.
 *
 *     cc render.c -I ../src/ffi -L ../target/release -lxlsxgen -o render
 *     ./render '{"table": true}' < orders.csv > orders.xlsx
 */

#include <stdio.h>

#include "xlsxgen.h"

static ptrdiff_t read_file(void *file, uint8_t *buffer, size_t capacity) {
    size_t count = fread(buffer, 1, capacity, file);
    return ferror(file) ? -1 : (ptrdiff_t)count;
}

static int write_file(void *file, const uint8_t *bytes, size_t length) {
    return fwrite(bytes, 1, length, file) != length || fflush(file) != 0;
}

int main(int argc, char **argv) {
    char *report;
    int status = xlsxgen_render_from(argc > 1 ? argv[1] : NULL, read_file, stdin, write_file, stdout, &report);
    fprintf(stderr, "%s\n", report);
    xlsxgen_free(report);
    return status;
}
