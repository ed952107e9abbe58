/* Starting an interpreter, or joining the one that runs. */
#ifndef NS_INTERPRETER_H
#define NS_INTERPRETER_H

#include "entries.h"

/* NULL, with the reason in ns_failure, if the package is out of reach. Any thread may call it,
 * with the GIL or without. An interpreter that it starts runs until the process ends. */
const ns_entries *ns_join(void);

/* The same, but it only looks. */
const ns_entries *ns_joined(void);

#endif
