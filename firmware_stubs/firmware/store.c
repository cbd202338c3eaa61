#include "store.h"

#include "board.h"

static uint8_t checkpoint[EPINAV_CHECKPOINT_SIZE];
static int newest_slot;

static int64_t read_slot(int slot)
{
    return (int64_t)board_store_read(slot, checkpoint, sizeof checkpoint);
}

void store_restore(epinav_Navigator *nav)
{
    int64_t newest_serial = -1;
    for (int slot = 0; slot < BOARD_STORE_SLOTS; slot++) {
        const int64_t size = read_slot(slot);
        const int64_t serial = size > 0 ? epinav_checkpoint_serial(checkpoint, size) : -1;
        if (serial > newest_serial) {
            newest_serial = serial;
            newest_slot = slot;
        }
    }
    if (newest_serial >= 0) {
        (void)epinav_restore(nav, checkpoint, read_slot(newest_slot));
    }
}

void store_save(epinav_Navigator *nav)
{
    newest_slot = (newest_slot + 1) % BOARD_STORE_SLOTS;
    board_store_write(newest_slot, checkpoint, (size_t)epinav_save(nav, checkpoint));
}
