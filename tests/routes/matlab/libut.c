/* Stands in for MATLAB's libut. EDMC_TEST_INTERRUPTS shows the tests whether Ctrl-C is held back. */
#define _POSIX_C_SOURCE 200809L
#include <stdbool.h>
#include <stdlib.h>

static bool enabled = true;

bool utIsInterruptPending(void) { return getenv("EDMC_TEST_CTRL_C") != NULL; }

bool utSetInterruptEnabled(bool now) {
    bool before = enabled;
    enabled = now;
    setenv("EDMC_TEST_INTERRUPTS", now ? "enabled" : "held", 1);
    return before;
}
