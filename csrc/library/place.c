#define _GNU_SOURCE
#include "place.h"

#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PYTHON "python" NS_PYTHON_VERSION
#define LIBRARY "lib" PYTHON ".so.1.0"

static _Thread_local char failure[1024];

int ns_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure, sizeof failure, format, arguments);
    va_end(arguments);
    return 0;
}

const char *ns_failure(void) { return failure; }

static void go_up(char *path, int levels)
{
    for (char *slash; levels > 0 && (slash = strrchr(path, '/')); levels--) *slash = '\0';
}

/* Whether the file exists. */
static int join(char *path, const char *folder, const char *name)
{
    return snprintf(path, NS_PATH, "%s/%s", folder, name) < NS_PATH && access(path, F_OK) == 0;
}

static int is_installation(const char *prefix)
{
    char path[NS_PATH];
    return join(path, prefix, "lib/" PYTHON "/os.py") || join(path, prefix, "lib64/" PYTHON "/os.py");
}

/* The folder of the interpreter that a venv was made from. */
static int read_home(const char *prefix, char *home)
{
    char line[NS_PATH];
    int found = 0;
    FILE *file = join(line, prefix, "pyvenv.cfg") ? fopen(line, "r") : NULL;
    if (!file) return 0;
    while (!found && fgets(line, sizeof line, file)) found = sscanf(line, "home = %[^\r\n]", home) == 1;
    fclose(file);
    return found;
}

/* That folder may hold only a link to the interpreter. */
static int find_base_of_venv(ns_place *place, const char *prefix, const char *home)
{
    if (join(place->executable, prefix, "bin/python") && realpath(place->executable, place->base)) {
        go_up(place->base, 2);
        if (is_installation(place->base)) return 1;
    }
    strcpy(place->base, home);
    go_up(place->base, 1);
    return is_installation(place->base) ||
           ns_fail("the venv '%s' was made from a Python " NS_PYTHON_VERSION " in '%s', which has "
                   "moved or is gone. Make the venv again, and link the program again",
                   prefix, home);
}

int ns_find_place(ns_place *place)
{
    char prefix[NS_PATH], home[NS_PATH];
    Dl_info own;
    if (!dladdr((void *)ns_find_place, &own) || !realpath(own.dli_fname, place->packages))
        return ns_fail("libnonsmooth.so cannot find its own file; has its venv moved?");
    go_up(place->packages, 3);
    if (!join(prefix, place->packages, "nonsmooth/__init__.py"))
        return ns_fail("'%s' is not inside the package nonsmooth, which it needs. Link to it where "
                       "pip has put it, with the flags from python -m nonsmooth --libs",
                       own.dli_fname);

    strcpy(prefix, place->packages);
    go_up(prefix, 3);
    if (read_home(prefix, home)) return find_base_of_venv(place, prefix, home);
    if (is_installation(prefix) && join(place->executable, prefix, "bin/" PYTHON))
        strcpy(place->base, prefix);
    else
        place->executable[0] = place->base[0] = '\0';
    return 1;
}

/* Its symbols must be global, since no extension module links to it. */
int ns_load_python(const ns_place *place)
{
    char path[NS_PATH];
    int is_there = place->base[0] && (join(path, place->base, "lib/" LIBRARY) ||
                                      join(path, place->base, "lib64/" LIBRARY));
    return dlopen(is_there ? path : LIBRARY, RTLD_NOW | RTLD_GLOBAL) ||
           ns_fail("the Python of '%s' has no shared library to embed (%s). Install one, such as "
                   "Debian's lib" PYTHON ", or use a Python built with --enable-shared",
                   place->packages, dlerror());
}
