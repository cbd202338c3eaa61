/* Checkpoints in the board's two slots. The newest sound one is never written over. */

#ifndef STORE_H
#define STORE_H

#include "epinav.h"

/* Resume from the newest sound checkpoint. If there are only damaged ones, that is reported. */
void store_restore(epinav_Navigator *nav);

void store_save(epinav_Navigator *nav);

#endif
