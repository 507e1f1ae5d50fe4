/* From the host's arrays to the library's. */
#include "gateway.h"

#include <stdlib.h>

/* The library's limit on points, checked here too because the index at fault is known here. */
enum { MAX_INDEX = 100000000 };

/* Memory that lasts until the call ends. */
void *allocate(call_state *call, size_t count, size_t size) {
    void *buffer = call->n_buffers < MAX_BUFFERS ? calloc(count ? count : 1, size) : NULL;
    if (buffer) return call->buffers[call->n_buffers++] = buffer;
    fail(call, "edmc:outOfMemory", "out of memory: %.0f bytes could not be allocated",
         (double)count * (double)size);
    return NULL;
}

static bool is_plain(const mxArray *array) {
    return mxIsDouble(array) && !mxIsComplex(array) && !mxIsSparse(array) &&
           mxGetNumberOfDimensions(array) == 2;
}

bool read_values(call_state *call, const mxArray *data, const char *name, const double **values,
                 size_t *count) {
    const mxArray *array = mxGetField(data, 0, name);
    *values = NULL;
    *count = 0;
    if (!array || mxIsEmpty(array)) return true;
    if (!is_plain(array)) return fail(call, "edmc:invalidInput", "%s must be full, real and double", name);
    *values = mxGetPr(array);
    *count = mxGetNumberOfElements(array);
    return true;
}

bool read_number(call_state *call, const mxArray *data, const char *name, double *number) {
    const double *values;
    size_t count;
    if (!read_values(call, data, name, &values, &count)) return false;
    *number = count ? values[0] : 0;
    return (count <= 1 && *number >= 0 && *number <= 1e15) ||
           fail(call, "edmc:invalidInput", "%s must be one number from 0 to 1e15", name);
}

/* n_points is 0 if the indices themselves decide it. `highest` is raised to the highest index. */
bool read_indices(call_state *call, const mxArray *data, const char *name, size_t n_points,
                  const int32_t **indices, size_t *count, size_t *highest) {
    const double *values;
    if (!read_values(call, data, name, &values, count)) return false;
    int32_t *converted = allocate(call, *count, sizeof *converted), most = 0;
    if (!converted) return false;
    double limit = n_points && n_points < MAX_INDEX ? (double)n_points : MAX_INDEX;
    for (size_t k = 0; k < *count; k++) {
        int32_t index = values[k] >= 1 && values[k] <= limit ? (int32_t)values[k] : 0;
        if (index == 0 || index != values[k]) {
            if (n_points || values[k] > limit) {
                return fail(call, n_points ? "edmc:invalidInput" : "edmc:tooLarge",
                            "%s(%lu) is %.15g; an index must be a whole number from 1 to %s%.0f", name,
                            (unsigned long)k + 1, values[k], n_points ? "" : "the limit of ", limit);
            }
            return fail(call, "edmc:invalidInput", "%s(%lu) is %.15g; an index must be a whole number from 1",
                        name, (unsigned long)k + 1, values[k]);
        }
        converted[k] = index - 1;
        most = index > most ? index : most;
    }
    if ((size_t)most > *highest) *highest = (size_t)most;
    *indices = converted;
    return true;
}

/* The host stores column after column, and the library point after point. */
bool read_points(call_state *call, const mxArray *data, const char *name, const double **points,
                 size_t *rows, size_t *rank) {
    const double *values;
    size_t count;
    *points = NULL;
    *rows = *rank = 0;
    if (!read_values(call, data, name, &values, &count)) return false;
    if (!count) return true;
    double *transposed = allocate(call, count, sizeof *transposed);
    if (!transposed) return false;
    *rows = mxGetM(mxGetField(data, 0, name));
    *rank = count / *rows;
    for (size_t k = 0; k < count; k++) transposed[k] = values[k % *rank * *rows + k / *rank];
    *points = transposed;
    return true;
}

/* A full array is only pointed to. A sparse one gets a row and a column for each entry. */
bool read_array(call_state *call, const mxArray *data, const char *name, edmc_array *out) {
    const mxArray *array = mxGetField(data, 0, name);
    *out = (edmc_array){0};
    if (!array || mxIsEmpty(array)) return true;
    if (!mxIsDouble(array) || mxIsComplex(array) || mxGetNumberOfDimensions(array) != 2) {
        return fail(call, "edmc:invalidInput", "%s must be real and double", name);
    }
    *out = (edmc_array){.rows = mxGetM(array), .columns = mxGetN(array), .values = mxGetPr(array),
                        .by_column = true, .sparse = mxIsSparse(array)};
    if (!out->sparse) return true;
    const mwIndex *rows = mxGetIr(array), *starts = mxGetJc(array);
    out->n_entries = (size_t)starts[out->columns];
    int32_t *indices = allocate(call, out->n_entries, 2 * sizeof *indices);
    if (!indices) return false;
    for (size_t k = 0, column = 0; k < out->n_entries; k++) {
        while ((size_t)starts[column + 1] <= k) column++;
        indices[k] = (int32_t)rows[k];
        indices[out->n_entries + k] = (int32_t)column;
    }
    out->i = indices;
    out->j = indices + out->n_entries;
    return true;
}

/* Copies a row of characters. What does not fit is no name or word of ours, and is cut off. */
static bool read_text(const mxArray *array, char *text, size_t size) {
    if (!array || !mxIsChar(array) || mxGetM(array) != 1) return false;
    const mxChar *characters = mxGetChars(array);
    size_t length = mxGetNumberOfElements(array) < size ? mxGetNumberOfElements(array) : size - 1;
    for (size_t k = 0; k < length; k++) {
        text[k] = characters[k] >= ' ' && characters[k] <= '~' ? (char)characters[k] : '?';
    }
    text[length] = '\0';
    return true;
}

/* `settings` is a cell array of names and values, in turn. */
bool read_options(call_state *call, const mxArray *settings) {
    if (!check(call, edmc_options_new(&call->options))) return false;
    for (size_t k = 0; k + 1 < mxGetNumberOfElements(settings); k += 2) {
        const mxArray *value = mxGetCell(settings, (mwIndex)(k + 1));
        char name[80], word[80];
        edmc_status status;
        if (!read_text(mxGetCell(settings, (mwIndex)k), name, sizeof name)) {
            return fail(call, "edmc:invalidOption", "the name of an option must be text");
        }
        /* The name is judged before the value. [] keeps the default. */
        if (!check(call, edmc_options_reset(call->options, name))) return false;
        if (value && mxIsDouble(value) && mxIsEmpty(value)) {
            continue;
        } else if (value && mxIsCell(value) && mxIsEmpty(value)) {
            return fail(call, "edmc:invalidOption", "option '%s' has no value", name);
        } else if (read_text(value, word, sizeof word)) {
            status = edmc_options_set_text(call->options, name, word);
        } else if (value && is_plain(value) && mxGetNumberOfElements(value) == 1) {
            status = edmc_options_set(call->options, name, mxGetScalar(value));
        } else {
            return fail(call, "edmc:invalidOption", "option '%s' must be one real number or one word", name);
        }
        if (!check(call, status)) return false;
    }
    return check(call, edmc_options_set_progress(call->options, on_progress, call));
}
