/* Usage: reload LIBRARY stays, or reload LIBRARY unloads.
 *
 * Loads, solves and closes, over and over, on threads that then exit. The second argument says what
 * becomes of the library: ours stays mapped, and a plugin that holds the static library is unloaded. */
#define _GNU_SOURCE
#include "edmc.h"
#include "support.h"

#include <dlfcn.h>
#include <limits.h>
#include <malloc.h>
#include <pthread.h>
#include <string.h>

#define LOAD(name) ((__typeof__(&name))dlsym(library, #name))

enum { ROUNDS = 100 };

static instance data;
static bool stays;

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

/* glibc keeps a library until each thread that has used it is gone, and drops it at the next dlclose. */
static bool is_mapped(const char *path) {
    void *library = dlopen(path, RTLD_NOW | RTLD_NOLOAD);
    CHECK(!library || dlclose(library) == 0);
    library = dlopen(path, RTLD_NOW | RTLD_NOLOAD);
    CHECK(!library || dlclose(library) == 0);
    return library != NULL;
}

/* The keys for thread-local data that the process has left. */
static int free_keys(void) {
    static pthread_key_t keys[PTHREAD_KEYS_MAX];
    int count = 0;
    while (count < PTHREAD_KEYS_MAX && pthread_key_create(&keys[count], NULL) == 0) count++;
    for (int k = 0; k < count; k++) CHECK(pthread_key_delete(keys[k]) == 0);
    return count;
}

static size_t heap_after_rounds(int rounds, char *path) {
    for (int round = 0; round < rounds; round++) {
        pthread_t thread;
        CHECK(pthread_create(&thread, NULL, load_solve_and_unload, path) == 0 && pthread_join(thread, NULL) == 0);
        CHECK(is_mapped(path) == stays);
    }
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

int main(int count, char **arguments) {
    CHECK(count == 3);
    stays = strcmp(arguments[2], "stays") == 0;
    data = make_instance(300, 2, 2, 0.5, 0, 1);
    size_t settled = heap_after_rounds(5, arguments[1]);
    int keys = free_keys();
    size_t later = heap_after_rounds(ROUNDS, arguments[1]);
    /* Rust never returns the one key that it takes each time it is loaded, which is why our library stays. */
    CHECK(later < settled + (stays ? 1024 : 8192) && keys - free_keys() <= (stays ? 0 : ROUNDS));
    puts("dlopen and dlclose: ok");
    return 0;
}
