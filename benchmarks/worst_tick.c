/* Takes the main loop's place on the emulator, and prints the dearest tick after each fix. */

#include "board.h"
#include "flight.h"

static int64_t dearest_tick_ns(int64_t now_ns, int64_t worst_ns)
{
    for (bool worked = true; worked;) {
        const int64_t began_ns = board_clock_ns();
        worked = tick_and_send(now_ns);
        const int64_t spent_ns = board_clock_ns() - began_ns;
        worst_ns = spent_ns > worst_ns ? spent_ns : worst_ns;
    }
    return worst_ns;
}

void firmware_run(void)
{
    epinav_init(&nav, &epinav_configuration);
    for (int64_t fix = 0; fix < FIX_COUNT; fix++) {
        int64_t worst_ns = dearest_tick_ns(fix * FIX_INTERVAL_NS, 0);
        take_fix(fix);
        for (int64_t since_ns = 0; since_ns < FIX_INTERVAL_NS; since_ns += EPINAV_SECOND_NS) {
            worst_ns = dearest_tick_ns(fix * FIX_INTERVAL_NS + since_ns, worst_ns);
        }
        uint8_t line[] = "000000000\n";
        for (int i = 8; i >= 0; i--, worst_ns /= 10) {
            line[i] = (uint8_t)('0' + worst_ns % 10);
        }
        board_write(line, sizeof line - 1);
    }
    while (board_sleep(EPINAV_TICK_NS)) {
    }
}
