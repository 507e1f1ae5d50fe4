/* Usage: host PLUGIN. Loads a DLL as a MEX file is loaded on Windows, and runs its function `plugin`. */
#include <windows.h>

int main(int count, char **arguments) {
    HMODULE library = count == 2 ? LoadLibraryExA(arguments[1], NULL, LOAD_WITH_ALTERED_SEARCH_PATH) : NULL;
    FARPROC plugin = library ? GetProcAddress(library, "plugin") : NULL;
    return plugin ? ((int (*)(void))(void (*)(void))plugin)() : 2;
}
