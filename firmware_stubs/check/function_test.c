/* Calls single functions. It takes the place of self_test.c, with functions.c for vectors.c. */

#include "functions.h"
#include "self_test.h"

static uint64_t take(const uint8_t **script, size_t count)
{
    uint64_t value = 0u;
    for (size_t i = 0; i < count; i++) {
        value = 256u * value + (*script)[i];
    }
    *script += count;
    return value;
}

static Word take_number(const uint8_t **script, size_t size)
{
    Word number = {.whole = 0u};
    const uint64_t value = take(script, size);
    if (size == 1u) {
        number.byte = (uint8_t)value;
    } else if (size == 4u) {
        number.half = (uint32_t)value;
    } else {
        number.whole = value;
    }
    return number;
}

/* Returns whether the number is as expected. */
static bool step_on_number(uint64_t step, const uint8_t **script)
{
    uint8_t *place = (uint8_t *)function_image + take(script, 2);
    const size_t size = (size_t)take(script, 1);
    const Word number = take_number(script, size);
    if (step == STEP_GIVE) {
        memcpy(place, &number, size);
    }
    if (step != STEP_NEAR) {
        return memcmp(place, &number, size) == 0;
    }
    const Word tolerance = {.whole = take(script, 2) << 52};
    Word actual;
    memcpy(&actual, place, sizeof actual);
    return fabs(actual.real - number.real) <= tolerance.real;
}

static bool passes(const FunctionCases *cases)
{
    for (const uint8_t *script = cases->script; script < cases->script + cases->script_size;) {
        const uint64_t step = take(&script, 1);
        if (step == STEP_CLEAR) {
            memset(function_image, 0, cases->image_size);
        } else if (step == STEP_CALL) {
            cases->call(function_image);
        } else if (!step_on_number(step, &script)) {
            return false;
        }
    }
    return true;
}

const char *self_test(epinav_Navigator *nav)
{
    (void)nav;
    for (size_t i = 0; i < function_count; i++) {
        const FunctionCases *cases = &function_cases[i];
        if (cases->image_size == cases->scripted_size && !passes(cases)) {
            return cases->failure;
        }
    }
    return NULL;
}
