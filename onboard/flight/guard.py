"""The guard finds and repairs bits that have flipped between two calls.

A full second copy would double the memory, so each region has a product code instead. Its parity
locates and restores any damage within one row of 256 bytes. Wider damage ends in a cold start,
from a second copy of the settings. Without the build option, all of this compiles to nothing.
"""

from .build import BUILD
from .navigator import Navigator, power_on
from .state.events import Event, report
from .state.guard_records import PARITY_WORDS, ROW_BITS, ROW_WORDS, Parity
from .state.settings import LINK_COUNT
from .subset import clear, copy, set_word, word_of, words_in

# A call checks the regions in turn, as far as it reaches. The output is all that a lull reaches:
# the events, the outbox, the lull and the clock. The input is what a receiver's chatter reaches
# too: the rest of the inbox, the scanners, the receiver and the settings.
SPARE_REGION = 0
OUTPUT_REGION = 1
INPUT_REGION = 2
MAIN_REGION = 3

INTACT = 0
REPAIRED = 1
LOST = 2


def _first_word(nav: Navigator, region: int) -> int:
    first = words_in(nav.scratch)
    if region != SPARE_REGION:
        first += words_in(nav.guard)
    if region >= INPUT_REGION:
        first += words_in(nav.events) + words_in(nav.outbox) + words_in(nav.lull)
        first += words_in(nav.inbox.clock) if region == INPUT_REGION else words_in(nav.inbox)
    if region == MAIN_REGION:
        first += LINK_COUNT * words_in(nav.scanners[0]) + words_in(nav.receiver)
        first += words_in(nav.environment.settings)
    return first


def _end_word(nav: Navigator, region: int) -> int:
    if region == SPARE_REGION:
        return words_in(nav.scratch) + words_in(nav.guard.spare)
    return words_in(nav) if region == MAIN_REGION else _first_word(nav, region + 1)


def _add_to_half(parity: Parity, bit: int, half: int, across: int) -> None:
    parity.words[ROW_WORDS + 2 * bit + half] ^= across


def _add_to_upper_halves(parity: Parity, row: int, across: int) -> None:
    rest = row
    for bit in range(ROW_BITS):
        if rest == 0:
            return
        if (rest & 1) != 0:
            _add_to_half(parity, bit, 1, across)
        rest >>= 1


def _add_four_rows(nav: Navigator, at: int, row: int, parity: Parity) -> int:
    """Return the XOR of all their words. Nearly all of the guard's time is spent here."""
    odd = 0
    upper = 0
    across = 0
    for column in range(ROW_WORDS):
        down = word_of(nav, at + column + 3 * ROW_WORDS)
        odd ^= down
        down ^= word_of(nav, at + column + 2 * ROW_WORDS)
        upper ^= down
        second = word_of(nav, at + column + ROW_WORDS)
        odd ^= second
        down ^= second ^ word_of(nav, at + column)
        across ^= down
        parity.words[column] ^= down
    _add_to_half(parity, 0, 1, odd)
    _add_to_half(parity, 1, 1, upper)
    _add_to_upper_halves(parity, row, across)
    return across


def _add_row(nav: Navigator, at: int, count: int, row: int, parity: Parity) -> int:
    across = 0
    for column in range(count):
        word = word_of(nav, at + column)
        across ^= word
        parity.words[column] ^= word
    _add_to_upper_halves(parity, row, across)
    return across


def _find_parity(nav: Navigator, region: int, parity: Parity) -> None:
    first = _first_word(nav, region)
    size = _end_word(nav, region) - first
    fours = size // (4 * ROW_WORDS)
    clear(parity)
    total = 0
    for four in range(fours):
        across = _add_four_rows(nav, first + 4 * four * ROW_WORDS, 4 * four, parity)
        total ^= across
    for row in range(4 * fours, (size + ROW_WORDS - 1) // ROW_WORDS):
        count = min(size - row * ROW_WORDS, ROW_WORDS)
        across = _add_row(nav, first + row * ROW_WORDS, count, row, parity)
        total ^= across
    # Each lower half is all that its upper half is not.
    for bit in range(ROW_BITS):
        _add_to_half(parity, bit, 0, total ^ parity.words[ROW_WORDS + 2 * bit + 1])


def _seal_region(nav: Navigator, region: int) -> None:
    _find_parity(nav, region, nav.guard.parities[region])


def _damaged_row(syndrome: Parity) -> int:
    """Return the one row that explains the syndrome, or -1."""
    across = 0
    for column in range(ROW_WORDS):
        across ^= syndrome.words[column]
    row = 0
    for bit in range(ROW_BITS):
        clear_half = syndrome.words[ROW_WORDS + 2 * bit]
        set_half = syndrome.words[ROW_WORDS + 2 * bit + 1]
        if clear_half == 0 and set_half == across:
            row += 1 << bit
        elif not (clear_half == across and set_half == 0):
            return -1
    return row if across != 0 else -1


def _repair(nav: Navigator, region: int) -> int:
    syndrome = nav.guard.syndrome
    _find_parity(nav, region, syndrome)
    wrong = 0
    for i in range(PARITY_WORDS):
        syndrome.words[i] ^= nav.guard.parities[region].words[i]
        wrong += 1 if syndrome.words[i] != 0 else 0
    # Damage to the memory spoils several parities, so one alone is damage to that parity.
    if wrong <= 1:
        return INTACT if wrong == 0 else REPAIRED
    row = _damaged_row(syndrome)
    if row < 0:
        return LOST
    for column in range(ROW_WORDS):
        at = _first_word(nav, region) + row * ROW_WORDS + column
        if syndrome.words[column] != 0:
            if at >= _end_word(nav, region):
                return LOST
            set_word(nav, at, word_of(nav, at) ^ syndrome.words[column])
    return REPAIRED


def _erase(nav: Navigator, region: int) -> None:
    for at in range(_first_word(nav, region), _end_word(nav, region)):
        set_word(nav, at, 0)


def _has_spare(nav: Navigator) -> bool:
    outcome = _repair(nav, SPARE_REGION)
    if outcome == LOST:
        _erase(nav, SPARE_REGION)
    return nav.guard.spare.settings.step_ns != 0


def _renew_spare(nav: Navigator) -> None:
    spare = nav.guard.spare
    copy(spare.settings, nav.environment.settings)
    copy(spare.burns, nav.environment.burns)
    spare.orientation = nav.environment.earth.orientation
    spare.orientation_source = nav.environment.orientation_source
    spare.solutions = nav.outbox.solutions
    spare.checkpoint_serial = nav.checkpoint_serial
    _seal_region(nav, SPARE_REGION)


def _start_cold(nav: Navigator) -> None:
    has_spare = _has_spare(nav)
    spare = nav.guard.spare
    nav.guard.checked = MAIN_REGION
    clear(nav.lull)
    clear(nav.inbox.clock)
    _erase(nav, INPUT_REGION)
    _erase(nav, MAIN_REGION)
    copy(nav.environment.settings, spare.settings)
    copy(nav.environment.burns, spare.burns)
    nav.environment.earth.orientation = spare.orientation
    nav.environment.orientation_source = spare.orientation_source
    nav.checkpoint_serial = spare.checkpoint_serial
    power_on(nav)
    report(nav.events, Event.MEMORY_LOST, 0, 1.0 if has_spare else 2.0)


def _note_repair(nav: Navigator, outcome: int, region: int) -> None:
    if outcome == REPAIRED:
        place = 1.0 if region == OUTPUT_REGION else 2.0
        report(nav.events, Event.MEMORY_REPAIRED, nav.outbox.solution.time_ns, place)


def _is_kept(nav: Navigator, region: int) -> bool:
    """Check a region unless this call has, and say whether it has escaped a cold start."""
    if nav.guard.checked >= region:
        return True
    nav.guard.checked = region
    outcome = _repair(nav, region)
    if outcome == LOST:
        _start_cold(nav)
    _note_repair(nav, outcome, region)
    return outcome != LOST


def check_output(nav: Navigator) -> None:
    """Begin a call with this, `check_input` or `check`, and end it with `seal`."""
    if BUILD.guard:
        nav.guard.checked = OUTPUT_REGION
        outcome = _repair(nav, OUTPUT_REGION)
        if outcome == LOST:
            _erase(nav, OUTPUT_REGION)
            if _has_spare(nav):
                nav.outbox.solutions = nav.guard.spare.solutions
                nav.outbox.solutions_sent = nav.guard.spare.solutions
            report(nav.events, Event.MEMORY_LOST, 0, 0.0)
        _note_repair(nav, outcome, OUTPUT_REGION)


def _has_its_columns(nav: Navigator, region: int) -> bool:
    first = _first_word(nav, region)
    end = _end_word(nav, region)
    for column in range(ROW_WORDS):
        down = nav.guard.parities[region].words[column]
        for row in range((end - first - column + ROW_WORDS - 1) // ROW_WORDS):
            down ^= word_of(nav, first + row * ROW_WORDS + column)
        if down != 0:
            return False
    return True


def output_is_intact(nav: Navigator) -> bool:
    """This and `is_intact` serve the functions that may not write to the navigator."""
    intact = True
    if BUILD.guard:
        intact = _has_its_columns(nav, OUTPUT_REGION)
    return intact


def is_intact(nav: Navigator) -> bool:
    intact = True
    if BUILD.guard:
        intact = _has_its_columns(nav, MAIN_REGION)
    return intact


def _can_go_on(nav: Navigator) -> bool:
    if nav.environment.settings.step_ns == 0:
        seal(nav)
    return nav.environment.settings.step_ns != 0


def check_input(nav: Navigator) -> bool:
    """Do `check` for the output and the input alone. `widen` comes before anything else."""
    if BUILD.guard:
        check_output(nav)
        _is_kept(nav, INPUT_REGION)
        return _can_go_on(nav)
    return True


def widen(nav: Navigator) -> bool:
    """Check whatever this call has left. Return false if that has ended in a cold start."""
    if BUILD.guard:
        nav.lull.end_ns = 0
        return _is_kept(nav, INPUT_REGION) and _is_kept(nav, MAIN_REGION)
    return True


def check_rest(nav: Navigator) -> bool:
    """Do `check` in a call that has begun with less."""
    if BUILD.guard:
        widen(nav)
        return _can_go_on(nav)
    return True


def check(nav: Navigator) -> bool:
    """Check all of the lasting memory, and say whether it has its settings."""
    check_output(nav)
    return check_rest(nav)


def seal(nav: Navigator) -> None:
    """Seal the regions that this call has checked."""
    if BUILD.guard:
        _seal_region(nav, OUTPUT_REGION)
        if nav.guard.checked >= INPUT_REGION:
            _seal_region(nav, INPUT_REGION)
        if nav.guard.checked == MAIN_REGION:
            _seal_region(nav, MAIN_REGION)
            _renew_spare(nav)


def seal_all(nav: Navigator) -> None:
    """Seal a navigator that has just been made."""
    if BUILD.guard:
        nav.guard.checked = MAIN_REGION
        seal(nav)
