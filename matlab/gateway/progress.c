/* The progress callback. Rust is on the stack, so it only prints and reads the host's Ctrl-C flag. */
#include "gateway.h"

#include <math.h>
#include <signal.h>
#include <string.h>

#if defined(EDMC_OCTAVE)
/* From Octave 9 this is a std::atomic of the same type, which has the same layout. */
extern volatile sig_atomic_t octave_interrupt_state;
static bool interrupt_pending(void) { return octave_interrupt_state > 0; }
#elif defined(EDMC_HAVE_UT)
extern bool utIsInterruptPending(void);
static bool interrupt_pending(void) { return utIsInterruptPending(); }
#else
static bool interrupt_pending(void) { return false; }
#endif

static const double SECONDS_BETWEEN_LINES = 0.5;

static void show(const edmc_progress *progress, display_state *shown) {
    display_state now = {shown->mode, edmc_progress_stage(progress), edmc_progress_iteration(progress),
                         edmc_progress_rank(progress), edmc_progress_cost(progress),
                         edmc_progress_seconds(progress)};
    if (now.mode == SHOW_STAGES) {
        bool same_stage = shown->stage && strcmp(now.stage, shown->stage) == 0;
        if (same_stage && now.seconds - shown->seconds < SECONDS_BETWEEN_LINES) return;
        mexPrintf("%8.2f s  %-11s", now.seconds, now.stage);
        if (now.rank) mexPrintf(" rank %-3lu cost %.4e", (unsigned long)now.rank, now.cost);
        mexPrintf("%s", "\n");
    } else {
        if (!now.rank) return;
        if (now.rank == shown->rank && now.iteration == shown->iteration && now.cost == shown->cost) return;
        if (now.mode == SHOW_SEARCH && now.rank != shown->rank) {
            mexPrintf(">> Rank %lu <<\n", (unsigned long)now.rank);
        }
        mexPrintf("[%04lu] cost = %.6e\n", (unsigned long)now.iteration, now.cost);
    }
    *shown = now;
}

/* A rejected step gains nothing, and says nothing of what is left to gain. */
static bool ends_rank(const edmc_progress *progress, rank_rule *rule) {
    size_t iteration = edmc_progress_iteration(progress);
    if (iteration == rule->iteration) return false;
    double cost = edmc_progress_cost(progress), latest = rule->costs[0], gain = rule->costs[1] - cost;
    rule->iteration = iteration;
    rule->costs[0] = cost;
    rule->costs[1] = latest;
    return edmc_progress_gradient_norm(progress) < rule->gradient_norm ||
           (iteration >= 4 && cost < latest && (gain < rule->absolute_gain || gain < rule->relative_gain * cost));
}

int on_progress(const edmc_progress *progress, void *user_data) {
    call_state *call = user_data;
    if (interrupt_pending()) return 1;
    if (call->display.mode != SHOW_NOTHING) show(progress, &call->display);
    return ends_rank(progress, &call->rule);
}
