/* Usage: reload LIBRARY. Loads, solves and unloads, over and over, on threads that then exit. */
#define _POSIX_C_SOURCE 200809L
#include "edmc.h"
#include "support.h"

#include <dlfcn.h>
#include <malloc.h>
#include <pthread.h>

#define LOAD(name) ((__typeof__(&name))dlsym(library, #name))

static instance data;

static void *load_solve_and_unload(void *path) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    edmc_options *options;
    edmc_result *result;
    CHECK(library && LOAD(edmc_options_new)(&options) == EDMC_OK);
    CHECK(LOAD(edmc_options_set)(options, "threads", 2) == EDMC_OK);
    CHECK(LOAD(edmc_solve_tr)(data.n, data.m, data.i, data.j, data.squared, options, &result) == EDMC_OK);
    CHECK(shape_error(&data, LOAD(edmc_result_points)(result), LOAD(edmc_result_rank)(result)) < 1e-8);
    LOAD(edmc_result_free)(result);
    LOAD(edmc_options_free)(options);
    CHECK(dlclose(library) == 0);
    return NULL;
}

static size_t heap_after_rounds(int rounds, char *path) {
    for (int round = 0; round < rounds; round++) {
        pthread_t thread;
        CHECK(pthread_create(&thread, NULL, load_solve_and_unload, path) == 0 && pthread_join(thread, NULL) == 0);
    }
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

int main(int count, char **arguments) {
    CHECK(count == 2);
    data = make_instance(300, 2, 2, 0.5, 0, 1);
    size_t settled = heap_after_rounds(5, arguments[1]);
    CHECK(heap_after_rounds(100, arguments[1]) < settled + 4096);
    puts("dlopen and dlclose: ok");
    return 0;
}
