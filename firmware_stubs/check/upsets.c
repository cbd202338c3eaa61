/*
 * Flips single bits of a navigator between its calls, and follows each such flight to its end.
 *
 * The orbit is simulated: the library's own forces carry it, and its fixes get a metre of noise.
 * Each upset is flown in a process of its own, so that a crash or a hang can be counted.
 */

#define _POSIX_C_SOURCE 200809L

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "epinav.h"

#define STEP_NS (10 * EPINAV_SECOND_NS)
/* The guard checks less for the solutions between fixes, so those are upset too. */
#define OUTPUTS_A_STEP 4
#define OUTPUT_NS (STEP_NS / OUTPUTS_A_STEP)
/* The filter settles, is upset, saves a checkpoint and boots from it, and flies on. */
#define FIRST_UPSET 30
#define LAST_UPSET 39
#define REBOOT 60
#define STEPS 80
#define OUTPUTS (STEPS * OUTPUTS_A_STEP)
#define CALLS_A_STEP (4 + 4 * OUTPUTS_A_STEP)
#define WRONG_M 10.0
#define MOST_TICKS 1000
#define PATIENCE_S 20u
#define FIX_BYTES 87

typedef enum { SOUND, WRONG, HUNG, CRASHED, OUTCOMES } Outcome;

static epinav_Navigator nav;
static epinav_Settings settings;
static epinav_Solution truth[OUTPUTS];
static int64_t start_ns;
static long upsets_left;
static long upsets_a_call;
static long outcomes[OUTCOMES];
static bool is_upset;

static uint64_t next_random(void)
{
    static uint64_t state = 1;
    state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return state >> 33;
}

static void fail(const char *reason)
{
    (void)printf("failed: %s\n", reason);
    exit(EXIT_FAILURE);
}

static void end_flight(Outcome outcome)
{
    if (!is_upset) {
        fail("the flight goes wrong with no upset");
    }
    _exit((int)outcome);
}

/* The parent counts what became of each child. A child returns with one bit flipped. */
static void maybe_upset(int step)
{
    const long count = is_upset || step < FIRST_UPSET ? 0 : upsets_a_call;
    for (long i = 0; i < count && upsets_left > 0; i++) {
        const uint64_t bit = next_random() % (8u * sizeof nav);
        upsets_left--;
        const pid_t child = fork();
        if (child == 0) {
            ((uint8_t *)&nav)[bit / 8u] ^= (uint8_t)(1u << (bit % 8u));
            is_upset = true;
            (void)alarm(PATIENCE_S);
            return;
        }
        int status;
        if (child < 0 || waitpid(child, &status, 0) != child) {
            fail("no process could be started");
        }
        const int killed = WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM ? HUNG : CRASHED;
        const int outcome = WIFEXITED(status) ? WEXITSTATUS(status) : killed;
        outcomes[outcome < OUTCOMES ? outcome : CRASHED]++;
    }
}

static bool is_near(epinav_Vec3 a, epinav_Vec3 b)
{
    return hypot(hypot(a.x - b.x, a.y - b.y), a.z - b.z) <= WRONG_M;
}

static void judge(epinav_Solution solution)
{
    const int64_t i = (solution.time_ns - start_ns) / OUTPUT_NS;
    if (solution.mode == EPINAV_MODE_TRACKING && is_upset) {
        const bool is_known = i >= 0 && i < OUTPUTS && truth[i].time_ns == solution.time_ns;
        if (!is_known || !is_near(solution.itrf.position, truth[i].itrf.position)
                || !is_near(solution.gcrf.position, truth[i].gcrf.position)) {
            end_flight(WRONG);
        }
    }
}

static void settle(int step, int64_t host_ns)
{
    uint8_t packet[EPINAV_FRAME_CAPACITY];
    for (int ticks = 0; ticks < MOST_TICKS; ticks++) {
        maybe_upset(step);
        const bool busy = epinav_tick(&nav, host_ns);
        maybe_upset(step);
        while (epinav_transmit(&nav, packet) > 0) {
        }
        judge(epinav_latest_solution(&nav));
        if (!busy) {
            return;
        }
    }
    end_flight(HUNG);
}

static uint8_t *put(uint8_t *at, int size, uint64_t value)
{
    for (int i = 0; i < size; i++) {
        at[i] = (uint8_t)(value >> (8 * (size - 1 - i)));
    }
    return at + size;
}

static uint8_t *put_noisy(uint8_t *at, double value)
{
    const double noisy = value + ((double)(next_random() % 3465u) - 1732.0) * 1e-3;
    uint64_t bits;
    (void)memcpy(&bits, &noisy, sizeof bits);
    return put(at, 8, bits);
}

static void write_fix(uint8_t *packet, const epinav_Solution *state)
{
    (void)memset(packet, 0, FIX_BYTES);
    uint8_t *at = put(put(packet, 4, 0x1ACFFC1Du), 7, UINT64_C(0x0100C000004C01));
    at = put(at, 8, (uint64_t)state->time_ns) + 2;
    at = put_noisy(put_noisy(at, state->itrf.position.x), state->itrf.position.y);
    (void)put_noisy(at, state->itrf.position.z);
    unsigned crc = 0xFFFFu;
    for (int bit = 32; bit < 8 * (FIX_BYTES - 2); bit++) {
        const unsigned carry = (crc >> 15) ^ ((packet[bit / 8] >> (7 - bit % 8)) & 1u);
        crc = ((crc << 1) ^ (carry != 0u ? 0x1021u : 0u)) & 0xFFFFu;
    }
    (void)put(packet + FIX_BYTES - 2, 2, crc);
}

static void simulate_orbit(void)
{
    const epinav_Prior prior = {
        start_ns, EPINAV_REFERENCE_FRAME_GCRF, {{6.9e6, 0.0, 0.0}, {0.0, 4600.0, 6050.0}}};
    double covariance[EPINAV_COVARIANCE_SIZE] = {0.0};
    for (int i = 0; i < EPINAV_COVARIANCE_SIZE; i += 7) {
        covariance[i] = 1e-6;
    }
    epinav_init(&nav, &settings);
    if (epinav_set_prior(&nav, prior, covariance) != EPINAV_STATUS_DONE) {
        fail("the prior was refused");
    }
    /* A fix inside the gate would move the orbit, but a far one only sets the clock. */
    epinav_Measurement far = {.time_ns = start_ns, .position = {0.0, 0.0, 4e7}};
    epinav_submit(&nav, far);
    for (int i = 0; i < OUTPUTS; i++) {
        settle(0, i * OUTPUT_NS);
        truth[i] = epinav_latest_solution(&nav);
    }
}

static void reboot(void)
{
    uint8_t checkpoint[EPINAV_CHECKPOINT_SIZE];
    const int64_t size = epinav_save(&nav, checkpoint);
    epinav_init(&nav, &settings);
    (void)epinav_restore(&nav, checkpoint, size);
}

static void fly(void)
{
    static uint8_t fixes[STEPS][FIX_BYTES];
    for (int step = 0; step < STEPS; step++) {
        write_fix(fixes[step], &truth[step * OUTPUTS_A_STEP]);
    }
    epinav_init(&nav, &settings);
    for (int step = 0; step < STEPS; step++) {
        /* The packet comes in two parts, so that an upset can strike half of one. */
        for (int64_t at = 0; at < FIX_BYTES;) {
            maybe_upset(step);
            at = epinav_receive(&nav, 0, fixes[step], at, at == 0 ? FIX_BYTES / 2 : FIX_BYTES);
        }
        for (int i = 0; i < OUTPUTS_A_STEP; i++) {
            settle(step, step * STEP_NS + i * OUTPUT_NS);
        }
        if (step == LAST_UPSET && !is_upset && upsets_left > 0) {
            fail("the flight had too few calls for the upsets");
        }
        if (step == REBOOT) {
            reboot();
        }
    }
    const epinav_Solution last = epinav_latest_solution(&nav);
    if (last.mode != EPINAV_MODE_TRACKING || last.time_ns != truth[OUTPUTS - 1].time_ns) {
        end_flight(HUNG);
    }
}

int main(int count, char **arguments)
{
    const long upsets = count > 1 ? atol(arguments[1]) : 0;
    if (upsets < 1) {
        fail("give the number of upsets");
    }
    settings = epinav_configuration;
    settings.output_step_ns = OUTPUT_NS;
    settings.fix_noise = (epinav_FixNoise){1.0, 0.0};
    start_ns = settings.pole_course.epoch_ns + 3600 * EPINAV_SECOND_NS;
    simulate_orbit();
    upsets_left = upsets;
    upsets_a_call = upsets / ((LAST_UPSET - FIRST_UPSET + 1) * CALLS_A_STEP) + 1;
    fly();
    if (is_upset) {
        end_flight(SOUND);
    }
    const bool passed = outcomes[SOUND] == upsets;
    (void)printf("%s: of %ld upsets, %ld crashed, %ld hung or never recovered, and %ld left a "
                 "solution in TRACKING over %.0f m wrong\n",
        passed ? "passed" : "failed", upsets, outcomes[CRASHED], outcomes[HUNG], outcomes[WRONG],
        WRONG_M);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
