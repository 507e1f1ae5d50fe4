/* A program that links edmc keeps its C library's mathematics. Rust's would leave errno unset. */
#include "edmc.h"
#include "support.h"

#include <errno.h>
#include <math.h>

int main(void) {
    const int32_t i[] = {0, 0, 1}, j[] = {1, 2, 2};
    const double sides[] = {3, 4, 5};
    edmc_problem *problem;
    edmc_result *result;
    CHECK(edmc_problem_new(3, 3, i, j, sides, false, &problem) == EDMC_OK && edmc_solve(problem, NULL, &result) == EDMC_OK);
    CHECK(fabs(distance(edmc_result_points(result), 2, 1, 2) - 5) < 1e-8);
    edmc_result_free(result);
    edmc_problem_free(problem);

#ifndef __APPLE__ /* Its library never sets errno. */
    double (*volatile root)(double) = sqrt;
    errno = 0;
    CHECK(isnan(root(-1)) && errno == EDOM);
#endif
#ifdef __linux__ /* MinGW's own fmod does not set it either. */
    double (*volatile modulo)(double, double) = fmod;
    errno = 0;
    CHECK(isnan(modulo(1, 0)) && errno == EDOM);
#endif
    puts("the program's own mathematics: ok");
    return 0;
}
