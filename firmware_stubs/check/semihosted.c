/* The test vectors on a bare Cortex-M, which reports to its debugger or emulator. */

#include <stddef.h>

#include "self_test.h"

#define WRITE_TEXT 0x04u
#define EXIT 0x18u
#define APPLICATION_EXIT 0x20026u
#define RUN_TIME_ERROR 0x20023u

static void ask_host(uint32_t operation, uintptr_t argument)
{
    __asm__ volatile("mov r0, %0\n mov r1, %1\n bkpt 0xAB"
                     :
                     : "r"(operation), "r"(argument)
                     : "r0", "r1", "memory");
}

int main(void)
{
    static epinav_Navigator nav;
    const char *failure = self_test(&nav);
    ask_host(WRITE_TEXT, (uintptr_t)(failure == NULL ? "passed" : failure));
    ask_host(WRITE_TEXT, (uintptr_t)"\n");
    ask_host(EXIT, failure == NULL ? APPLICATION_EXIT : RUN_TIME_ERROR);
    return 0;
}
