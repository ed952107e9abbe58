/* The library does not link to Python, whose place it learns only when it runs. So it looks up each
 * function that it needs. */
#include "interpreter.h"

#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>

#include "place.h"

#define FUNCTIONS(EACH)                                                                           \
    EACH(Py_IsInitialized) EACH(Py_GetVersion) EACH(PyPreConfig_InitIsolatedConfig)               \
    EACH(Py_PreInitialize) EACH(PyConfig_InitIsolatedConfig) EACH(PyConfig_SetBytesString)        \
    EACH(Py_InitializeFromConfig) EACH(PyConfig_Clear) EACH(PyStatus_Exception)                   \
    EACH(PyEval_SaveThread) EACH(PyGILState_Ensure) EACH(PyGILState_Release)                      \
    EACH(PyCapsule_Import) EACH(PyImport_ImportModule) EACH(PySys_GetObject) EACH(PyList_Append)  \
    EACH(PyUnicode_DecodeFSDefault) EACH(PyUnicode_AsUTF8) EACH(PyObject_Str) EACH(PyErr_Fetch)   \
    EACH(PyErr_Clear) EACH(Py_DecRef)

#define MEMBER(name) __typeof__(name) *name;
static struct { FUNCTIONS(MEMBER) } py;

static pthread_mutex_t starting = PTHREAD_MUTEX_INITIALIZER;
static int is_looked_up, has_started; /* under that lock */
static _Atomic(const ns_entries *) joined;

static int look_up_functions(void)
{
    const char *(*version)(void) = (const char *(*)(void))dlsym(RTLD_DEFAULT, "Py_GetVersion");
    if (version && strncmp(version(), NS_PYTHON_VERSION ".", sizeof NS_PYTHON_VERSION) != 0)
        return ns_fail("the program has Python %.4s, but this libnonsmooth.so is for "
                       NS_PYTHON_VERSION ". Install nonsmooth with the program's Python", version());
#define LOOK_UP(name)                                             \
    if (!(py.name = (__typeof__(name) *)dlsym(RTLD_DEFAULT, #name))) \
        return ns_fail("the program's Python does not export " #name);
    FUNCTIONS(LOOK_UP)
    return is_looked_up = 1;
}

/* An isolated one reads no environment, and sets no locale, signal handlers or streams. */
static int initialize(const ns_place *place)
{
    PyPreConfig first;
    PyConfig config;
    py.PyPreConfig_InitIsolatedConfig(&first);
    first.utf8_mode = 1;
    PyStatus status = py.Py_PreInitialize(&first);
    py.PyConfig_InitIsolatedConfig(&config);
    if (!py.PyStatus_Exception(status) && place->executable[0])
        status = py.PyConfig_SetBytesString(&config, &config.executable, place->executable);
    if (!py.PyStatus_Exception(status)) status = py.Py_InitializeFromConfig(&config);
    py.PyConfig_Clear(&config);
    return !py.PyStatus_Exception(status) ||
           ns_fail("the Python of '%s' does not start: %s", place->packages,
                   status.err_msg ? status.err_msg : "it has asked to exit");
}

/* The first import of `signal` takes over SIGINT even so, unless the host has a handler. */
static void import_signal(void)
{
    struct sigaction hosts;
    sigset_t interrupt, mask;
    sigemptyset(&interrupt);
    sigaddset(&interrupt, SIGINT);
    pthread_sigmask(SIG_BLOCK, &interrupt, &mask);
    sigaction(SIGINT, NULL, &hosts);
    py.Py_DecRef(py.PyImport_ImportModule("signal"));
    py.PyErr_Clear();
    sigaction(SIGINT, &hosts, NULL);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
}

/* Afterwards an interpreter runs. This never waits for the GIL, so it may hold the lock. */
static int start(const ns_place *place)
{
    if (!is_looked_up && !dlsym(RTLD_DEFAULT, "Py_GetVersion") && !ns_load_python(place)) return 0;
    if (!is_looked_up && !look_up_functions()) return 0;
    if (py.Py_IsInitialized()) return 1;
    if (has_started || joined)
        return ns_fail("the interpreter has ended or has failed to start, and cannot start again");
    has_started = 1;
    if (!initialize(place)) return 0;
    import_signal();
    py.PyEval_SaveThread();
    return 1;
}

static void fail_by_exception(const ns_place *place)
{
    PyObject *kind, *error, *traceback;
    py.PyErr_Fetch(&kind, &error, &traceback);
    PyObject *words = error ? py.PyObject_Str(error) : NULL;
    const char *reason = words ? py.PyUnicode_AsUTF8(words) : NULL;
    ns_fail("cannot import nonsmooth from '%s': %s", place->packages, reason ? reason : "no reason");
    py.PyErr_Clear();
    PyObject *all[] = {kind, error, traceback, words};
    for (int index = 0; index < 4; index++) py.Py_DecRef(all[index]);
}

/* A host's own interpreter need not have the library's packages on its path. */
static const ns_entries *import_entries(const ns_place *place)
{
    PyObject *package = py.PyImport_ImportModule("nonsmooth");
    if (!package) {
        py.PyErr_Clear();
        PyObject *path = py.PySys_GetObject("path");
        PyObject *folder = py.PyUnicode_DecodeFSDefault(place->packages);
        if (path && folder && py.PyList_Append(path, folder) == 0)
            package = py.PyImport_ImportModule("nonsmooth");
        py.Py_DecRef(folder);
    }
    const ns_entries *entries = package ? py.PyCapsule_Import(NS_ENTRIES_CAPSULE, 0) : NULL;
    if (!entries) fail_by_exception(place);
    py.Py_DecRef(package);
    if (!entries || strcmp(entries->release, NS_RELEASE) == 0) return entries;
    ns_fail("the interpreter has nonsmooth %s, but this libnonsmooth.so is from " NS_RELEASE,
            entries->release);
    return NULL;
}

const ns_entries *ns_joined(void)
{
    const ns_entries *entries = joined;
    return entries && py.Py_IsInitialized() ? entries : NULL;
}

const ns_entries *ns_join(void)
{
    const ns_entries *entries = ns_joined();
    if (entries) return entries;
    ns_place place;
    if (!ns_find_place(&place)) return NULL;
    pthread_mutex_lock(&starting);
    int is_running = start(&place);
    pthread_mutex_unlock(&starting);
    if (!is_running) return NULL;

    PyGILState_STATE state = py.PyGILState_Ensure();
    if ((entries = import_entries(&place))) joined = entries;
    py.PyGILState_Release(state);
    return entries;
}
