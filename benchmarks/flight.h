/* Flies the library through fixes that are ten seconds apart, as a main loop would. */

#include "epinav.h"

/* The benchmark writes this file, which defines the packets `fixes`. */
#include "fixes.h"

#define FIX_COUNT ((int64_t)(sizeof fixes / sizeof fixes[0]))
#define FIX_INTERVAL_NS (10 * EPINAV_SECOND_NS)

static epinav_Navigator nav;

static void take_fix(int64_t number)
{
    for (int64_t at = 0; at < (int64_t)sizeof fixes[0];) {
        at = epinav_receive(&nav, 0, fixes[number], at, sizeof fixes[0]);
    }
}

static bool tick_and_send(int64_t now_ns)
{
    uint8_t packet[EPINAV_FRAME_CAPACITY];
    const bool worked = epinav_tick(&nav, now_ns);
    while (worked && epinav_transmit(&nav, packet) > 0) {
    }
    return worked;
}
