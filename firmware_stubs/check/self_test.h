/* Runs the test vectors. It needs nothing but the library, so it runs on any target. */

#ifndef SELF_TEST_H
#define SELF_TEST_H

#include "epinav.h"

/* What the Python source computed from the same bytes. */
typedef struct {
    int64_t time_ns;
    epinav_Mode mode;
    epinav_State itrf;
    epinav_Vec3 position_sigma_rtn;
} ExpectedSolution;

/* In vectors.c, which is generated. */
extern const uint8_t vector_input[];
extern const int64_t vector_input_size;
extern const ExpectedSolution vector_solutions[];
extern const int64_t vector_solution_count;
extern const int64_t vector_counters[EPINAV_EVENT_KINDS];

/* Returns NULL if all is as expected, and otherwise what is not. It overwrites the navigator. */
const char *self_test(epinav_Navigator *nav);

#endif
