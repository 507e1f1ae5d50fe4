/* From the fields of `data` to a problem. */
#include "gateway.h"

enum { LIST, MATRIX, TABLE };

/* Reads I, J and d. I may be up to `n_rows` and J up to `n_columns`, or with 0 as high as they like. */
bool read_pairs(call_state *call, const mxArray *data, size_t n_rows, size_t n_columns, const double **values) {
    size_t n_i, n_j, n_values;
    call->n_points = n_rows;
    if (!read_indices(call, data, "I", n_rows, &call->i, &n_i, &call->n_points) ||
        !read_indices(call, data, "J", n_columns, &call->j, &n_j, &call->n_points) ||
        !read_values(call, data, "d", values, &n_values)) {
        return false;
    }
    if (n_i != n_j || n_i != n_values) {
        return fail(call, "edmc:invalidInput",
                    "the indices and the distances must have one length; they have %lu, %lu and %lu",
                    (unsigned long)n_i, (unsigned long)n_j, (unsigned long)n_values);
    }
    call->n_pairs = n_values;
    return true;
}

bool read_region(call_state *call, const mxArray *data, const double **region, size_t *rank) {
    size_t rows;
    return read_points(call, data, "Region", region, &rows, rank) &&
           (!*region || rows == 2 ||
            fail(call, "edmc:invalidInput", "Region has %lu rows; it needs two, the least and the greatest coordinates",
                 (unsigned long)rows));
}

static bool read_solid(call_state *call, const mxArray *data) {
    const double *radii;
    const int32_t *columns;
    size_t count;
    if (!read_values(call, data, "Radii", &radii, &count) ||
        (count && !check(call, edmc_problem_set_radii(call->problem, count, radii))) ||
        !read_indices(call, data, "Chirality", call->n_points, &columns, &count, &call->n_points)) {
        return false;
    }
    if (!count) return true;
    size_t n_rows = mxGetM(mxGetField(data, 0, "Chirality")), width = count / n_rows;
    int32_t *rows = allocate(call, count, sizeof *rows);
    if (!rows) return false;
    for (size_t k = 0; k < count; k++) rows[k] = columns[k % width * n_rows + k / width];
    return check(call, edmc_problem_set_chirality(call->problem, n_rows, width - 1, rows));
}

/* Plain values may be negative here, since only the solve knows whether there is an offset. */
static edmc_status from_list(call_state *call, const double *values, const edmc_extras *extras, bool squared) {
    size_t n_points = call->n_points, n_pairs = call->n_pairs;
    return squared ? edmc_problem_from_list(n_points, n_pairs, call->i, call->j, values, extras, true, &call->problem)
                   : edmc_problem_from_signed_list(n_points, n_pairs, call->i, call->j, values, extras, &call->problem);
}

static edmc_status from_array(call_state *call, bool is_matrix, const edmc_array *values, const edmc_extras *extras,
                              bool squared) {
    if (squared) {
        return (is_matrix ? edmc_problem_from_matrix : edmc_problem_from_table)(values, extras, true, &call->problem);
    }
    return (is_matrix ? edmc_problem_from_signed_matrix : edmc_problem_from_signed_table)(values, extras, &call->problem);
}

static bool read_anchor_sigma(call_state *call, const mxArray *data) {
    const double *sigma;
    size_t rows, rank;
    return read_points(call, data, "AnchorSigma", &sigma, &rows, &rank) &&
           (!sigma || check(call, edmc_problem_set_anchor_sigma(call->problem, rows * rank, sigma)));
}

static bool read_offset_points(call_state *call, const mxArray *data) {
    const int32_t *points;
    size_t count;
    return read_indices(call, data, "OffsetPoints", call->n_points, &points, &count, &call->n_points) &&
           (!count || check(call, edmc_problem_set_offset_points(call->problem, count, points)));
}

/* A list has as many points as its highest index says, or else `least_points`. */
bool read_problem(call_state *call, const mxArray *data, size_t least_points) {
    const double *values, *positions, *region;
    const int32_t *anchors;
    size_t n_anchors, rows, rank;
    double squared, layout;
    edmc_array distances;
    edmc_extras extras;
    if (!read_number(call, data, "squared", &squared) || !read_number(call, data, "layout", &layout) ||
        !read_array(call, data, "Weights", &extras.weights) || !read_array(call, data, "Sigma", &extras.sigma) ||
        !read_array(call, data, "Lower", &extras.lower) || !read_array(call, data, "Upper", &extras.upper)) {
        return false;
    }
    if (layout == LIST) {
        if (!read_pairs(call, data, 0, 0, &values)) return false;
        if (call->n_points < least_points) call->n_points = least_points;
        /* An anchor that has no pair still counts as a point. */
        if (!read_indices(call, data, "Anchors", 0, &anchors, &n_anchors, &call->n_points) ||
            !check(call, from_list(call, values, &extras, squared != 0))) {
            return false;
        }
    } else if (!read_array(call, data, "d", &distances) ||
               !check(call, from_array(call, layout == MATRIX, &distances, &extras, squared != 0)) ||
               !read_indices(call, data, "Anchors", edmc_problem_n_points(call->problem), &anchors, &n_anchors,
                             &call->n_points)) {
        return false;
    }
    call->n_points = edmc_problem_n_points(call->problem);

    if (!read_points(call, data, "AnchorPositions", &positions, &rows, &rank)) return false;
    if (rows != n_anchors) {
        return fail(call, "edmc:invalidInput", "AnchorPositions has %lu rows for %lu Anchors; give one row for each",
                    (unsigned long)rows, (unsigned long)n_anchors);
    }
    if (rows && !check(call, edmc_problem_set_anchors(call->problem, rows, rank, anchors, positions))) return false;
    return read_anchor_sigma(call, data) && read_solid(call, data) && read_offset_points(call, data) &&
           read_region(call, data, &region, &rank) &&
           (!region || check(call, edmc_problem_set_region(call->problem, rank, region)));
}
