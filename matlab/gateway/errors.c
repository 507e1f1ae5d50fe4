/* Failures, reworded for people who count from 1. */
#include "gateway.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool fail(call_state *call, const char *id, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(call->message, sizeof call->message, format, arguments);
    va_end(arguments);
    call->error_id = id;
    return false;
}

static const char *id_of(edmc_status status) {
    switch (status) {
    case EDMC_ERROR_NULL_POINTER:
    case EDMC_ERROR_INVALID_INPUT:
        return "edmc:invalidInput";
    case EDMC_ERROR_INVALID_OPTION:
        return "edmc:invalidOption";
    case EDMC_ERROR_TOO_LARGE:
        return "edmc:tooLarge";
    case EDMC_ERROR_OUT_OF_MEMORY:
        return "edmc:outOfMemory";
    default:
        return "edmc:internal";
    }
}

/* The library starts a message about one entry with name[row] or name[row][column]. */
bool check(call_state *call, edmc_status status) {
    if (status == EDMC_OK) return true;
    const char *id = id_of(status), *text = edmc_last_error();
    int length = (int)strspn(text, "abcdefghijklmnopqrstuvwxyz_");
    if (text[length] != '[') return fail(call, id, "%s", text);

    char *rest;
    unsigned long row = strtoul(text + length + 1, &rest, 10);
    if (rest[1] == '[') {
        unsigned long column = strtoul(rest + 2, &rest, 10);
        return fail(call, id, "%.*s(%lu,%lu)%s", length, text, row + 1, column + 1, rest + 1);
    }
    if (strncmp(text, "anchors", 7) == 0 || strncmp(text, "radii", 5) == 0 || row >= call->n_pairs) {
        return fail(call, id, "%.*s(%lu)%s", length, text, row + 1, rest + 1);
    }
    return fail(call, id, "%.*s(%lu), of the pair (%ld,%ld),%s", length, text, row + 1,
                call->i[row] + 1L, call->j[row] + 1L, rest + 1);
}
