/* Prints the microseconds that ten seconds of flight take, with one solution and with ten. */

#include <stdio.h>
#include <time.h>

#include "flight.h"

#define ROUNDS 30

static double flight_us(int64_t output_step_ns)
{
    epinav_Settings settings = epinav_configuration;
    settings.output_step_ns = output_step_ns;
    epinav_init(&nav, &settings);
    const clock_t began = clock();
    for (int64_t now_ns = 0; now_ns < FIX_COUNT * FIX_INTERVAL_NS; now_ns += output_step_ns) {
        while (tick_and_send(now_ns)) {
        }
        if (now_ns % FIX_INTERVAL_NS == 0) {
            take_fix(now_ns / FIX_INTERVAL_NS);
            while (tick_and_send(now_ns)) {
            }
        }
    }
    return 1e6 * (double)(clock() - began) / CLOCKS_PER_SEC / FIX_COUNT;
}

int main(void)
{
    double one_us = INFINITY;
    double ten_us = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        one_us = fmin(one_us, flight_us(FIX_INTERVAL_NS));
        ten_us = fmin(ten_us, flight_us(EPINAV_SECOND_NS));
    }
    printf("%f %f\n", one_us, ten_us);
    return epinav_solution_count(&nav) < 10 * (FIX_COUNT - 1);
}
