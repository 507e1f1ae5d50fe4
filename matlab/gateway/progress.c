/* The progress callback. Rust is on the stack, so nothing here may let the host raise an error. */
#include "gateway.h"

#include <string.h>

static const double SECONDS_BETWEEN_LINES = 0.5, SECONDS_BETWEEN_FLUSHES = 0.2;

/* Returns whether it printed. */
static bool show(const edmc_progress *progress, display_state *shown) {
    display_state now = {shown->mode, edmc_progress_stage(progress), edmc_progress_iteration(progress),
                         edmc_progress_rank(progress), edmc_progress_cost(progress),
                         edmc_progress_seconds(progress)};
    if (now.mode == SHOW_STAGES) {
        bool same_stage = shown->stage && strcmp(now.stage, shown->stage) == 0;
        if (same_stage && now.seconds - shown->seconds < SECONDS_BETWEEN_LINES) return false;
        mexPrintf("%8.2f s  %-11s", now.seconds, now.stage);
        if (now.rank) mexPrintf(" rank %-3lu cost %.4e", (unsigned long)now.rank, now.cost);
        mexPrintf("%s", "\n");
    } else {
        if (!now.rank) return false;
        if (now.rank == shown->rank && now.iteration == shown->iteration && now.cost == shown->cost) return false;
        if (now.mode == SHOW_SEARCH && now.rank != shown->rank) {
            mexPrintf(">> Rank %lu <<\n", (unsigned long)now.rank);
        }
        mexPrintf("[%04lu] cost = %.6e\n", (unsigned long)now.iteration, now.cost);
    }
    *shown = now;
    return true;
}

int on_progress(const edmc_progress *progress, void *user_data) {
    call_state *call = user_data;
    if (interrupt_pending()) return 1;
    if (call->display.mode != SHOW_NOTHING && show(progress, &call->display)) call->unflushed = true;
    double seconds = edmc_progress_seconds(progress);
    if (call->unflushed && seconds - call->flushed_at >= SECONDS_BETWEEN_FLUSHES) {
        call->in_host = true;
        flush_output();
        call->in_host = call->unflushed = false;
        call->flushed_at = seconds;
    }
    return 0;
}
