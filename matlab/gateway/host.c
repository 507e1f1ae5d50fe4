/* Ctrl-C and the command window, which the MEX API leaves to each host. */
#include "gateway.h"

#if defined(EDMC_OCTAVE)

#include <signal.h>

/* From Octave 9 this is a std::atomic of the same type, which has the same layout. */
extern volatile sig_atomic_t octave_interrupt_state;

bool interrupt_pending(void) { return octave_interrupt_state > 0; }

/* Octave shows each line as it comes. */
void flush_output(void) {}

#elif defined(EDMC_HAVE_UT)

extern bool utIsInterruptPending(void);
extern bool utSetInterruptEnabled(bool enabled);

bool interrupt_pending(void) { return utIsInterruptPending(); }

/* MATLAB's desktop shows lines only when it draws. A Ctrl-C or an error meanwhile would be an
 * exception, so the one is held back and the other trapped. */
void flush_output(void) {
    bool enabled = utSetInterruptEnabled(false);
    mxArray *error = mexEvalStringWithTrap("drawnow('nocallbacks');");
    utSetInterruptEnabled(enabled);
    if (error) mxDestroyArray(error);
}

#else

bool interrupt_pending(void) { return false; }

/* Without libut, Ctrl-C cannot be held back, so it is not safe to draw. */
void flush_output(void) {}

#endif
