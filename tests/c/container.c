/* Usage: container LIMIT, in a container of LIMIT bytes.
 *
 * Solves ever larger problems of several kinds until one is refused. The process must never have held
 * more than the limit, and must have come near enough to it that the refusal was called for. */
#define _POSIX_C_SOURCE 200809L
#include "edmc.h"
#include "support.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    size_t rank, pairs_per_point;
    const char *option;
    double value;
} kind;

/* Random pairs among `n` random points, with 1% noise. */
static edmc_status solve(kind wanted, size_t n) {
    size_t m = n * wanted.pairs_per_point;
    instance data = {.n = n, .rank = wanted.rank, .m = m, .truth = calloc(n * wanted.rank, sizeof(double)),
                     .d = calloc(m, sizeof(double)), .i = calloc(m, sizeof(int32_t)), .j = calloc(m, sizeof(int32_t))};
    uint64_t state = 1;
    CHECK(data.truth && data.d && data.i && data.j);
    for (size_t k = 0; k < n * data.rank; k++) data.truth[k] = uniform(&state);
    for (size_t k = 0; k < m; k++) {
        size_t a = k % n, b = (a + 1 + (size_t)(uniform(&state) * (double)(n - 1))) % n;
        data.i[k] = (int32_t)a;
        data.j[k] = (int32_t)b;
        data.d[k] = distance(data.truth, data.rank, a, b) * (1 + 0.01 * uniform(&state));
    }
    edmc_problem *problem;
    edmc_options *options;
    edmc_result *result;
    CHECK(!edmc_options_new(&options) && !edmc_options_set(options, "rank", (double)data.rank));
    CHECK(!edmc_options_set(options, "max_iterations", 20) && !edmc_options_set(options, wanted.option, wanted.value));
    edmc_status status = edmc_problem_new(n, m, data.i, data.j, data.d, false, &problem);
    return status ? status : edmc_solve(problem, options, &result);
}

/* In a child, so that each size starts with nothing held. */
static edmc_status solve_apart(kind wanted, size_t n) {
    int status;
    pid_t child = fork();
    if (child == 0) _exit(100 + (int)solve(wanted, n));
    CHECK(child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) >= 100);
    return (edmc_status)(WEXITSTATUS(status) - 100);
}

int main(int count, char **arguments) {
    CHECK(count == 2);
    const double limit = atof(arguments[1]);
    const kind kinds[] = {{2, 10, "seed", 1}, {3, 300, "seed", 1}, {2, 30, "robust", 1}, {12, 60, "seed", 1}};
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++) {
        size_t n = (size_t)(limit / 300) / kinds[k].pairs_per_point;
        edmc_status status;
        struct rusage usage;
        do {
            status = solve_apart(kinds[k], n);
            CHECK(getrusage(RUSAGE_CHILDREN, &usage) == 0);
            printf("kind %d, %d points: status %d; at most %.0f%% of the limit so far\n", (int)k, (int)n, (int)status,
                   102400 * (double)usage.ru_maxrss / limit);
            fflush(stdout);
            CHECK(1024 * (double)usage.ru_maxrss < limit);
            n += n / 3;
        } while (status == EDMC_OK);
        CHECK(status == EDMC_ERROR_OUT_OF_MEMORY && 1024 * (double)usage.ru_maxrss > 0.6 * limit);
    }
    puts("container: ok");
    return 0;
}
