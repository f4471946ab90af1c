/* Preloaded into one process, to step its wall clock, make its disk read-only, or kill it in mid-write.
 * The file $SOAK_SWITCHES holds a `struct switches`, which the test changes while the process runs.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

static const struct switches {
    int64_t clock_step_s;
    int64_t fatal; /* what a write to `victim` does: 0 fails, 1 is cut short by SIGKILL */
    char victim[256]; /* part of a path, or empty */
} none, *now = &none;

__attribute__((constructor)) static void attach(void) {
    now = mmap(NULL, sizeof *now, PROT_READ, MAP_SHARED, open(getenv("SOAK_SWITCHES"), O_RDONLY), 0);
}

int clock_gettime(clockid_t clock, struct timespec *time) {
    int failed = syscall(SYS_clock_gettime, clock, time);
    if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE) time->tv_sec += now->clock_step_s;
    return failed;
}

static int is_victim(int file) {
    char link[32], path[4096] = "";
    if (!now->victim[0]) return 0;
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return readlink(link, path, sizeof path - 1) > 0 && strstr(path, now->victim);
}

static ssize_t spoiled(long call, int file, const void *data, size_t size, off_t offset) {
    if (!is_victim(file)) return syscall(call, file, data, size, offset);
    if (now->fatal) {
        if (size < 64) return syscall(call, file, data, size, offset); /* wait for more than a header */
        syscall(call, file, data, size / 2, offset);
        kill(getpid(), SIGKILL);
    }
    errno = EROFS;
    return -1;
}

ssize_t write(int file, const void *data, size_t size) { return spoiled(SYS_write, file, data, size, 0); }

ssize_t pwrite64(int file, const void *data, size_t size, off64_t offset) {
    return spoiled(SYS_pwrite64, file, data, size, offset);
}
