/* The guidance law: see nog.h. Exported by lowthrust_nog. MIT licence. */
#include "nog.h"

#include <math.h>

/* The nominal values: p, ex, ey, hx, hy, the time and the mass; the primer in radial, transverse
 * and normal axes; and the threshold. The switching function is |primer| - threshold. */
enum { TIME = 5, MASS = 6, STATE = 7, PRIMER = 7, THRESHOLD = 10, NOMINAL = 11 };

/* Six rows of gains correct the primer (3), the switching function and the time at the arc's end,
 * and the phase of the next arc as a whole. Under the terminal law six more act on the latch; just
 * before it, seven more give the latch. */
enum { D_END_SWITCHING = 3, D_END_TIME = 4, D_NEXT_PHASE = 5, ROWS = 6 };
enum { TERMINAL_ROWS = 12, LATCHING_ROWS = 13 };

enum { MOST_ARCS = 4, MOST_ROOT_STEPS = 16, MOST_SECANT_STEPS = 12 };
typedef enum { REGULAR, FORCED, VANISHED } ending_kind;

static const double TURN = 6.283185307179586;
static const double INSTANT = 1e-9; /* two times this close are one */
static const double PHASE_CONVERGED = 1e-10, ROOT_CONVERGED = 1e-9;
static const double LARGEST_SHIFT = 0.25;
static const double LARGEST_CORRECTION = 1.0, TRUSTED_CORRECTION = 0.5, TRUSTED_DEVIATION = 0.05;

/* What one call has worked out so far. */
typedef struct {
    double radial[3], along[3], normal[3];
    double state[STATE], phase;
    double nominal[NOMINAL], lag, change[ROWS];
} estimate;

static double lesser(double a, double b) { return b < a ? b : a; }
static double greater(double a, double b) { return b > a ? b : a; }

static double dot(const double *a, const double *b, int count)
{
    double total = 0.0;
    for (int i = 0; i < count; i++) total += a[i] * b[i];
    return total;
}

static double norm(const double *a) { return sqrt(dot(a, a, 3)); }

static void cross(const double *a, const double *b, double *out)
{
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

/* ---- Reading the table ---- */

/* The first arc that ends after this phase or time, or else the last. */
static int32_t find_arc(const nog_table *table, bool by_time, double value)
{
    int32_t low = 0, high = table->arc_count - 1;
    while (low < high) {
        const int32_t middle = (low + high) / 2;
        const nog_arc *arc = &table->arcs[middle];
        if ((by_time ? arc->end_time : arc->end) > value) high = middle;
        else low = middle + 1;
    }
    return low;
}

/* The arc's last segment that does not begin after this phase or time, or else its first. */
static const nog_segment *find_segment(const nog_table *table, const nog_arc *arc, bool by_time,
                                       double value)
{
    int32_t low = arc->first, high = arc->last;
    while (low < high) {
        const int32_t middle = (low + high + 1) / 2;
        const nog_segment *segment = &table->segments[middle];
        if ((by_time ? segment->low_time : segment->low) <= value) low = middle;
        else high = middle - 1;
    }
    return &table->segments[low];
}

/* The nominal values and the first `count` gains. A phase outside is taken at the nearer end. */
static void evaluate(const nog_table *table, const nog_segment *segment, double phase,
                     double *restrict nominal, double *restrict gains, int count)
{
    const double place = (2.0 * phase - segment->low - segment->high) / (segment->high - segment->low);
    const double x = lesser(greater(place, -1.0), 1.0);
    const double *nominal_term = table->nominal + segment->first_nominal;
    const float *gain_term = table->gains + segment->first_gain;
    double previous = 1.0, chebyshev = x;
    for (int i = 0; i < NOMINAL; i++) nominal[i] = nominal_term[i];
    for (int i = 0; i < count; i++) gains[i] = (double)gain_term[i];
    for (int32_t term = 1; term < segment->terms; term++) {
        const double following = 2.0 * x * chebyshev - previous;
        nominal_term += NOMINAL;
        gain_term += STATE * segment->rows;
        for (int i = 0; i < NOMINAL; i++) nominal[i] += chebyshev * nominal_term[i];
        for (int i = 0; i < count; i++) gains[i] += chebyshev * (double)gain_term[i];
        previous = chebyshev;
        chebyshev = following;
    }
}

/* The nominal phase and values at a time, by the secant method. */
static double phase_at(const nog_table *table, const nog_arc *arc, double time, double *nominal)
{
    const nog_segment *segment = find_segment(table, arc, true, time);
    double before = segment->low, error_before = segment->low_time - time, phase = segment->high;
    for (int step = 0; step < MOST_SECANT_STEPS; step++) {
        evaluate(table, segment, phase, nominal, 0, 0);
        const double error = nominal[TIME] - time;
        if (error == error_before) break;
        double following = phase - error * (phase - before) / (error - error_before);
        following = lesser(greater(following, segment->low), segment->high);
        if (fabs(following - phase) < PHASE_CONVERGED) break;
        before = phase;
        error_before = error;
        phase = following;
    }
    return phase;
}

/* ---- From the measured state to the corrections ---- */

/* The orbit's axes, its equinoctial elements, and the phase within half a turn of zero. Returns
 * whether they exist. */
static bool measure(const nog_table *table, double t, const double *r, const double *v, double mass,
                    estimate *now)
{
    double position[3], velocity[3], momentum[3], eccentricity[3];
    for (int i = 0; i < 3; i++) {
        position[i] = dot(table->rotation[i], r, 3) / table->length_km;
        velocity[i] = dot(table->rotation[i], v, 3) * table->time_s / table->length_km;
    }
    cross(position, velocity, momentum);
    cross(velocity, momentum, eccentricity);
    const double radius = norm(position), size = norm(momentum);
    for (int i = 0; i < 3; i++) {
        now->radial[i] = position[i] / radius;
        now->normal[i] = momentum[i] / size;
        eccentricity[i] -= now->radial[i];
    }
    cross(now->normal, now->radial, now->along);
    const double hx = -momentum[1] / (size + momentum[2]), hy = momentum[0] / (size + momentum[2]);
    const double tilt = 1.0 + hx * hx + hy * hy;
    const double f[3] = {1.0 + hx * hx - hy * hy, 2.0 * hx * hy, -2.0 * hy};
    const double g[3] = {2.0 * hx * hy, 1.0 - hx * hx + hy * hy, 2.0 * hx};
    now->state[0] = size * size;
    now->state[1] = dot(eccentricity, f, 3) / tilt;
    now->state[2] = dot(eccentricity, g, 3) / tilt;
    now->state[3] = hx;
    now->state[4] = hy;
    now->state[TIME] = t;
    now->state[MASS] = mass / table->mass_kg;
    now->phase = atan2(dot(position, g, 3), dot(position, f, 3)) + table->lean * t;
    return mass > 0.0 && isfinite(now->phase + dot(now->state, now->state, STATE));
}

/* The phase gets its whole turns from the nominal one at the time less the last known lag. */
static void unwrap(const nog_table *table, const nog_memory *memory, estimate *now)
{
    const double time = now->state[TIME] - memory->last_lag;
    const nog_arc *arc = &table->arcs[find_arc(table, true, time)];
    const nog_segment *nearby = find_segment(table, arc, true, time);
    now->phase += TURN * floor((0.5 * (nearby->low + nearby->high) - now->phase) / TURN + 0.5);
}

/* Work out the corrections on this arc, and keep the neighbouring extremal for the terminal law if
 * the latch is open. Returns whether the linear law can be trusted here. */
static bool correct(const nog_table *table, nog_memory *memory, const nog_arc *arc, estimate *now)
{
    const nog_segment *segment = find_segment(table, arc, false, now->phase);
    double gains[STATE * LATCHING_ROWS], deviation[STATE];
    evaluate(table, segment, now->phase, now->nominal, gains, STATE * segment->rows);
    for (int i = 0; i < STATE; i++) deviation[i] = now->state[i] - now->nominal[i];
    now->lag = deviation[TIME];
    for (int row = 0; row < ROWS; row++) {
        now->change[row] = dot(gains + STATE * row, deviation, STATE);
        if (segment->rows == TERMINAL_ROWS)
            now->change[row] += dot(gains + STATE * (ROWS + row), memory->latch, STATE);
    }

    const double scale = greater(norm(now->nominal + PRIMER), fabs(now->nominal[THRESHOLD]));
    const double size = norm(now->change) / greater(scale, 1e-300);
    if (size > LARGEST_CORRECTION)
        for (int row = 0; row < ROWS; row++)
            if (row != D_END_TIME) now->change[row] *= LARGEST_CORRECTION / size;
    double drift = fabs(deviation[0] / now->nominal[0]);
    for (int i = 1; i < TIME; i++) drift = greater(drift, fabs(deviation[i]));
    const bool trusted = size <= TRUSTED_CORRECTION && drift <= TRUSTED_DEVIATION
                         && segment->low <= now->phase && now->phase <= segment->high;
    if (trusted && segment->rows == LATCHING_ROWS)
        for (int row = 0; row < STATE; row++)
            memory->latch[row] = dot(gains + STATE * (ROWS + row), deviation, STATE);
    return trusted;
}

/* ---- When the arc ends ---- */

/* The switching function plus `change` at a phase, signed to be positive on this arc. */
static double corrected(const nog_table *table, const nog_arc *arc, double phase, double change)
{
    double nominal[NOMINAL];
    evaluate(table, find_segment(table, arc, false, phase), phase, nominal, 0, 0);
    const double curved = norm(nominal + PRIMER) - nominal[THRESHOLD];
    const double linear = arc->slope * (phase - arc->end);
    const double value = linear + arc->freedom * (curved - linear) + change;
    return arc->burning ? value : -value;
}

/* When the spacecraft comes to the phase `later`. Its lag runs linearly to that of the arc's end. */
static double time_at(const nog_table *table, const nog_arc *arc, const estimate *now, double later)
{
    double nominal[NOMINAL], share = 0.0;
    evaluate(table, find_segment(table, arc, false, later), later, nominal, 0, 0);
    if (now->phase < arc->end) share = lesser((later - now->phase) / (arc->end - now->phase), 1.0);
    return nominal[TIME] + now->lag + share * (now->change[D_END_TIME] - now->lag);
}

/* How an arc other than the last ends, and when. A short next arc is first shifted as a whole, and
 * only what is left of the correction lengthens it or makes it vanish. */
static ending_kind predict(const nog_table *table, const nog_arc *arc, const estimate *now,
                           double *when)
{
    const double shift = lesser(greater(now->change[D_NEXT_PHASE], -LARGEST_SHIFT), LARGEST_SHIFT);
    const double moved = arc->may_skip ? shift : 0.0;
    const double change = now->change[D_END_SWITCHING] + arc->slope * moved;
    double a = greater(now->phase - moved, arc->armed), b = greater(now->phase - moved, arc->deadline);
    double value_b = corrected(table, arc, b, change);
    const double latest = time_at(table, arc, now, b + moved);
    *when = latest;
    if (value_b >= 0.0) return arc->may_skip ? VANISHED : FORCED;
    double root = a, value_a = corrected(table, arc, a, change);
    if (value_a > 0.0) { /* the Anderson-Bjorck method, begun at the nominal root */
        root = a < arc->end && arc->end < b ? arc->end : b - value_b * (b - a) / (value_b - value_a);
        for (int step = 0; step < MOST_ROOT_STEPS; step++) {
            const double value = corrected(table, arc, root, change);
            if (value * value_b < 0.0) {
                a = b;
                value_a = value_b;
            } else {
                value_a *= fabs(value) < fabs(value_b) ? 1.0 - value / value_b : 0.5;
            }
            b = root;
            value_b = value;
            root = b - value_b * (b - a) / (value_b - value_a);
            if (fabs(root - b) < ROOT_CONVERGED) break;
        }
    }
    const double time = time_at(table, arc, now, root + moved);
    /* A next arc shorter than its minimum is begun early, or left out if under half as long. */
    const double shortest = table->shortest[!arc->burning];
    if (arc->may_skip && 2.0 * greater(latest - time, 0.0) < 0.5 * shortest) return VANISHED;
    *when = arc->may_skip ? lesser(time, latest - 0.5 * shortest) : time;
    return REGULAR;
}

/* The time of a switching, given the minimum burn and coast. */
static double allowed(const nog_table *table, const nog_memory *memory, const nog_arc *arc,
                      int32_t following, double t, double when)
{
    const double earliest = greater(t, memory->last_switch + table->shortest[arc->burning]);
    if (following == table->arc_count - 1 && !arc->burning) {
        const double latest = table->arcs[following].end_time - table->shortest[1];
        if (when > latest + 0.5 * table->shortest[1] || earliest > latest + INSTANT) return HUGE_VAL;
        when = lesser(when, latest);
    }
    return greater(when, earliest);
}

/* ---- The sequence of arcs ---- */

/* The arc to start from. A switching announced for this time or before has happened. */
static int32_t resume(const nog_table *table, nog_memory *memory, double t, double phase)
{
    int32_t index = memory->arc, found = find_arc(table, false, phase);
    if (!memory->started) return found;
    bool missed = false; /* whether the calls have passed over a whole arc */
    if (t >= memory->promised_time - INSTANT) {
        index = memory->promised_arc;
        memory->last_switch = memory->promised_time;
        if (found > index)
            missed = t - memory->last_switch
                     > table->arcs[index].end_time - table->arcs[index - 1].end_time;
    } else if (found == index + 1 && memory->promised_arc == index + 3) {
        found++; /* that arc has vanished */
    }
    if (found <= index) return index;
    const nog_arc *arc = &table->arcs[index];
    missed = missed || phase > table->segments[arc->last].high;
    if (!missed || t < memory->last_switch + table->shortest[arc->burning]) return index;
    if (table->arcs[found].burning != arc->burning) memory->last_switch = t;
    return found;
}

/* Move on to the arc that the spacecraft is on, and promise its end. Arcs are never gone back to,
 * so noise cannot make the engine chatter. Returns whether the law can be trusted. */
static bool sequence(const nog_table *table, nog_memory *memory, estimate *now)
{
    const double t = now->state[TIME];
    const int32_t last = table->arc_count - 1;
    int32_t index = resume(table, memory, t, now->phase), following = index;
    double when = HUGE_VAL;
    bool trusted = true;
    for (int attempt = 0; attempt < MOST_ARCS; attempt++) {
        const nog_arc *arc = &table->arcs[index < last ? index : last];
        const bool may_move = attempt < MOST_ARCS - 1;
        ending_kind ending = REGULAR;
        trusted = correct(table, memory, arc, now);
        when = HUGE_VAL;
        following = index + 1;
        if (index < last) ending = predict(table, arc, now, &when);
        else if (index == last && table->free_end) when = arc->end_time + now->change[D_END_TIME];
        trusted = trusted && ending != FORCED;
        if (ending == VANISHED) {
            if (when <= t + INSTANT && may_move) {
                index += 2;
                continue;
            }
            following = index + 3;
            when = following <= last ? arc[2].end_time + now->change[D_END_TIME] : HUGE_VAL;
        }
        if (!memory->started && arc->burning && when > t + INSTANT) memory->last_switch = t;
        when = allowed(table, memory, arc, following, t, when);
        if (when > t + INSTANT || !may_move) break;
        index = following;
        if (memory->started) memory->last_switch = t;
    }
    memory->started = true;
    memory->last_call = t;
    memory->last_lag = now->lag;
    memory->arc = index;
    memory->promised_arc = following;
    memory->promised_time = greater(when, t + 2.0 * INSTANT);
    return trusted;
}

/* The direction of the corrected primer, for the middle of the part of the hold that is a burn. */
static void aim(const nog_table *table, const nog_arc *arc, const estimate *now, double left,
                double hold, double *direction)
{
    double later[NOMINAL], primer[3], lead = 0.0;
    const double *nominal = now->nominal;
    if (hold > 0.0 && (arc->burning || left < hold)) {
        const double ahead = 0.5 * (arc->burning ? lesser(hold, left) : left + hold);
        lead = phase_at(table, arc, now->nominal[TIME] + ahead, later);
        lead -= now->phase + table->lean * ahead;
        nominal = later;
    }
    for (int i = 0; i < 3; i++) primer[i] = nominal[PRIMER + i] + now->change[i];
    if (norm(primer) == 0.0) primer[1] = 1.0; /* nothing to steer for */
    const double size = norm(primer), cosine = cos(lead), sine = sin(lead);
    const double radial = cosine * primer[0] - sine * primer[1];
    const double along = sine * primer[0] + cosine * primer[1];
    for (int i = 0; i < 3; i++) direction[i] = 0.0;
    for (int i = 0; i < 3; i++) {
        const double part = radial * now->radial[i] + along * now->along[i] + primer[2] * now->normal[i];
        for (int k = 0; k < 3; k++) direction[k] += table->rotation[i][k] * part / size;
    }
}

void nog_reset(nog_memory *memory)
{
    *memory = (nog_memory){.last_switch = -HUGE_VAL};
}

nog_command nog_guide(const nog_table *table, nog_memory *memory, double t, const double r[3],
                      const double v[3], double mass, double hold)
{
    nog_command command = {0.0, {1.0, 0.0, 0.0}, HUGE_VAL, false, false};
    estimate now;
    t /= table->time_s;
    if (!isfinite(hold) || !measure(table, t, r, v, mass, &now)) return command;
    if (!memory->started || t < memory->last_call - INSTANT) nog_reset(memory);
    unwrap(table, memory, &now);
    command.trusted = sequence(table, memory, &now);

    const int32_t last = table->arc_count - 1;
    const nog_arc *arc = &table->arcs[memory->arc < last ? memory->arc : last];
    const double arrival = table->arcs[last].end_time;
    command.finished = table->free_end ? memory->arc > last : t > arrival + INSTANT;
    if (!table->free_end && (command.finished || memory->promised_time >= arrival))
        memory->promised_time = HUGE_VAL;
    command.throttle = arc->burning && !command.finished ? 1.0 : 0.0;
    command.next_switch = memory->promised_time * table->time_s;
    hold = lesser(hold / table->time_s, table->free_end ? HUGE_VAL : arrival - t);
    aim(table, arc, &now, memory->promised_time - t, hold, command.direction);
    return command;
}
