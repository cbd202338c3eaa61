/*
 * The port to POSIX.
 *
 *     epinav-posix LINK [STORE]
 *
 * LINK is a serial device, whose speed is left as stty set it, or udp://HOST:PORT to listen on.
 * STORE is a file for the checkpoints. SIGINT and SIGTERM end the program cleanly.
 */

#define _POSIX_C_SOURCE 200809L

#include "board.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "line.h"

/* Each slot lies in disk blocks of its own. */
#define SLOT_BYTES 8192

/* If the loop stalls this long, SIGALRM ends the process, for its supervisor to start it again. */
#define WATCHDOG_S 120

static int store = -1;
static volatile sig_atomic_t stopping;

size_t board_read(int link, uint8_t *data, size_t capacity)
{
    return link == 0 && !stopping ? line_read(data, capacity) : 0;
}

void board_write(const uint8_t *frame, size_t size)
{
    line_write(frame, size);
}

int64_t board_clock_ns(void)
{
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

void board_kick_watchdog(void)
{
    (void)alarm(WATCHDOG_S);
}

size_t board_store_read(int slot, uint8_t *data, size_t capacity)
{
    const ssize_t size = pread(store, data, capacity, (off_t)slot * SLOT_BYTES);
    /* A hole in the file reads as zeros. */
    for (ssize_t i = 0; i < size; i++) {
        if (data[i] != 0) {
            return (size_t)size;
        }
    }
    return 0;
}

void board_store_write(int slot, const uint8_t *data, size_t size)
{
    static bool warned;
    if (store < 0) {
        return;
    }
    const ssize_t written = pwrite(store, data, size, (off_t)slot * SLOT_BYTES);
    if ((written != (ssize_t)size || fsync(store) != 0) && !warned) {
        perror("warning: the checkpoint cannot be written");
        warned = true;
    }
}

bool board_sleep(int64_t longest_ns)
{
    line_wait((int)(longest_ns / 1000000));
    return !stopping;
}

size_t board_stack_bytes(void)
{
    return 0;
}

static void stop(int number)
{
    (void)number;
    stopping = 1;
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 3) {
        fprintf(stderr, "usage: %s DEVICE|udp://HOST:PORT [STORE]\n", argv[0]);
        return 2;
    }
    const char *failure = line_open(argv[1]);
    if (failure != NULL) {
        fprintf(stderr, "error: %s: %s\n", argv[1], failure);
        return 2;
    }
    if (argc == 3 && (store = open(argv[2], O_RDWR | O_CREAT, 0666)) < 0) {
        fprintf(stderr, "error: %s: %s\n", argv[2], strerror(errno));
        return 2;
    }
    const struct sigaction action = {.sa_handler = stop};
    (void)sigaction(SIGINT, &action, NULL);
    (void)sigaction(SIGTERM, &action, NULL);
    fprintf(stderr, "ready on %s\n", line_name());
    firmware_run();
    return 0;
}
