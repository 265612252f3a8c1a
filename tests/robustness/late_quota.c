/* For LD_PRELOAD. Acts as NFS does: it takes writes into a cache, and reports a full quota when the file is synced or
   closed. FAILING names the call that does. */
#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int call(const char *name, long number, int file) {
    char link[64], path[4096] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    int is_output = readlink(link, path, sizeof path - 1) > 0 && strstr(path, ".xlsxgen-");
    int status = syscall(number, file);
    if (is_output && !strcmp(getenv("FAILING"), name)) {
        errno = EDQUOT;
        return -1;
    }
    return status;
}

int fsync(int file) { return call("fsync", SYS_fsync, file); }

int close(int file) { return call("close", SYS_close, file); }
