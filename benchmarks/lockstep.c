/* Gives the library a stream of bytes, and collects its telemetry. */

#include "epinav.h"

epinav_Navigator navigator;
const int64_t navigator_size = sizeof navigator;

void begin(void)
{
    epinav_Settings settings = epinav_configuration;
    settings.output_step_ns = 0;
    settings.command_link = 0;
    epinav_init(&navigator, &settings);
}

/* Returns the size of the telemetry, which ends early if it has no more room. */
int64_t fly(const uint8_t *data, int64_t size, uint8_t *telemetry, int64_t room)
{
    int64_t sent = 0;
    for (int64_t at = 0; at < size;) {
        at = epinav_receive(&navigator, 0, data, at, size);
        for (bool worked = true; worked;) {
            worked = epinav_tick(&navigator, 0);
            for (int64_t more = 1; more > 0 && sent + EPINAV_FRAME_CAPACITY <= room; sent += more) {
                more = epinav_transmit(&navigator, telemetry + sent);
            }
        }
    }
    return sent;
}
