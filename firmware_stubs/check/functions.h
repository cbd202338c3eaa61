/*
 * Each function's cases are a script of steps on an image: a struct of its arguments and its result.
 *
 * A script is big-endian bytes. A step on a number has its offset in two bytes, its size, and its
 * value. STEP_NEAR then has the exponent of its tolerance, as a double stores it, in two bytes.
 */

#ifndef FUNCTIONS_H
#define FUNCTIONS_H

#include <stddef.h>
#include <stdint.h>

enum { STEP_CLEAR, STEP_GIVE, STEP_CALL, STEP_EQUAL, STEP_NEAR };

typedef union {
    uint8_t byte;
    uint32_t half;
    uint64_t whole;
    double real;
} Word;

typedef struct {
    /* This says what is wrong, if a case fails. */
    const char *failure;
    void (*call)(void *image);
    /* A target that packs its structs more tightly has two sizes here, and goes without these. */
    size_t image_size;
    size_t scripted_size;
    const uint8_t *script;
    size_t script_size;
} FunctionCases;

/* In functions.c, which is generated. */
extern const FunctionCases function_cases[];
extern const size_t function_count;
extern Word function_image[];

#endif
