/* Usage: fuzz SEED cases COUNT, or fuzz SEED seconds SECONDS.
 *
 * Each case is a random sequence of calls on problems that are mostly sound and partly absurd.
 * Every call must end in a finite answer or a clear error. A failure names its case, which
 * `fuzz CASE cases 1` repeats. */
#define _POSIX_C_SOURCE 200809L
#include "edmc.h"
#include "support.h"

#include <float.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define PICK(array) (array)[below(COUNT(array))]

enum { HANG_SECONDS = 120, MOST_VALUES = 1 << 16 };

static uint64_t state;
static char current_case[64];
static unsigned long answers, refusals;

static const double SPECIAL[] = {0, -0.0, 1, -1, 2, 0.5, 1e-9, 1e9, 1e-30, 1e30, 1e-160, 1e149, 1e151,
                                 1e300, -1e300, DBL_MAX, DBL_MIN, 5e-324, INFINITY, -INFINITY, NAN};
static const double SCALES[] = {1, 1, 1, 1, 1, 1, 1e-3, 1e6, 1e-100, 1e100, 1e-155, 1e149, 0};
static const size_t HUGE_SIZES[] = {100000001, 2000000001, (size_t)1 << 32, SIZE_MAX / 8 + 1, SIZE_MAX};
static const int32_t BAD_INDICES[] = {-1, INT32_MIN, INT32_MAX, 1000};
static const char *const NAMES[] = {
    "rank", "rank", "rank", "max_rank", "robust", "robust", "uncertainty", "uncertainty", "seed", "threads",
    "max_time", "max_iterations", "tolerance", "progress_tolerance", "cost_tolerance", "eigenvalue_tolerance",
    "singular_tolerance", "max_step", "armijo", "max_halvings", "samples", "replicates", "every_length",
    "gain_tolerance", "relative_gain_tolerance", "gradient_tolerance", "loss", "", "%s%n", "\xff\xfe", NULL};
static const char *const WORDS[][2] = {{"loss", "stress"}, {"loss", "sstress"}, {"method", "gd"}, {"method", "tr"},
                                       {"method", "lbfgs"}, {"diagnostics", "full"}, {"diagnostics", "off"},
                                       {"offset", "common"}, {"scale", "common"}, {"scale", "ordinal"},
                                       {"unmeasured", "paths"}, {"offset", "each"}, {"offset", "each"},
                                       {"placement_offset", "common"},
                                       {"rank", "two"}, {"loss", NULL}, {"method", ""}};

static size_t below(size_t limit) { return (size_t)(uniform(&state) * (double)limit); }
static bool chance(double probability) { return uniform(&state) < probability; }
#define OR_NULL(pointer) (chance(0.01) ? NULL : (pointer))
static size_t or_huge(size_t size) { return chance(0.01) ? PICK(HUGE_SIZES) : size; }

/* A size that is past the limit on points but not on pairs would be a lie about the arrays. */
static size_t pairs_or_huge(size_t size) { return chance(0.01) ? HUGE_SIZES[1 + below(4)] : size; }

static void spoil(double *values, size_t count) {
    double share = chance(0.75) ? 0 : chance(0.5) ? 1.5 / (double)count : uniform(&state), special = PICK(SPECIAL);
    for (size_t k = 0; k < count; k++) {
        if (chance(share)) values[k] = chance(0.9) ? special : PICK(SPECIAL);
    }
}

/* A spoilt copy of `source` times `factor`, or of random numbers, in one of two shared buffers. */
static const double *varied(const double *source, size_t count, double factor) {
    static double buffers[2][MOST_VALUES];
    static int turn;
    double *values = buffers[turn ^= 1];
    for (size_t k = 0; k < count; k++) values[k] = factor * (source ? source[k] : uniform(&state));
    spoil(values, count);
    return OR_NULL(values);
}

static const double *varied_region(size_t rank) {
    static double region[16];
    for (size_t k = 0; k < 2 * rank; k++) region[k] = uniform(&state) - (k < rank);
    spoil(region, 2 * rank);
    return OR_NULL(region);
}

static bool judged(edmc_status status) {
    if (status == EDMC_ERROR_INTERNAL) fprintf(stderr, "%s\n", edmc_last_error());
    CHECK(status <= EDMC_ERROR_OUT_OF_MEMORY && (status == EDMC_OK) == (edmc_last_error()[0] == '\0'));
    refusals += status != EDMC_OK;
    return status == EDMC_OK;
}

static void judge_result(edmc_status status, edmc_result *result) {
    CHECK(judged(status) == (result != NULL));
    if (!result) return;
    size_t n = edmc_result_n_points(result), rank = edmc_result_rank(result);
    const double *errors = edmc_result_std_error(result);
    double cost = edmc_result_cost(result), bound = edmc_result_lower_bound(result);
    CHECK(rank >= 1 && cost >= 0 && bound >= 0 && bound <= cost);
    for (size_t k = 0; k < n * rank; k++) CHECK(isfinite(edmc_result_points(result)[k]) && !(errors && errors[k] < 0));
    for (size_t k = 0; k < edmc_result_n_replicates(result); k++) CHECK(!isnan(edmc_result_replicate_costs(result)[k]));
    for (size_t k = 0; k < edmc_result_n_samples(result) * n * rank; k++) CHECK(isfinite(edmc_result_samples(result)[k]));
    const double *offsets = edmc_result_offsets(result), *of_lengths = edmc_result_length_std_error(result);
    for (size_t k = 0; offsets && k < n; k++) CHECK(!isnan(offsets[k]));
    const double *disparities = edmc_result_disparities(result), *spread = edmc_result_spread(result);
    for (size_t k = 0; k < edmc_result_n_pairs(result); k++) {
        CHECK(!edmc_result_outliers(result)[k] || !isnan(edmc_result_residuals(result)[k]));
        CHECK(!(edmc_result_lengths(result)[k] < 0) && !(of_lengths && of_lengths[k] < 0));
        CHECK(!disparities || isnan(disparities[k]) || !isnan(edmc_result_residuals(result)[k]));
    }
    for (size_t k = 0; spread && k < n; k++) CHECK(spread[k] >= 0);
    CHECK(!(edmc_result_stress(result) < 0) && !(edmc_result_scale_std_error(result) < 0) && !(edmc_result_offset_std_error(result) < 0));
    for (size_t k = 0; k < n; k++) CHECK((size_t)edmc_result_component(result)[k] < n);
    for (size_t k = 0; k < edmc_result_n_warnings(result); k++) CHECK(*edmc_result_warning_message(result, k));
    CHECK(strstr(edmc_result_report(result), "warning"));
    CHECK(!edmc_result_history(result, SIZE_MAX) && edmc_result_trial_rank(result, SIZE_MAX) == 0);
    edmc_result_free(result);
    answers++;
}

static int cancel_late(const edmc_progress *progress, void *calls_left) {
    CHECK(*edmc_progress_stage(progress));
    return --*(long *)calls_left < 0;
}

static instance random_instance(void) {
    size_t n = 1 + below(chance(0.6) ? 9 : chance(0.9) ? 45 : 200);
    instance data = make_instance(n, 1 + below(chance(0.9) ? 3 : 7), chance(0.6) ? 9 : uniform(&state),
                                  chance(0.3) ? 1 : uniform(&state), chance(0.5) ? 0 : pow(uniform(&state), 3), state);
    bool grid = chance(0.15);
    double scale = PICK(SCALES);
    for (size_t k = 0; k < n * data.rank; k++) data.truth[k] = scale * (grid ? floor(3 * data.truth[k]) : data.truth[k]);
    for (size_t k = 0; k < data.m; k++) {
        data.d[k] = grid ? distance(data.truth, data.rank, (size_t)data.i[k], (size_t)data.j[k]) : scale * data.d[k];
        data.squared[k] = data.d[k] * data.d[k];
    }
    for (size_t changes = chance(0.3) ? below(6) : 0; changes && data.m; changes--) {
        data.i[below(data.m)] = chance(0.05) ? PICK(BAD_INDICES) : (int32_t)below(n);
    }
    spoil(data.d, data.m);
    spoil(data.squared, data.m);
    return data;
}

static void set_an_option(const instance *data, edmc_options *options, long *calls_left) {
    size_t word = below(COUNT(WORDS)), rank = chance(0.7) ? data->rank : 1 + below(5);
    switch (below(11)) {
    case 4:
        judged(edmc_options_set_test_pairs(OR_NULL(options), pairs_or_huge(below(data->m + 1)), OR_NULL(data->j),
                                           OR_NULL(data->i), varied(data->squared, data->m, 1)));
        break;
    case 0:
    case 1:
        judged(edmc_options_set_text(OR_NULL(options), WORDS[word][0], WORDS[word][1]));
        break;
    case 2:
        judged(edmc_options_set_start(OR_NULL(options), or_huge(data->n), or_huge(rank),
                                      varied(rank == data->rank && chance(0.5) ? data->truth : NULL, data->n * rank, PICK(SCALES))));
        break;
    case 3:
        judged(chance(0.5) ? edmc_options_set_progress(OR_NULL(options), cancel_late, calls_left)
                           : edmc_options_reset(OR_NULL(options), PICK(NAMES)));
        break;
    default:
        judged(edmc_options_set(OR_NULL(options), PICK(NAMES), chance(0.3) ? PICK(SPECIAL) : chance(0.5) ? 1 : (double)below(7)));
    }
}

static void change_the_problem(const instance *data, edmc_problem *problem, size_t n_pairs) {
    const double *given = NULL;
    edmc_problem_pairs(problem, NULL, NULL, &given);
    int32_t anchors[200];
    size_t count = 1 + below(chance(0.7) && data->n > 5 ? 5 : data->n);
    switch (below(8)) {
    case 7:
        for (size_t k = 0; k < count; k++) anchors[k] = (int32_t)k;
        judged(edmc_problem_set_anchors(problem, count, data->rank, anchors, data->truth));
        judged(edmc_problem_set_sigma(problem, 1, varied(NULL, 1, PICK(SCALES))));
        count = chance(0.5) ? 1 : count * data->rank;
        judged(edmc_problem_set_anchor_sigma(problem, pairs_or_huge(count), varied(NULL, count, PICK(SCALES))));
        break;
    case 3:
        count = chance(0.5) ? 1 : n_pairs;
        judged(edmc_problem_set_sigma(problem, pairs_or_huge(count), varied(NULL, count, PICK(SCALES))));
        break;
    case 4:
        judged(edmc_problem_set_region(problem, or_huge(data->rank), varied_region(data->rank)));
        break;
    case 5:
        count = chance(0.5) ? 1 : data->n;
        judged(edmc_problem_set_radii(problem, or_huge(count), varied(NULL, count, 0.2 * PICK(SCALES))));
        break;
    case 6:
        for (size_t k = 0; k < COUNT(anchors); k++) anchors[k] = chance(0.002) ? PICK(BAD_INDICES) : (int32_t)(k % data->n);
        judged(edmc_problem_set_chirality(problem, pairs_or_huge(below(20)), or_huge(data->rank), OR_NULL(anchors)));
        break;
    case 0:
        judged(edmc_problem_set_weights(problem, varied(NULL, n_pairs, PICK(SCALES))));
        break;
    case 1:
        judged(edmc_problem_set_bounds(problem, chance(0.3) ? NULL : varied(given, n_pairs, uniform(&state)),
                                       chance(0.3) ? NULL : varied(given, n_pairs, 0.8 + uniform(&state))));
        break;
    default:
        for (size_t k = 0; k < count; k++) anchors[k] = chance(0.01) ? PICK(BAD_INDICES) : (int32_t)k;
        judged(edmc_problem_set_anchors(problem, or_huge(count), or_huge(data->rank), OR_NULL(anchors),
                                        varied(data->truth, count * data->rank, PICK(SCALES))));
    }
}

static void place(const instance *data, const edmc_options *options) {
    static double placed[MOST_VALUES];
    bool ambiguous[200];
    if (judged(edmc_place(or_huge(data->n), or_huge(data->rank), varied(data->truth, data->n * data->rank, 1),
                          or_huge(data->n), pairs_or_huge(data->m), OR_NULL(data->i), data->j, data->d, options,
                          OR_NULL(placed), OR_NULL(ambiguous)))) {
        for (size_t k = 0; k < data->n * data->rank; k++) CHECK(isfinite(placed[k]));
    }
    static double known[MOST_VALUES], errors[MOST_VALUES];
    size_t count = data->n * data->rank, n_sigma = chance(0.5) ? below(2) : data->m;
    for (size_t k = 0; k < count; k++) known[k] = chance(0.7) ? NAN : data->truth[k];
    spoil(known, count);
    if (judged(edmc_place_with(data->n, data->rank, data->truth, data->n, data->m, data->i, data->j, data->d,
                               pairs_or_huge(n_sigma), varied(NULL, n_sigma, PICK(SCALES)), chance(0.5) ? NULL : known,
                               chance(0.5) ? NULL : varied_region(data->rank), options, placed, ambiguous, errors))) {
        for (size_t k = 0; k < count; k++) CHECK(isfinite(placed[k]) && !(errors[k] < 0));
    }
    edmc_result *result;
    edmc_status status = edmc_solve_placement(data->n, data->rank, data->truth, data->n, data->m, data->i, data->j, data->d,
                                              0, NULL, chance(0.5) ? NULL : known, NULL, options, &result);
    CHECK(judged(status) == (result != NULL) && edmc_result_n_points(result) == (result ? data->n : 0));
    CHECK(!result || strstr(edmc_result_report(result), "warning"));
    edmc_result_free(result);
}

typedef enum { LIST, MATRIX, ONE_TRIANGLE, PDIST, SPARSE, N_LAYOUTS } layout;

/* A value for each pair, in this layout or now and then in a wrong one. It lasts until `slot` is used again. */
static edmc_array laid_out(const instance *data, const double *values, layout kind, size_t slot) {
    static double buffers[5][MOST_VALUES];
    double *cells = buffers[slot], missing = chance(0.9) ? NAN : 0;
    size_t n = data->n;
    if (chance(0.02)) kind = (layout)below(N_LAYOUTS);
    edmc_array array = {n, n, cells, chance(0.5), kind == SPARSE, data->m, OR_NULL(data->i), OR_NULL(data->j)};
    if (kind == LIST || kind == PDIST) array.rows = 1, array.columns = kind == LIST ? data->m : n * (n - 1) / 2;
    for (size_t k = 0; k < n * n; k++) cells[k] = missing;
    for (size_t k = 0; values && k < data->m; k++) {
        size_t a = (size_t)data->i[k] % n, b = (size_t)data->j[k];
        if (kind == LIST || kind == SPARSE) cells[k] = values[k];
        else if (kind != PDIST) cells[a * n + b] = values[k];
        else if (a > b) cells[b * n - b * (b + 1) / 2 + a - b - 1] = values[k];
        if (kind == MATRIX) cells[b * n + a] = values[k];
    }
    if (chance(0.03)) array.rows = below(array.rows + 1);
    if (chance(0.03)) array.columns = below(array.columns + 1);
    if (chance(0.01)) array.rows = array.columns = HUGE_SIZES[1 + below(4)];
    array.n_entries = pairs_or_huge(array.n_entries);
    array.values = OR_NULL(cells);
    return array;
}

static edmc_status make_problem(const instance *data, edmc_problem **problem) {
    bool squared = chance(0.3);
    const double *values = squared ? data->squared : data->d;
    size_t n = or_huge(data->n), m = pairs_or_huge(data->m);
    if (chance(0.5)) return edmc_problem_new(n, m, OR_NULL(data->i), OR_NULL(data->j), OR_NULL(values), squared, problem);

    layout kind = (layout)below(N_LAYOUTS);
    edmc_extras extras = {0};
    edmc_array *arrays[] = {&extras.weights, &extras.sigma, &extras.lower, &extras.upper};
    for (size_t k = 0; k < COUNT(arrays); k++) {
        if (chance(0.8)) continue;
        *arrays[k] = laid_out(data, varied(k < 2 ? NULL : values, data->m, k == 2 ? 0.9 : 1.1), kind, k + 1);
        if (chance(0.1)) arrays[k]->rows = arrays[k]->columns = 1;
    }
    if (kind == LIST) {
        if (chance(0.3)) return edmc_problem_from_signed_list(n, m, data->i, data->j, values, OR_NULL(&extras), problem);
        return edmc_problem_from_list(n, m, OR_NULL(data->i), OR_NULL(data->j), OR_NULL(values), OR_NULL(&extras), squared, problem);
    }
    edmc_array distances = laid_out(data, values, kind, 0);
    bool table = kind != PDIST && chance(0.3);
    if (chance(0.3)) return (table ? edmc_problem_from_signed_table : edmc_problem_from_signed_matrix)(&distances, &extras, problem);
    return (table ? edmc_problem_from_table : edmc_problem_from_matrix)(OR_NULL(&distances), OR_NULL(&extras), squared, problem);
}

/* Returns the number of pairs, after checking that each names two of the problem's points. */
static size_t checked_pairs(const edmc_problem *problem) {
    const int32_t *i, *j;
    size_t count = edmc_problem_pairs(problem, &i, &j, NULL), n = edmc_problem_n_points(problem);
    for (size_t k = 0; k < count; k++) CHECK((size_t)i[k] < n && (size_t)j[k] < n);
    return count;
}

static void run_case(void) {
    instance data = random_instance();
    edmc_problem *problem = NULL;
    edmc_options *options = NULL;
    long calls_left = (long)below(300);
    judged(edmc_options_new(OR_NULL(&options)));
    /* The paper's search follows noise up to a rank near n, which is slow but no hang. */
    if (data.n > 20) edmc_options_set(options, "max_rank", 8);
    /* Most cases are kept short, so that there are many. */
    if (chance(0.9)) edmc_options_set(options, "max_iterations", 30);
    CHECK(judged(make_problem(&data, OR_NULL(&problem))) == (problem != NULL));
    size_t n_pairs = checked_pairs(problem);
    for (size_t steps = 2 + below(10); steps; steps--) {
        edmc_result *result = NULL;
        edmc_status status;
        alarm(HANG_SECONDS);
        size_t action = steps == 1 ? 0 : below(12);
        if (action < 2) {
            status = edmc_solve(problem, OR_NULL(options), OR_NULL(&result));
            judge_result(status, result);
        } else if (action < 3 && (data.n <= 20 || options)) {
            status = (chance(0.5) ? edmc_solve_gd : edmc_solve_tr)(or_huge(data.n), pairs_or_huge(data.m), data.i,
                                                                   OR_NULL(data.j), data.squared, options, OR_NULL(&result));
            judge_result(status, result);
        } else if (action < 4) {
            place(&data, options);
        } else if (action < 7) {
            change_the_problem(&data, problem, n_pairs);
        } else {
            set_an_option(&data, options, &calls_left);
        }
    }
    edmc_options_free(options);
    edmc_problem_free(problem);
    free_instance(&data);
}

static void name_the_case(void) {
    if (write(STDERR_FILENO, current_case, strlen(current_case)) < 0) _exit(2);
}

static void on_fatal_signal(int number) {
    name_the_case();
    _exit(128 + number);
}

int main(int count, char **arguments) {
    CHECK(count == 4);
    unsigned long long first = strtoull(arguments[1], NULL, 10), cases = 0;
    double limit = atof(arguments[3]);
    time_t started = time(NULL);
    bool timed = strcmp(arguments[2], "seconds") == 0;
    atexit(name_the_case);
    signal(SIGALRM, on_fatal_signal);
    signal(SIGSEGV, on_fatal_signal);
    signal(SIGABRT, on_fatal_signal);
    for (; (timed ? difftime(time(NULL), started) : (double)cases) < limit; cases++) {
        state = first + cases;
        snprintf(current_case, sizeof current_case, "in case %llu\n", first + cases);
        run_case();
    }
    current_case[0] = '\0';
    printf("fuzzing: %llu cases from %llu, %lu answers, %lu refusals\n", cases, first, answers, refusals);
    CHECK(cases < 100 || (answers > cases / 4 && refusals > cases / 4));
    return 0;
}
