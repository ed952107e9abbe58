/* Which Python the library belongs to, from its own place:
 *
 *     <prefix>/lib/python3.x/site-packages/nonsmooth/lib/libnonsmooth.so
 *
 * The prefix is an installation of Python, or a venv whose pyvenv.cfg names one. */
#ifndef NS_PLACE_H
#define NS_PLACE_H

enum { NS_PATH = 4096 };

typedef struct {
    char packages[NS_PATH];   /* the folder that holds nonsmooth */
    char executable[NS_PATH]; /* empty, as is the base, if the packages lie in no prefix */
    char base[NS_PATH];       /* the installation */
} ns_place;

/* These return 0, after ns_fail, if they cannot. */
int ns_find_place(ns_place *place);
int ns_load_python(const ns_place *place);

/* Keep a message for this thread, and return 0. */
int ns_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *ns_failure(void);

#endif
