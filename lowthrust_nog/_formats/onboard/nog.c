/* The guidance law: see nog.h. Exported by lowthrust_nog. MIT licence. */
#include "nog.h"

#include <math.h>

/* The nominal values: p, ex, ey, hx, hy, the time and the mass; the primer in radial, transverse
 * and normal axes; and the threshold. The switching function is |primer| - threshold. Then, if the
 * table is surrounded, the acceleration of the forces but J2, and the sunlit share; and if it is
 * powered, the shares of the rated thrust and flow. */
enum { TIME = 5, MASS = 6, STATE = 7, PRIMER = 7, THRESHOLD = 10, FORCES = 11, SUNLIT = 14 };
enum { THRUST_SHARE = 15, FLOW_SHARE = 16, NOMINAL = 17, LONGITUDE = TIME };

/* Among three bodies the state is Cartesian, and the local axes are those of its coordinates. The
 * nominal values begin with x, y, z, vx and vy, and have vz as their SIXTH. The record of the primaries has
 * their two MASSES and the unit of a miss in velocity. In the real sky it has the Sun's mass too, and the
 * offsets of two paths, which are laid out as that of the band's Sun. Each of its TRIMS has a time, one by
 * which it must end, and the gains of its delta-v: three rows on the deviation, and three on the latch. */
enum { SIXTH = FORCES, CARTESIAN_WIDTH = 13 };
enum { MASSES = 0, SUN_MASS = 2, ARRIVAL_SPEED, MOON_PATH, SUN_PATH, TRIM_COUNT, TRIMS };
enum { TRIM_TIME, TRIM_DEADLINE, TRIM_GAINS, TRIM = TRIM_GAINS + 6 * 8 };

/* The gains act on the deviation from the nominal state, and on the excess of the flow. Six rows
 * correct the primer (3), the switching function and the time at the arc's end, and the phase of the
 * next arc as a whole; a seventh may correct the time of arrival. Under the terminal law six more give
 * the miss, and as many again act on the frozen parameters, which further rows give just before it.
 * Revision 1 has neither the flow nor the miss. */
enum { FLOW_EXCESS = 7, COLUMNS = 8 };
enum { D_END_SWITCHING = 3, D_END_TIME = 4, D_NEXT_PHASE = 5, D_ARRIVAL = 6, TERMINAL_ROWS = 13 };

/* The engine's biases: see nog_estimator. Their effects are rows of a time and of three each. */
enum { SCALE = 0, LOCAL_TURN = 1, INERTIAL_TURN = 4, BODY_TURN = 7, FITTED = 9, FLOW_BIAS = 9 };
enum { BIAS_COUNT = 10, BIAS_NODES = 24, BIAS_NODE = 1 + 3 * BIAS_COUNT };

enum { MOST_ARCS = 4, MOST_ROOT_STEPS = 16, MOST_SECANT_STEPS = 12, HALVINGS = 30 };
typedef enum { REGULAR, FORCED, VANISHED } ending_kind;

static const double TURN = 6.283185307179586;
static const double INSTANT = 1e-9; /* two times this close are one */
static const double PHASE_CONVERGED = 1e-10, ROOT_CONVERGED = 1e-9;
static const double LARGEST_SHIFT = 0.25, SAME_LIGHT = 0.02;
static const double LARGEST_CORRECTION = 1.0, LINEAR_CORRECTION = 0.5, LINEAR_DEVIATION = 0.05;

/* What one call has worked out so far. */
typedef struct {
    double radial[3], along[3], normal[3];
    double time, state[STATE], phase; /* the state has the longitude in full, once it is unwrapped */
    double nominal[NOMINAL], gains[2 * TERMINAL_ROWS * COLUMNS], deviation[COLUMNS];
    double lag, drift, change[TERMINAL_ROWS], saturation;
} estimate;

static double lesser(double a, double b) { return b < a ? b : a; }
static double greater(double a, double b) { return b > a ? b : a; }

static double clamp(double x, double low, double high) { return lesser(greater(x, low), high); }

static double dot(const double *a, const double *b, int count)
{
    double total = 0.0;
    for (int i = 0; i < count; i++) total += a[i] * b[i];
    return total;
}

static double dot3(const double *a, const double *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

static double norm(const double *a) { return sqrt(dot3(a, a)); }

static void cross(const double *a, const double *b, double *out)
{
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

/* ---- Reading the table ---- */

static int columns(const nog_table *table) { return table->biases ? COLUMNS : STATE; }

/* The rows that every segment has. Those of the miss come next. */
static int plain_rows(const nog_table *table) { return D_ARRIVAL + table->arrival_row; }

static double arrival_shift(const nog_table *table, const estimate *now)
{
    return table->arrival_row ? now->change[D_ARRIVAL] : 0.0;
}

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
    const int usual = table->powered ? NOMINAL : table->surrounded ? THRUST_SHARE : FORCES;
    const int width = table->primaries ? CARTESIAN_WIDTH : usual;
    double previous = 1.0, chebyshev = x;
    nominal[THRUST_SHARE] = nominal[FLOW_SHARE] = 1.0;
    for (int i = 0; i < width; i++) nominal[i] = nominal_term[i];
    for (int i = 0; i < count; i++) gains[i] = (double)gain_term[i];
    for (int32_t term = 1; term < segment->terms; term++) {
        const double following = 2.0 * x * chebyshev - previous;
        nominal_term += width;
        gain_term += columns(table) * segment->rows;
        /* In pairs, which a compiler vectorises without being asked to. */
        for (int i = 0; i + 1 < width; i += 2) {
            nominal[i] += chebyshev * nominal_term[i];
            nominal[i + 1] += chebyshev * nominal_term[i + 1];
        }
        nominal[width - 1] += chebyshev * nominal_term[width - 1]; /* all widths are odd */
        for (int i = 0; i + 1 < count; i += 2) {
            gains[i] += chebyshev * (double)gain_term[i];
            gains[i + 1] += chebyshev * (double)gain_term[i + 1];
        }
        if (count % 2) gains[count - 1] += chebyshev * (double)gain_term[count - 1];
        previous = chebyshev;
        chebyshev = following;
    }
}

static void nominal_at(const nog_table *table, const nog_arc *arc, double phase, double *nominal)
{
    evaluate(table, find_segment(table, arc, false, phase), phase, nominal, 0, 0);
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

/* ---- The bodies ---- */

/* The band's record has the two angles, and then positions of the Sun at even times. It has none of those if
 * the Sun is the central body. */
enum { LEAST_ANGLE, MOST_ANGLE, SUN_FIRST, SUN_SPACING, SUN_COUNT, SUN_NODES };

/* Add a body's position at a time to `sum`, by the cubic through the four nearest nodes of its path. */
static void add_path(const double *band, double t, double *sum)
{
    if (!(band[SUN_COUNT] > 0.0)) return;
    const double x = clamp((t - band[SUN_FIRST]) / band[SUN_SPACING], 0.0, band[SUN_COUNT] - 1.0);
    const int32_t first = x > 1.0 ? (int32_t)lesser(x - 1.0, band[SUN_COUNT] - 4.0) : 0;
    for (int node = 0; node < 4; node++) {
        double weight = 1.0;
        for (int k = 0; k < 4; k++) weight *= k != node ? (x - first - k) / (node - k) : 1.0;
        for (int i = 0; i < 3; i++) sum[i] += weight * band[SUN_NODES + 3 * (first + node) + i];
    }
}

/* The positions of the larger primary and of the smaller. */
static void find_centres(const double *primaries, double t, double centres[2][3])
{
    for (int i = 0; i < 3; i++) centres[0][i] = centres[1][i] = 0.0;
    if (primaries[MOON_PATH] != 0.0) {
        add_path(primaries + (int32_t)primaries[MOON_PATH] - SUN_FIRST, t, centres[1]);
    } else {
        centres[0][0] = -primaries[MASSES + 1];
        centres[1][0] = primaries[MASSES];
    }
}

static void add_pull(double mass, const double *centre, const double *position, double *sum)
{
    const double line[3] = {centre[0] - position[0], centre[1] - position[1], centre[2] - position[2]};
    const double square = dot3(line, line);
    for (int i = 0; i < 3; i++) sum[i] += mass / (square * sqrt(square)) * line[i];
}

/* The acceleration of a coast among three bodies, with the terms that the axes add. */
static void coasting_acceleration(const double *primaries, double t, const double *x, double *pull)
{
    static const double origin[3] = {0.0, 0.0, 0.0};
    double centres[2][3], sun[3] = {0.0, 0.0, 0.0};
    find_centres(primaries, t, centres);
    pull[0] = pull[1] = pull[2] = 0.0;
    for (int k = 0; k < 2; k++) add_pull(primaries[MASSES + k], centres[k], x, pull);
    if (primaries[MOON_PATH] == 0.0) {
        pull[0] += x[0] + 2.0 * x[4];
        pull[1] += x[1] - 2.0 * x[3];
        return;
    }
    add_path(primaries + (int32_t)primaries[SUN_PATH] - SUN_FIRST, t, sun);
    add_pull(-primaries[MASSES + 1], centres[1], origin, pull);
    add_pull(primaries[SUN_MASS], sun, x, pull);
    add_pull(-primaries[SUN_MASS], sun, origin, pull);
}

/* The radius and the time of a radian on a circle there, or their likes among three bodies. */
typedef struct {
    double length, clock;
} scales;

static scales local_scales(const nog_table *table, double t, const double *position)
{
    double centres[2][3], nearness = 0.0, stiffness = 1.0;
    if (!table->primaries) return (scales){norm(position), norm(position) * sqrt(norm(position))};
    find_centres(table->primaries, t, centres);
    for (int k = 0; k < 2; k++) {
        for (int i = 0; i < 3; i++) centres[k][i] -= position[i];
        const double square = dot3(centres[k], centres[k]);
        nearness += 1.0 / square;
        stiffness += table->primaries[MASSES + k] / (square * sqrt(square));
    }
    return (scales){1.0 / sqrt(nearness), 1.0 / sqrt(stiffness)};
}

/* The time that one radian of the orbit takes at a state. */
static double time_per_radian(const nog_table *table, double t, const double *x)
{
    if (table->primaries) return local_scales(table, t, x).clock;
    const double w = 1.0 + x[1] * cos(x[LONGITUDE]) + x[2] * sin(x[LONGITUDE]);
    return x[0] * sqrt(x[0]) / (w * w);
}

/* A time of one radian that, about one body, is the same all round the orbit. */
static double orbital_time(const nog_table *table, double t, const double *x)
{
    return table->primaries ? time_per_radian(table, t, x) : x[0] * sqrt(x[0]);
}

/* ---- From the measured state to the corrections ---- */

/* The orbit's axes, its equinoctial elements, and the phase within half a turn of zero, from a scaled
 * position, velocity and mass. Returns whether they exist. */
static bool measure(const nog_table *table, double t, const double *state, estimate *now)
{
    const double *position = state, *velocity = state + 3, mass = state[MASS];
    double momentum[3], eccentricity[3];
    now->time = t;
    if (table->primaries) {
        for (int i = 0; i < STATE; i++) now->state[i] = state[i];
        for (int i = 0; i < 3; i++) {
            now->radial[i] = i == 0;
            now->along[i] = i == 1;
            now->normal[i] = i == 2;
        }
        now->phase = 0.0;
        return mass > 0.0 && isfinite(t + dot(state, state, STATE));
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
    now->state[1] = dot3(eccentricity, f) / tilt;
    now->state[2] = dot3(eccentricity, g) / tilt;
    now->state[3] = hx;
    now->state[4] = hy;
    now->state[LONGITUDE] = atan2(dot3(position, g), dot3(position, f));
    now->state[MASS] = mass;
    now->phase = now->state[LONGITUDE] + table->lean * t;
    return mass > 0.0 && isfinite(now->phase + dot(now->state, now->state, STATE));
}

/* The phase gets its whole turns from the nominal one at the time less the last known lag. Among three
 * bodies it is that nominal one, which `deviate` refines. */
static void unwrap(const nog_table *table, const nog_memory *memory, estimate *now)
{
    const double time = now->time - memory->last_lag;
    const nog_arc *arc = &table->arcs[find_arc(table, true, time)];
    const nog_segment *nearby = find_segment(table, arc, true, time);
    if (table->primaries) {
        now->phase = phase_at(table, arc, time, now->nominal);
        return;
    }
    now->phase += TURN * floor((0.5 * (nearby->low + nearby->high) - now->phase) / TURN + 0.5);
    now->state[LONGITUDE] = now->phase - table->lean * now->time;
}

enum { MOST_NEAREST_STEPS = 12 };
static const double NEAREST_CONVERGED = 1e-11, LONGEST_NEAREST_STEP = 0.5, SLOPE_RANGE = 4.0;

/* The phase of the arc's point that is nearest to a state among three bodies, by the secant method. A lag
 * counts as a distance, at the speed `local.length`. The result is outside the arc's segments if they do
 * not reach so far. */
static double nearest_phase(const nog_table *table, const nog_arc *arc, const estimate *now, scales local)
{
    const double low = table->segments[arc->first].low, high = table->segments[arc->last].high;
    const double weight = local.length * local.length;
    double nominal[NOMINAL], phase = clamp(now->phase, low, high), before = phase, error_before = 0.0;
    for (int count = 0; count < MOST_NEAREST_STEPS; count++) {
        nominal_at(table, arc, phase, nominal);
        const double v[3] = {nominal[3], nominal[4], nominal[SIXTH]};
        double error = weight * (now->time - nominal[TIME]), slope = (dot3(v, v) + weight) * local.clock;
        for (int i = 0; i < 3; i++) error += v[i] * (now->state[i] - nominal[i]);
        if (phase != before)
            slope = clamp((error_before - error) / (phase - before), slope / SLOPE_RANGE, slope * SLOPE_RANGE);
        const double step = clamp(error / slope, -LONGEST_NEAREST_STEP, LONGEST_NEAREST_STEP);
        before = phase;
        error_before = error;
        phase = clamp(phase + step, low, high);
        if (fabs(step) < NEAREST_CONVERGED || phase == before) return before + step;
    }
    return phase;
}

/* Read the table at the state's phase, and work out the deviation, the lag and the drift. Returns the
 * segment. A Cartesian deviation has the lag in its position. */
static const nog_segment *deviate(const nog_table *table, const nog_arc *arc, estimate *now)
{
    scales local = {1.0, 1.0};
    if (table->primaries) {
        local = local_scales(table, now->time, now->state);
        now->phase = nearest_phase(table, arc, now, local);
    }
    const nog_segment *segment = find_segment(table, arc, false, now->phase);
    double *deviation = now->deviation;
    evaluate(table, segment, now->phase, now->nominal, now->gains, columns(table) * segment->rows);
    for (int i = 0; i < STATE; i++) deviation[i] = (i == TIME ? now->time : now->state[i]) - now->nominal[i];
    now->lag = deviation[TIME];
    now->drift = 0.0;
    if (table->primaries) {
        for (int i = 0; i < 3; i++) {
            const double velocity = now->nominal[i < 2 ? 3 + i : SIXTH];
            deviation[3 + i] = now->state[3 + i] - velocity;
            now->drift = greater(now->drift, greater(fabs(deviation[i]), fabs(deviation[3 + i]) * local.clock));
            deviation[i] -= velocity * now->lag;
        }
        now->drift /= local.length;
    } else {
        now->drift = fabs(deviation[0] / now->nominal[0]);
        for (int i = 1; i < TIME; i++) now->drift = greater(now->drift, fabs(deviation[i]));
    }
    return segment;
}

/* Work out the corrections on this arc, and keep the neighbouring extremal for the terminal law if
 * the parameters may still be frozen. Returns whether the linear theory holds here. */
static bool correct(const nog_table *table, nog_memory *memory, const nog_arc *arc, bool may_latch,
                    estimate *now)
{
    const nog_segment *segment = deviate(table, arc, now);
    const int count = columns(table), plain = plain_rows(table);
    const bool latching = segment->rows == plain + count, terminal = !latching && segment->rows > plain;
    const int rows = terminal ? segment->rows / 2 : plain;
    double *deviation = now->deviation;
    deviation[MASS] += memory->mass_excess * now->state[MASS];
    deviation[FLOW_EXCESS] = memory->flow_excess;
    for (int row = 0; row < TERMINAL_ROWS; row++) now->change[row] = 0.0;
    for (int row = 0; row < rows; row++) {
        now->change[row] = dot(now->gains + count * row, deviation, count);
        if (terminal) now->change[row] += dot(now->gains + count * (rows + row), memory->latch, count);
    }

    const double scale = greater(norm(now->nominal + PRIMER), fabs(now->nominal[THRESHOLD]));
    now->saturation = norm(now->change) / greater(scale, 1e-300) / LARGEST_CORRECTION;
    if (now->saturation > 1.0)
        for (int row = 0; row < plain; row++)
            if (row != D_END_TIME) now->change[row] /= now->saturation;
    /* Where the table gives the miss, that tells whether a saturated correction matters. */
    const bool linear = (rows > plain || now->saturation <= LINEAR_CORRECTION)
                        && now->drift <= LINEAR_DEVIATION
                        && segment->low <= now->phase && now->phase <= segment->high;
    if (linear && latching && may_latch)
        for (int row = 0; row < count; row++)
            memory->latch[row] = dot(now->gains + count * (plain + row), deviation, count);
    return linear;
}

/* ---- When the arc ends ---- */

/* The switching function plus `change` at a phase, signed to be positive on this arc. */
static double corrected_switching(const nog_table *table, const nog_arc *arc, double phase,
                                  double change)
{
    double nominal[NOMINAL];
    nominal_at(table, arc, phase, nominal);
    const double curved = norm(nominal + PRIMER) - nominal[THRESHOLD];
    const double linear = arc->slope * (phase - arc->end);
    const double value = linear + arc->freedom * (curved - linear) + change;
    return arc->burning ? value : -value;
}

/* When the spacecraft comes to the phase `later`. Its lag runs linearly to that of the arc's end. */
static double time_at(const nog_table *table, const nog_arc *arc, const estimate *now, double later)
{
    double nominal[NOMINAL], share = 0.0;
    nominal_at(table, arc, later, nominal);
    if (now->phase < arc->end) share = lesser((later - now->phase) / (arc->end - now->phase), 1.0);
    return nominal[TIME] + now->lag + share * (now->change[D_END_TIME] - now->lag);
}

/* How an arc other than the last ends, and when. A short next arc is first shifted as a whole, and
 * only what is left of the correction lengthens it or makes it vanish. */
static ending_kind predict_switching(const nog_table *table, const nog_arc *arc, const estimate *now,
                                     double *when)
{
    if (arc->slope == 0.0) { /* it ends at a set time, unless the table does not reach that far */
        *when = clamp(arc->end_time, time_at(table, arc, now, greater(now->phase, arc->armed)),
                      time_at(table, arc, now, greater(now->phase, arc->deadline)));
        return REGULAR;
    }
    const double shift = lesser(greater(now->change[D_NEXT_PHASE], -LARGEST_SHIFT), LARGEST_SHIFT);
    const double moved = arc->may_skip ? shift : 0.0;
    const double change = now->change[D_END_SWITCHING] + arc->slope * moved;
    double a = greater(now->phase - moved, arc->armed), b = greater(now->phase - moved, arc->deadline);
    double value_b = corrected_switching(table, arc, b, change);
    const double latest = time_at(table, arc, now, b + moved);
    *when = latest;
    if (value_b >= 0.0) return arc->may_skip ? VANISHED : FORCED;
    double root = a, value_a = corrected_switching(table, arc, a, change);
    if (value_a > 0.0) { /* the Anderson-Bjorck method, begun at the nominal root */
        root = a < arc->end && arc->end < b ? arc->end : b - value_b * (b - a) / (value_b - value_a);
        for (int step = 0; step < MOST_ROOT_STEPS; step++) {
            const double value = corrected_switching(table, arc, root, change);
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
static double allowed_switching(const nog_table *table, const nog_memory *memory, const nog_arc *arc,
                                int32_t following, const estimate *now, double when)
{
    const double t = now->time;
    const double earliest = greater(t, memory->last_switch + table->shortest[arc->burning]);
    if (following == table->arc_count - 1 && !arc->burning) {
        const double latest = table->arcs[following].end_time + arrival_shift(table, now) - table->shortest[1];
        if (when > latest + 0.5 * table->shortest[1] || earliest > latest + INSTANT) return HUGE_VAL;
        when = lesser(when, latest);
    }
    return greater(when, earliest);
}

/* A free time of arrival. The gains give it as if the light stayed as it is at the planned one. Where
 * an eclipse lies between the two, the same propellant is burned on its other side. */
static double free_arrival(const nog_table *table, const nog_arc *arc, const estimate *now)
{
    const double when = arc->end_time + now->change[D_END_TIME];
    double nominal[NOMINAL];
    if (!table->surrounded || !arc->burning || arc->end - now->phase > TURN) return when;
    nominal_at(table, arc, arc->end, nominal);
    const double flow = nominal[SUNLIT] * nominal[FLOW_SHARE] * table->duty * table->flow;
    const double burned = flow * (when - now->lag - arc->end_time);
    const double wanted = nominal[MASS] - burned;
    phase_at(table, arc, when - now->lag, nominal);
    if (fabs(nominal[MASS] - wanted) <= SAME_LIGHT * fabs(burned)) return when;
    double early = now->phase, late = greater(table->segments[arc->last].high, early);
    for (int step = 0; step < HALVINGS; step++) {
        const double middle = 0.5 * (early + late);
        nominal_at(table, arc, middle, nominal);
        if (nominal[MASS] > wanted) early = middle;
        else late = middle;
    }
    return nominal[TIME] + now->lag;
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
 * so noise cannot make the engine chatter. Returns whether the linear theory holds. */
static bool advance_arc(const nog_table *table, nog_memory *memory, bool may_latch, estimate *now)
{
    const double t = now->time;
    const int32_t last = table->arc_count - 1;
    int32_t index = resume(table, memory, t, now->phase), following = index;
    const double latest = table->latest > 0.0 ? table->latest : HUGE_VAL;
    double when = HUGE_VAL;
    bool linear = true;
    for (int attempt = 0; attempt < MOST_ARCS; attempt++) {
        const nog_arc *arc = &table->arcs[index < last ? index : last];
        /* For least time, `end_transfer` has the last word on the cutoff. */
        const bool may_move = attempt < MOST_ARCS - 1 && !(index == last && table->target);
        ending_kind ending = REGULAR;
        linear = correct(table, memory, arc, may_latch, now);
        when = HUGE_VAL;
        following = index + 1;
        if (index < last) ending = predict_switching(table, arc, now, &when);
        else if (index == last && table->free_end) when = lesser(free_arrival(table, arc, now), latest);
        linear = linear && ending != FORCED;
        if (ending == VANISHED) {
            if (when <= t + INSTANT && may_move) {
                index += 2;
                continue;
            }
            following = index + 3;
            when = following <= last ? arc[2].end_time + now->change[D_END_TIME] : HUGE_VAL;
        }
        if (!memory->started && arc->burning && when > t + INSTANT) memory->last_switch = t;
        when = allowed_switching(table, memory, arc, following, now, when);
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
    return linear;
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
        lead = table->primaries ? 0.0 : lead - (now->phase + table->lean * ahead);
        nominal = later;
    }
    for (int i = 0; i < 3; i++) primer[i] = nominal[PRIMER + i] + now->change[i];
    if (norm(primer) == 0.0) primer[1] = 1.0; /* nothing to steer for */
    const double size = norm(primer), cosine = cos(lead), sine = sin(lead);
    const double radial = cosine * primer[0] - sine * primer[1];
    const double along = sine * primer[0] + cosine * primer[1];
    for (int i = 0; i < 3; i++)
        direction[i] = (radial * now->radial[i] + along * now->along[i] + primer[2] * now->normal[i]) / size;
}

/* ---- Where the last command should have led ---- */

enum { SLOW = 5, MOST_FORECAST_STEPS = 64 };
static const double FORECAST_STEP = 0.1, CARTESIAN_STEP = 0.04; /* radians */

typedef struct {
    double state[STATE];    /* with the longitude */
    double levers[SLOW][3]; /* each slow element's or speed's change for the rated thrust along each axis */
    double burn_time;       /* in full sunlight */
    double swept;           /* radians */
} forecast;

/* The radial, transverse and normal axes, and 1 + e cos(nu). */
typedef struct {
    double axes[3][3], cosine, sine, w;
} place;

static place locate(const nog_table *table, const double *x)
{
    if (table->primaries) return (place){.axes = {{1.0, 0.0, 0.0}, {0.0, 1.0, 0.0}, {0.0, 0.0, 1.0}}};
    const double hx = x[3], hy = x[4], k = 1.0 / (1.0 + hx * hx + hy * hy);
    const double f[3] = {k * (1.0 + hx * hx - hy * hy), 2.0 * k * hx * hy, -2.0 * k * hy};
    const double g[3] = {2.0 * k * hx * hy, k * (1.0 - hx * hx + hy * hy), 2.0 * k * hx};
    place at = {.cosine = cos(x[LONGITUDE]), .sine = sin(x[LONGITUDE])};
    for (int i = 0; i < 3; i++) {
        at.axes[0][i] = at.cosine * f[i] + at.sine * g[i];
        at.axes[1][i] = at.cosine * g[i] - at.sine * f[i];
    }
    cross(f, g, at.axes[2]);
    at.w = 1.0 + x[1] * at.cosine + x[2] * at.sine;
    return at;
}

static void as_cartesian(const nog_table *table, const double *x, double *state)
{
    for (int i = 0; i < STATE; i++) state[i] = x[i];
    if (table->primaries) return;
    const place at = locate(table, x);
    const double root = sqrt(x[0]), rise = (x[1] * at.sine - x[2] * at.cosine) / root;
    for (int i = 0; i < 3; i++) {
        state[i] = x[0] / at.w * at.axes[0][i];
        state[3 + i] = rise * at.axes[0][i] + at.w / root * at.axes[1][i];
    }
}

/* Across the thrust: in the orbit's plane, and toward its normal. Zero for thrust along that. */
static void body_axes(const place *at, const double *thrust, double *side, double *up)
{
    cross(thrust, at->axes[2], side);
    const double size = sqrt(dot3(side, side) + 1e-12);
    for (int i = 0; i < 3; i++) side[i] /= size;
    cross(side, thrust, up);
}

/* Turn a unit vector by a small rotation vector or, with a sense of -1, by its inverse. */
static void rotate(const double *turn, double sense, double *direction)
{
    double once[3], twice[3];
    cross(turn, direction, once);
    cross(turn, once, twice);
    for (int i = 0; i < 3; i++) direction[i] += sense * once[i] + 0.5 * twice[i];
    const double size = norm(direction);
    for (int i = 0; i < 3; i++) direction[i] /= size;
}

/* Turn a unit vector by the estimated misalignment or, with a sense of -1, against it. */
static void misalign(const nog_table *table, const nog_memory *memory, const double *x, double sense,
                     double *direction)
{
    const double *biases = memory->estimator.biases;
    const place at = locate(table, x);
    double side[3], up[3], turn[3];
    body_axes(&at, direction, side, up);
    for (int i = 0; i < 3; i++) {
        turn[i] = biases[INERTIAL_TURN + i] + biases[BODY_TURN] * side[i] + biases[BODY_TURN + 1] * up[i];
        for (int k = 0; k < 3; k++) turn[i] += biases[LOCAL_TURN + k] * at.axes[k][i];
    }
    rotate(turn, sense, direction);
}

/* J2's acceleration in the local axes. */
static void oblate_pull(const nog_table *table, const double *x, const place *at, double *pull)
{
    const double inverse = at->w / x[0], up = at->axes[0][2];
    const double bulge = -3.0 * table->oblateness * inverse * inverse * inverse * inverse;
    pull[0] = 0.5 * bulge * (1.0 - 3.0 * up * up);
    pull[1] = bulge * up * at->axes[1][2];
    pull[2] = bulge * up * at->axes[2][2];
}

/* Gauss's equations, with the thrust and J2; the other forces, the shadow and the power are the plan's.
 * `weight` is that of this stage in the step, times the step. */
static void rates(const nog_table *table, const nog_memory *memory, const nog_arc *arc,
                  const double *direction, double t, const double *x, double weight, double *rate,
                  forecast *out)
{
    const double *biases = memory->estimator.biases;
    const place at = locate(table, x);
    const double inverse = at.w / x[0], root = sqrt(x[0]), k = root / at.w;
    double level = arc->burning ? memory->level : 0.0, thrust = table->thrust, flow = table->flow;
    double pull[3];
    oblate_pull(table, x, &at, pull);
    if (table->surrounded) {
        double nominal[NOMINAL];
        nominal_at(table, arc, x[LONGITUDE] + table->lean * t, nominal);
        for (int i = 0; i < 3; i++) pull[i] += nominal[FORCES + i];
        /* When it homes under limits, it may be whole turns from the table's shadow. */
        if (!(memory->homing.active && table->limits)) level *= nominal[SUNLIT];
        thrust *= nominal[THRUST_SHARE];
        flow *= nominal[FLOW_SHARE];
    }
    const double push = level * thrust / x[MASS];
    for (int i = 0; i < 3; i++) pull[i] += push * (1.0 + biases[SCALE]) * dot3(at.axes[i], direction);
    const double z = k * (x[3] * at.sine - x[4] * at.cosine);
    const double tilt = 0.5 * k * (1.0 + x[3] * x[3] + x[4] * x[4]);
    const double gauss[6][3] = {
        {0.0, 2.0 * k * x[0], 0.0},
        {root * at.sine, k * ((at.w + 1.0) * at.cosine + x[1]), -z * x[2]},
        {-root * at.cosine, k * ((at.w + 1.0) * at.sine + x[2]), z * x[1]},
        {0.0, 0.0, tilt * at.cosine},
        {0.0, 0.0, tilt * at.sine},
        {0.0, 0.0, z},
    };
    for (int i = 0; i < 6; i++) rate[i] = dot3(gauss[i], pull);
    rate[LONGITUDE] += at.w * inverse / root;
    rate[MASS] = -level * flow * (1.0 + biases[FLOW_BIAS]);
    for (int axis = 0; axis < 3 && arc->burning; axis++) {
        const double impulse = weight * push;
        const double local[3] = {impulse * at.axes[0][axis], impulse * at.axes[1][axis],
                                 impulse * at.axes[2][axis]};
        for (int i = 0; i < SLOW; i++) out->levers[i][axis] += dot3(gauss[i], local);
    }
    out->burn_time += weight * level / memory->level;
}

/* The same among three bodies, with all the forces at the spacecraft's own place. */
static void cartesian_rates(const nog_table *table, const nog_memory *memory, const nog_arc *arc, bool is_trim,
                            const double *direction, double t, const double *x, double weight, double *rate,
                            forecast *out)
{
    const double *biases = memory->estimator.biases;
    const double level = arc->burning || is_trim ? memory->level : 0.0, push = level * table->thrust / x[MASS];
    coasting_acceleration(table->primaries, t, x, rate + 3);
    for (int i = 0; i < 3; i++) {
        rate[i] = x[3 + i];
        rate[3 + i] += push * (1.0 + biases[SCALE]) * direction[i];
        out->levers[i][i] += weight * push;
    }
    rate[MASS] = -level * table->flow * (1.0 + biases[FLOW_BIAS]);
    out->burn_time += arc->burning ? weight : 0.0;
}

/* From a state at the last call, by the rule of Runge and Kutta. Returns false if `stop` is too far. */
static bool foresee(const nog_table *table, const nog_memory *memory, const double *start, double stop,
                    forecast *out)
{
    static const double places[4] = {0.0, 0.5, 0.5, 1.0}, weights[4] = {1 / 6., 1 / 3., 1 / 3., 1 / 6.};
    double t = memory->last_call, *x = out->state;
    double direction[3] = {memory->aim[0], memory->aim[1], memory->aim[2]};
    *out = (forecast){.burn_time = 0.0};
    for (int i = 0; i < STATE; i++) x[i] = start[i];
    misalign(table, memory, start, 1.0, direction);
    for (int step = 0; step < MOST_FORECAST_STEPS; step++) {
        if (t >= stop) return true;
        const bool before = t < memory->promised_time;
        const int32_t index = before ? memory->arc : memory->promised_arc, last = table->arc_count - 1;
        const nog_arc *arc = &table->arcs[index < last ? index : last];
        const double clock = time_per_radian(table, t, x), angle = table->primaries ? CARTESIAN_STEP : FORECAST_STEP;
        const bool is_trim = t < memory->trims.end;
        const double planned = before ? lesser(stop, memory->promised_time) : stop;
        const double end = is_trim ? lesser(planned, memory->trims.end) : planned;
        const double later = lesser(t + angle * clock, end), h = later - t;
        double stage[STATE], rate[STATE] = {0.0}, total[STATE] = {0.0};
        for (int k = 0; k < 4; k++) {
            for (int i = 0; i < STATE; i++) stage[i] = x[i] + places[k] * h * rate[i];
            const double time = t + places[k] * h, weight = weights[k] * h;
            if (table->primaries)
                cartesian_rates(table, memory, arc, is_trim, direction, time, stage, weight, rate, out);
            else rates(table, memory, arc, direction, time, stage, weight, rate, out);
            for (int i = 0; i < STATE; i++) total[i] += weights[k] * h * rate[i];
        }
        for (int i = 0; i < STATE; i++) x[i] += total[i];
        out->swept = table->primaries ? out->swept + h / clock : x[LONGITUDE] - start[LONGITUDE];
        t = later;
    }
    return false;
}

/* ---- The band of angles to the Sun ---- */

static const double SUN_ERROR = 1e-7, CENTRE_ERROR = 1e-12; /* of the Sun's direction, in radians */
static const double ON_THE_LINE = 1e-9; /* so near the line to the Sun, the side is lost in rounding */

/* The unit vector from a position to the Sun. Returns the Sun's distance. */
static double toward_sun(const double *band, double t, const double *position, double *line)
{
    for (int i = 0; i < 3; i++) line[i] = -position[i];
    add_path(band, t, line);
    const double size = norm(line);
    for (int i = 0; i < 3; i++) line[i] /= size;
    return size;
}

/* Turn a unit vector until it is `margin` radians inside the band, or in its middle. */
static void turn_into_band(const double *band, const double *sun, double margin, double *direction)
{
    double least = band[LEAST_ANGLE], most = band[MOST_ANGLE], normal[3], across[3];
    const bool has_least = least > 0.0, has_most = most < 0.5 * TURN;
    const double middle = has_least && has_most ? 0.5 * (least + most) : has_least ? 0.5 * TURN : 0.0;
    if (has_least) least = lesser(least + margin, middle);
    if (has_most) most = greater(most - margin, middle);
    cross(sun, direction, normal);
    cross(normal, sun, across);
    const double angle = atan2(norm(across), dot3(sun, direction));
    if (least <= angle && angle <= most) return;
    if (norm(across) < ON_THE_LINE) {
        const bool along_x = fabs(sun[0]) < fabs(sun[1]);
        const double axis[3] = {along_x ? 1.0 : 0.0, along_x ? 0.0 : 1.0, 0.0};
        cross(sun, axis, across);
    }
    const double edge = angle < least ? least : most, size = norm(across);
    for (int i = 0; i < 3; i++) direction[i] = cos(edge) * sun[i] + sin(edge) * across[i] / size;
}

/* Turn a direction so that it stays in the band from this call on for `hold`. The band is narrowed by
 * half the angle through which the Sun seems to move, and by as much as gravity can add to that. */
static void keep_in_band(const nog_table *table, const nog_memory *memory, double hold, double *direction)
{
    if (!table->band) return;
    double state[STATE], later[3], first[3], last[3], chord[3], sun[3];
    hold = greater(hold, 0.0);
    as_cartesian(table, memory->gate.track, state);
    for (int i = 0; i < 3; i++) later[i] = state[i] + hold * state[3 + i];
    const double range = toward_sun(table->band, memory->last_call, state, first);
    toward_sun(table->band, memory->last_call + hold, later, last);
    for (int i = 0; i < 3; i++) {
        chord[i] = last[i] - first[i];
        sun[i] = last[i] + first[i];
    }
    const double size = norm(sun), half = norm(chord) / size;
    const double fall = hold * hold / (dot3(state, state) * range);
    for (int i = 0; i < 3; i++) sun[i] /= size;
    const double doubt = table->band[SUN_COUNT] > 0.0 ? 2.0 * SUN_ERROR : CENTRE_ERROR;
    turn_into_band(table->band, sun, half * (1.0 + half) + fall + doubt, direction);
}

/* ---- When the engine may not run: in a forced coast, or in an eclipse and the delay after it ---- */

/* The record of the limits. PACE is the plan's duration over its time of burning, and PRECESSION the
 * rate at which J2 turns the final orbit. The edges of the forced coasts follow. The shadow's record lies
 * SHADOW entries into it, and ends with the Sun's path. */
enum { LEAST_COAST, LEAST_BURN, MOST_BURN, DELAY, LAST_COAST, PACE, PRECESSION, SHADOW, EDGE_COUNT, EDGES };
enum { BODY_RADIUS, SUN_REACH };
enum { MOST_STEPS_TO_REACH = 250, MOST_STEPS_TO_SCAN = 600, MOST_WINDOWS = 8 };
/* In radians: the widening of the shadow, the bounds of a step, and how far ahead a scan looks. */
static const double SHADOW_MARGIN = 1e-4, SHORTEST_STEP = 0.005, LONGEST_STEP = 0.1, FARTHEST_SCAN = 7.0;
static const double PAST = 2e-5; /* a search goes on so much later, lest it find the same eclipse */

typedef struct {
    double begins, ends;
} interval;

static void gravity(const nog_table *table, const double *r, double *out)
{
    const double square = dot3(r, r), inward = -1.0 / (square * sqrt(square));
    const double bulge = 1.5 * table->oblateness / square;
    const double radial = inward * (1.0 + bulge * (1.0 - 5.0 * r[2] * r[2] / square));
    for (int i = 0; i < 3; i++) out[i] = radial * r[i];
    out[2] += 2.0 * inward * bulge * r[2];
}

/* One step of a position and a velocity, by Nystrom's method of fourth order. */
static void coast(const nog_table *table, double *x, double h)
{
    double first[3], middle[3], last[3], stage[3];
    gravity(table, x, first);
    for (int i = 0; i < 3; i++) stage[i] = x[i] + 0.5 * h * x[3 + i] + h * h / 8.0 * first[i];
    gravity(table, stage, middle);
    for (int i = 0; i < 3; i++) stage[i] = x[i] + h * x[3 + i] + 0.5 * h * h * middle[i];
    gravity(table, stage, last);
    for (int i = 0; i < 3; i++) {
        x[i] += h * x[3 + i] + h * h / 6.0 * (first[i] + 2.0 * middle[i]);
        x[3 + i] += h / 6.0 * (first[i] + 4.0 * middle[i] + last[i]);
    }
}

static double circular_clock(const double *r) { return norm(r) * sqrt(norm(r)); }

/* The angle by which a position clears the shadow. `step` gets one that cannot skip the shadow. */
static double clearance(const double *shadow, double t, const double *x, double *step)
{
    double line[3], across[3], momentum[3];
    const double range = toward_sun(shadow, t, x, line), radius = shadow[BODY_RADIUS];
    const double square = dot3(x, x), clock = circular_clock(x);
    const double tangent = sqrt(greater(square - radius * radius, 1e-12 * square));
    cross(line, x, across);
    cross(x, x + 3, momentum);
    const double angle = atan2(norm(across), -dot3(line, x)) - atan2(radius, tangent) - SHADOW_MARGIN
                         - shadow[SUN_REACH] / range;
    const double rate = norm(momentum) + fabs(dot3(x, x + 3)) * radius / tangent;
    *step = clamp(fabs(angle) * square / rate, SHORTEST_STEP * clock, LONGEST_STEP * clock);
    return angle;
}

/* The first eclipse that lasts beyond the time `after`, along a coast from the last state. Its ends are
 * infinite if none begins by `horizon` and within a revolution, or if `after` is too far. */
static interval next_eclipse(const nog_table *table, const nog_memory *memory, double after, double horizon)
{
    const double *shadow = table->limits + (int32_t)table->limits[SHADOW];
    double x[STATE], t = memory->last_call, h, step, scanned = 0.0;
    interval found = {HUGE_VAL, HUGE_VAL};
    as_cartesian(table, memory->gate.track, x);
    for (int count = 0; count < MOST_STEPS_TO_REACH; count++) {
        const double longest = LONGEST_STEP * circular_clock(x);
        h = clamp(after - t, -longest, longest);
        coast(table, x, h);
        t += h;
        if (fabs(h) < longest) break;
    }
    if (t < after - SHORTEST_STEP * circular_clock(x)) return found;
    double angle = clearance(shadow, t, x, &h);
    if (angle < 0.0) found.begins = -HUGE_VAL;
    for (int count = 0; count < MOST_STEPS_TO_SCAN; count++) {
        if (angle >= 0.0 && (t > horizon || scanned > FARTHEST_SCAN)) break;
        scanned += h / circular_clock(x);
        coast(table, x, h);
        const double later = clearance(shadow, t + h, x, &step);
        if (angle >= 0.0 && later < 0.0) found.begins = t + h * angle / (angle - later);
        if (angle < 0.0 && later >= 0.0) {
            found.ends = t + h * angle / (angle - later);
            break;
        }
        t += h;
        angle = later;
        h = step;
    }
    return found;
}

/* The first interval beyond the time `after` in which the engine must be off. An eclipse is looked for
 * up to `horizon`. */
static interval next_barred(const nog_table *table, const nog_memory *memory, double after, double horizon)
{
    const double *limits = table->limits, *edges = limits + EDGES;
    const int32_t count = (int32_t)limits[EDGE_COUNT] / 2;
    int32_t low = 0, high = count;
    while (low < high) {
        const int32_t middle = (low + high) / 2;
        if (edges[2 * middle + 1] <= after) low = middle + 1;
        else high = middle;
    }
    interval forced = {HUGE_VAL, HUGE_VAL};
    if (low < count) forced = (interval){edges[2 * low], edges[2 * low + 1]};
    if (limits[SHADOW] == 0.0 || forced.begins <= after) return forced;
    const interval dark = next_eclipse(table, memory, after - limits[DELAY], lesser(horizon, forced.begins));
    return dark.begins < forced.begins ? (interval){dark.begins, dark.ends + limits[DELAY]} : forced;
}

/* ---- The governor: a burn that would break a limit is moved, cut or left out ---- */

static void switch_engine(const nog_table *table, nog_governor *governor, double t)
{
    governor->running = !governor->running;
    governor->switched = t;
    governor->ready = t + table->limits[governor->running ? LEAST_BURN : LEAST_COAST];
}

/* The allowed time to stop the running engine that is nearest to the one wanted. The burn had room for
 * its least length when it began, so that length is always kept. */
static double allowed_cutoff(const nog_table *table, const nog_memory *memory, double wanted)
{
    const double ready = greater(memory->last_call, memory->governor.ready);
    double stop = lesser(wanted, memory->governor.switched + table->limits[MOST_BURN]);
    if (stop > ready) stop = lesser(stop, next_barred(table, memory, ready + INSTANT, stop).begins);
    return greater(stop, ready);
}

/* When to begin a burn that is wanted from `start` to `stop`: late if it must, or early if it would be
 * cut too short. It is infinite if less than half of the least burn is left to be flown. */
static double allowed_ignition(const nog_table *table, const nog_memory *memory, double start, double stop)
{
    const double least = table->limits[LEAST_BURN];
    const double arrival = table->free_end ? HUGE_VAL : table->arcs[table->arc_count - 1].end_time;
    double opens = greater(greater(memory->last_call, memory->governor.ready), start - 0.5 * least);
    double past = INSTANT;
    for (int count = 0; count < MOST_WINDOWS; count++) {
        if (!(opens < lesser(stop - 0.5 * least, arrival - least + INSTANT))) break;
        const interval barred = next_barred(table, memory, opens + past, greater(opens, start) + least);
        const double latest = lesser(barred.begins, arrival) - least;
        if (barred.begins > opens + past && latest > opens - INSTANT && barred.begins > start)
            return greater(opens, lesser(start, latest));
        opens = barred.ends;
        past = table->limits[SHADOW] != 0.0 ? PAST : INSTANT;
    }
    return HUGE_VAL;
}

/* Change a command, whose times are still scaled, so that it keeps the limits. Returns whether the engine
 * stops sooner than is wanted, or waits with a burn that is worth making. */
static bool govern(const nog_table *table, nog_memory *memory, nog_command *command)
{
    nog_governor *governor = &memory->governor;
    const double t = memory->last_call, wanted = command->next_switch;
    const int32_t arc = memory->promised_arc;
    const bool is_wanted = command->throttle > 0.0;
    double start = t, stop = wanted, when = HUGE_VAL;
    if (!is_wanted) {
        start = stop = command->finished || arc >= table->arc_count ? HUGE_VAL : wanted;
        if (start < HUGE_VAL) stop += table->arcs[arc].end_time - table->arcs[arc - 1].end_time;
    }
    if (0.0 < governor->announced && governor->announced <= t + INSTANT)
        switch_engine(table, governor, governor->announced);
    if (governor->running) { /* a burn that began early goes on into the arc that it was begun for */
        when = allowed_cutoff(table, memory, start <= greater(t, governor->ready) ? stop : t);
        if (when <= t + INSTANT) switch_engine(table, governor, t);
    }
    if (!governor->running) {
        when = allowed_ignition(table, memory, start, stop);
        if (when <= t + INSTANT) {
            switch_engine(table, governor, t);
            when = greater(allowed_cutoff(table, memory, stop), t + 2.0 * INSTANT);
        }
    }
    if (!table->free_end && when >= command->arrival) when = HUGE_VAL;
    const bool differs = fabs(lesser(when, command->arrival) - lesser(wanted, command->arrival)) > INSTANT;
    governor->agreed = is_wanted != governor->running ? t : differs ? lesser(when, wanted) : HUGE_VAL;
    governor->announced = command->next_switch = when;
    command->throttle = governor->running ? memory->level : 0.0;
    if (table->free_end) {
        if (command->finished)
            command->arrival = governor->running ? when : greater(command->arrival, governor->switched);
        command->arrival += table->limits[LAST_COAST];
        command->finished = command->finished && t >= command->arrival - INSTANT;
    }
    if (governor->running) return when < stop - INSTANT;
    return is_wanted && stop - t >= 0.5 * table->limits[LEAST_BURN];
}

/* ---- The gate: a measurement that no engine could explain is not believed until others agree ---- */

typedef enum { FOLLOWS, JUMPS, RESTARTS, ABSURD, ASIDE } verdict_kind;
enum { CONFIRMATIONS = 2 };
static const double THRUSTS = 2.5, UNPLANNED = 3e-3, USUAL_TIMES = 10.0, LEARNING = 0.2;
static const double FIRST_ERROR = 1e-5, LEAST_ERROR = 1e-7, MASS_ERROR = 0.01, NEARBY = 1e-3;

/* Whether a Cartesian state can be that which was foreseen. `errors` gets how far it is from it. */
static bool agrees(const nog_table *table, const nog_memory *memory, const double *x, const double *state,
                   double t, double slack, double *errors)
{
    const nog_gate *gate = &memory->gate;
    double off[STATE];
    as_cartesian(table, x, off);
    const scales local = local_scales(table, t, off);
    const double elapsed = t - memory->last_call, angle = elapsed / local.clock;
    const double speed = local.length / local.clock;
    for (int i = 0; i < STATE; i++) off[i] -= state[i];
    errors[0] = norm(off) / local.length;
    errors[1] = norm(off + 3) / speed;
    const double change = (THRUSTS * table->thrust / x[MASS] * local.clock / speed + UNPLANNED) * angle;
    const double noise = elapsed <= INSTANT ? NEARBY : 0.0;
    return errors[0] <= slack * (change * angle + USUAL_TIMES * gate->usual_errors[0] + noise)
           && errors[1] <= slack * (change + USUAL_TIMES * gate->usual_errors[1] + noise)
           && fabs(off[MASS]) <= slack * (MASS_ERROR + THRUSTS * table->flow * elapsed);
}

static verdict_kind screen_measurement(const nog_table *table, nog_memory *memory, const double *state,
                                       const estimate *now, forecast *expected)
{
    nog_gate *gate = &memory->gate;
    const double t = now->time, elapsed = t - memory->last_call;
    double errors[2];
    forecast other;
    const bool is_known = foresee(table, memory, gate->track, t, expected);
    if (!is_known || !(table->primaries ? isfinite(expected->state[0]) : expected->state[0] > 0.0)) {
        gate->settled = false;
        return JUMPS;
    }
    /* The orbit magnifies an error as it turns. Each refusal doubles the limits too, so that the gate
     * cannot stay shut. */
    const double slack = 1.0 + expected->swept * expected->swept;
    if (agrees(table, memory, expected->state, state, t, ldexp(slack, gate->refused), errors)) {
        for (int i = 0; i < 2 && elapsed > INSTANT; i++) {
            const double usual = gate->usual_errors[i];
            gate->usual_errors[i] = greater(usual + LEARNING * (errors[i] - usual), LEAST_ERROR);
            gate->settled = true;
        }
        return gate->refused ? JUMPS : FOLLOWS;
    }
    if (!gate->settled) return RESTARTS;
    if (elapsed <= INSTANT && !gate->refused) return ASIDE; /* answered, and then forgotten */
    const bool confirms = gate->refused && foresee(table, memory, gate->suspect, t, &other)
                          && agrees(table, memory, other.state, state, t, slack, errors);
    gate->agreeing = confirms ? gate->agreeing + 1 : 0;
    if (gate->agreeing >= CONFIRMATIONS) return JUMPS;
    const double foreseen = expected->state[LONGITUDE];
    for (int i = 0; i < STATE; i++) gate->suspect[i] = now->state[i];
    if (!table->primaries) gate->suspect[LONGITUDE] = foreseen + remainder(now->state[LONGITUDE] - foreseen, TURN);
    gate->refused++;
    return ABSURD;
}

/* Keep the state that a command is made for. */
static void accept_state(const nog_table *table, nog_gate *gate, const double *taken, const estimate *now,
                         bool measured)
{
    for (int i = 0; i < STATE; i++) gate->track[i] = taken[i];
    if (measured) gate->refused = gate->agreeing = 0;
    if (gate->usual_errors[0] == 0.0) gate->usual_errors[0] = gate->usual_errors[1] = FIRST_ERROR;
    const double lag = fabs(now->lag) / orbital_time(table, now->time, taken);
    if (greater(greater(now->drift, lag), fabs(now->state[MASS] - now->nominal[MASS])) < NEARBY)
        gate->settled = true;
}

/* ---- The engine's biases, by recursive least squares on what each cycle's burn did ---- */

static const double PRIOR = 0.02, LARGEST_BIAS = 0.2, GROSS = 0.25, SUDDEN = 0.02, NOISE_TIMES = 5.0;
static const double MODEL_ERROR = 1e-4, NOISE_SAMPLES = 20.0, WHOLE = 0.999, STEERING = 2.0;
enum { VELOCITY = 3 }; /* Among three bodies the fit uses its three components, which come at this index. */

/* The normal equations, by elimination: with the ridge they are positive definite. */
static void solve_biases(nog_estimator *fit, double ridge)
{
    double matrix[FITTED][FITTED], right[FITTED];
    for (int i = 0; i < FITTED; i++) {
        right[i] = fit->right_side[i];
        for (int k = i; k < FITTED; k++) matrix[i][k] = fit->normal[i][k] + (i == k ? ridge : 0.0);
    }
    for (int i = 0; i < FITTED; i++)
        for (int j = i + 1; j < FITTED; j++) {
            const double factor = matrix[i][j] / matrix[i][i];
            right[j] -= factor * right[i];
            for (int k = j; k < FITTED; k++) matrix[j][k] -= factor * matrix[i][k];
        }
    for (int i = FITTED - 1; i >= 0; i--) {
        for (int k = i + 1; k < FITTED; k++) right[i] -= matrix[i][k] * right[k];
        right[i] /= matrix[i][i];
        fit->biases[i] = clamp(right[i], -LARGEST_BIAS, LARGEST_BIAS);
    }
}

/* The residuals and their slopes by the biases, weighted to be like shares of the speed. The slopes
 * are for the plan's own direction and throttle: the commanded ones share the residual's noise. */
static void fill_regression(const nog_table *table, const nog_memory *memory, const double *measured,
                            const forecast *expected, double *residual, double slopes[FITTED][SLOW])
{
    const place at = locate(table, memory->gate.track);
    double side[3], up[3];
    body_axes(&at, memory->planned_aim, side, up);
    for (int i = 0; i < SLOW; i++) {
        const int own = table->primaries ? (i + VELOCITY) % 6 : i;
        double weight = i < VELOCITY ? 1.0 : 0.0;
        if (!table->primaries) weight = i == 0 ? 0.5 / expected->state[0] : i < 3 ? 0.7 : 2.0;
        double lever[3], turning[3];
        for (int k = 0; k < 3; k++) lever[k] = table->duty / memory->level * expected->levers[i][k];
        cross(memory->planned_aim, lever, turning);
        residual[i] = weight * (measured[own] - expected->state[own]);
        slopes[SCALE][i] = weight * dot3(memory->planned_aim, lever);
        slopes[BODY_TURN][i] = weight * dot3(side, turning);
        slopes[BODY_TURN + 1][i] = weight * dot3(up, turning);
        for (int k = 0; k < 3; k++) {
            slopes[LOCAL_TURN + k][i] = weight * dot3(at.axes[k], turning);
            slopes[INERTIAL_TURN + k][i] = weight * turning[k];
        }
    }
}

static void update_biases(const nog_table *table, nog_memory *memory, double elapsed, const double *measured,
                          const forecast *expected)
{
    nog_estimator *fit = &memory->estimator;
    const double *before = memory->gate.track, count = fit->samples + 1.0;
    double residual[SLOW], slopes[FITTED][SLOW], burn = 0.0, change = 0.0;
    if (expected->burn_time < WHOLE * elapsed) return;
    fill_regression(table, memory, measured, expected, residual, slopes);
    for (int i = 0; i < SLOW; i++) {
        burn += slopes[SCALE][i] * slopes[SCALE][i];
        change += (residual[i] - fit->last_residual[i]) * (residual[i] - fit->last_residual[i]);
        fit->last_residual[i] = residual[i];
    }
    burn = sqrt(burn);
    const double size = sqrt(dot(residual, residual, SLOW)), noise = NOISE_TIMES * sqrt(fit->noise);
    const double gross = noise + GROSS * burn; /* as of an outage */
    fit->noise += (lesser(change / 3.0, gross * gross) - fit->noise) / lesser(count, NOISE_SAMPLES);
    if (!(size < gross)) return;
    const double share = lesser((noise + (SUDDEN + GROSS / count) * burn) / (size + 1e-300), 1.0);
    const double kept = 1.0 / (1.0 + elapsed / table->burn_memory);
    fit->samples = count;
    for (int i = 0; i < SLOW; i++) residual[i] *= share;
    for (int j = 0; j < FITTED; j++)
        for (int i = 0; i < SLOW; i++) residual[i] += slopes[j][i] * fit->biases[j];
    for (int j = 0; j < FITTED; j++) {
        fit->right_side[j] = kept * fit->right_side[j] + dot(slopes[j], residual, SLOW);
        for (int k = j; k < FITTED; k++) /* the upper triangle is all that is read */
            fit->normal[j][k] = kept * fit->normal[j][k] + dot(slopes[j], slopes[k], SLOW);
    }
    const double angle = expected->swept, rows = table->primaries ? (double)VELOCITY : (double)SLOW;
    fit->ambiguity = greater(kept * fit->ambiguity, memory->hold > 0.0 ? 0.0 : STEERING * angle);
    /* Successive errors cancel, but for the first and for the turn of the orbit between them. */
    const double uncancelled = clamp(1.0 / count + angle, 0.0, 1.0);
    fit->variance += (fit->noise / rows * uncancelled - fit->variance) / lesser(count, NOISE_SAMPLES);
    solve_biases(fit, (fit->variance + MODEL_ERROR * MODEL_ERROR * fit->normal[0][0]) / (PRIOR * PRIOR));

    const double rated = (before[MASS] - expected->state[MASS]) / (1.0 + fit->biases[FLOW_BIAS]);
    fit->burned[0] = kept * fit->burned[0] + before[MASS] - measured[MASS];
    fit->burned[1] = kept * fit->burned[1] + rated;
    const double excess = fit->burned[0] / fit->burned[1] - 1.0;
    fit->biases[FLOW_BIAS] = fabs(excess) < LARGEST_BIAS ? excess : 0.0;
}

/* ---- The adaptive law's filter. Noise makes each error of the forecast undo the last ---- */

static const double MOST_WEIGHT = 0.75, NO_WEIGHT_AT = -0.15, ALL_WEIGHT_AT = -0.35, FILTER_SAMPLES = 20.0;

static void smooth(const nog_table *table, nog_memory *memory, double elapsed, const double *measured,
                   const double *expected)
{
    nog_filter *filter = &memory->filter;
    double square = 0.0, product = 0.0, *added = filter->added;
    for (int i = 0; i < SLOW; i++) {
        double error = i < VELOCITY ? measured[VELOCITY + i] - expected[VELOCITY + i] : 0.0;
        if (!table->primaries) error = (measured[i] - expected[i]) / (i == 0 ? expected[0] : 1.0);
        square += error * error;
        product += error * filter->last_error[i];
        filter->last_error[i] = error;
    }
    filter->mean_square += (square - filter->mean_square) / FILTER_SAMPLES;
    filter->mean_product += (product - filter->mean_product) / FILTER_SAMPLES;
    const double correlation = filter->mean_product / (filter->mean_square + 1e-300);
    const double share = clamp((correlation - NO_WEIGHT_AT) / (ALL_WEIGHT_AT - NO_WEIGHT_AT), 0.0, 1.0);
    if (table->primaries) {
        for (int i = 0; i < 3; i++) added[i] += added[VELOCITY + i] * elapsed;
    } else {
        const place at = locate(table, expected);
        const double pace = 2.0 * (added[1] * at.cosine + added[2] * at.sine) / at.w - 1.5 * added[0] / expected[0];
        added[LONGITUDE] += pace * (expected[LONGITUDE] - memory->gate.track[LONGITUDE]);
    }
    for (int i = 0; i <= LONGITUDE; i++)
        added[i] = MOST_WEIGHT * share * (added[i] - (measured[i] - expected[i]));
}

/* ---- The throttle, and the miss to expect ---- */

static const double REACTION_CYCLES = 2.0, REACTION_ANGLE = 0.01, SURE = 10.0, LAST_MOMENTS = 0.1;

static bool has_reserve(const nog_table *table) { return table->biases && table->duty < 1.0; }

static double allowed_throttle(const nog_table *table, double wanted)
{
    return clamp(wanted, greater(2.0 * table->duty - 1.0, 0.5 * table->duty), 1.0);
}

/* A stronger engine flies as the planned one would with less mass. */
static void set_throttle(const nog_table *table, nog_memory *memory)
{
    const double *biases = memory->estimator.biases, strength = 1.0 + biases[SCALE];
    memory->level = 1.0;
    if (!table->adaptive && !has_reserve(table)) return;
    memory->level = allowed_throttle(table, table->duty / strength);
    memory->mass_excess = table->duty / (strength * memory->level) - 1.0;
    memory->flow_excess = (1.0 + biases[FLOW_BIAS]) / strength - 1.0;
}

/* On the last burn: the step and the ramp of the throttle that best remove the miss. A ramp acts as
 * an excess of the flow does. What takes less than `reaction` is not tried for. */
static void spend_reserve(const nog_table *table, nog_memory *memory, const estimate *now, double left,
                          double reaction)
{
    const double *misses = now->change + plain_rows(table);
    if (dot(misses, misses, 6) == 0.0) return; /* before the terminal law, the gains have no such rows */
    const double span = left + reaction, mass = now->nominal[MASS], level = memory->level;
    const double lightening = table->duty * table->flow / mass * span;
    const double least = table->duty * table->thrust / mass * reaction;
    double a = least * least, b = 0.5 * a, c = a / 3.0, first = 0.0, second = 0.0;
    for (int i = 0; i < 6; i++) {
        const int row = plain_rows(table) + i;
        const double *gains = now->gains + COLUMNS * row, weight = i < 3 ? 1.0 / span : 1.0;
        const double by_step = -weight * mass * gains[MASS], miss = weight * now->change[row];
        const double by_ramp = weight * gains[FLOW_EXCESS] / lightening;
        a += by_step * by_step;
        b += by_step * by_ramp;
        c += by_ramp * by_ramp;
        first -= by_step * miss;
        second -= by_ramp * miss;
    }
    memory->level = allowed_throttle(table, level * (1.0 + (c * first - b * second) / (a * c - b * b)));
    const double step = memory->level / level - 1.0;
    const double last = allowed_throttle(table, level * (1.0 + step + (second - b * step) / c));
    memory->mass_excess = (1.0 + memory->mass_excess) / (1.0 + step) - 1.0;
    memory->flow_excess += (last / level - 1.0 - step) / lightening;
}

/* In position, to first order: what the deviation leaves, and what the biases will still add. */
static double predicted_miss(const nog_table *table, const nog_memory *memory, const estimate *now)
{
    const double to_go = table->arcs[table->arc_count - 1].end - now->phase, time = now->nominal[TIME];
    const double unmet = 1.0 + greater(now->saturation - 1.0, 0.0) * clamp(to_go / LAST_MOMENTS, 0.0, 1.0);
    const double *node = table->biases;
    const nog_estimator *fit = &memory->estimator;
    double miss[3];
    for (int i = 0; i < 3; i++) miss[i] = unmet * now->change[plain_rows(table) + i];
    if (table->adaptive) return norm(miss);
    for (int step = 0; step < BIAS_NODES - 2 && node[BIAS_NODE] < time; step++) node += BIAS_NODE;
    const double later = clamp((time - node[0]) / (node[BIAS_NODE] - node[0] + 1e-300), 0.0, 1.0);
    for (int k = 0; k < BIAS_COUNT; k++) {
        const double *first = node + 1 + 3 * k, *second = first + BIAS_NODE;
        const bool is_size = k == SCALE || k == FLOW_BIAS;
        const double doubt = is_size ? fit->ambiguity * fit->ambiguity : fit->ambiguity;
        const double sure = fit->biases[k] - clamp(fit->biases[k], -doubt, doubt);
        const double bias = sure * lesser(fit->samples / SURE, 1.0);
        if (is_size && has_reserve(table)) continue;
        for (int i = 0; i < 3; i++) miss[i] += bias * (first[i] + later * (second[i] - first[i]));
    }
    return norm(miss);
}

/* ---- For least time: the distance from the target, in its radius and its circular speed ---- */

/* The model of the target. From a state it takes the COURSE of a body to meet and the RIPPLE of J2,
 * which are curves at those offsets. The CONDITIONS are then quadratic about CENTRE, in a chart that
 * has 1 / a for p if BY_ENERGY, and (ex, ey) or (hx, hy) in POLAR form. It holds from EARLIEST on. */
enum { CONDITIONS, TARGET_KIND, EARLIEST, RADIUS, FINAL_MASS, BY_ENERGY, POLAR, CENTRE = POLAR + 2 };
enum { COURSE = CENTRE + STATE, RIPPLE, JETS, JET = STATE + STATE * STATE };
/* A curve is a count of nodes, and then for each its argument, six values and their six slopes. */
enum { ELEMENTS = 6, CURVE_NODE = 1 + 2 * ELEMENTS };
/* A target may set a place or a mass; several elements of an ellipse; or one element or an open orbit. */
typedef enum { PLACE, ELLIPSE, OTHER_ORBIT } target_kind;
/* Each condition has a row: its gradient by the position and the velocity in local axes, and by the
 * mass; its value; and the rate of that. */
enum { BY_POSITION = 0, BY_VELOCITY = 3, VALUE = STATE, RATE, ROW };
typedef double condition_rows[STATE][ROW];

static const double DIFFERENCE = 1e-3; /* radians to either side for a rate */
static const double TINY = 1e-300;     /* keeps a divisor from zero */

static int conditions(const double *target) { return (int)target[CONDITIONS]; }

static target_kind kind_of(const double *target) { return (target_kind)(int)target[TARGET_KIND]; }

static double wrapped(double angle) { return angle - TURN * floor(angle / TURN + 0.5); }

/* Six values and their slopes, by Hermite's cubic. Past either end they are those at it. */
static void interpolate(const double *curve, double argument, double *values, double *slopes)
{
    int32_t low = 0, high = (int32_t)curve[0] - 2;
    while (low < high) {
        const int32_t middle = (low + high + 1) / 2;
        if (curve[1 + CURVE_NODE * middle] <= argument) low = middle;
        else high = middle - 1;
    }
    const double *first = curve + 1 + CURVE_NODE * low, *last = first + CURVE_NODE;
    const double length = last[0] - first[0], x = clamp((argument - first[0]) / length, 0.0, 1.0);
    for (int i = 0; i < ELEMENTS; i++) {
        const double chord = (last[1 + i] - first[1 + i]) / length;
        const double slope = first[1 + ELEMENTS + i], last_slope = last[1 + ELEMENTS + i];
        const double square = 3.0 * chord - 2.0 * slope - last_slope, cube = slope + last_slope - 2.0 * chord;
        values[i] = first[1 + i] + length * x * (slope + x * (square + x * cube));
        slopes[i] = slope + x * (2.0 * square + 3.0 * x * cube);
    }
}

/* The state less the planned arrival, in the model's chart. */
static void from_centre(const nog_table *table, const double *x, double *offset)
{
    const double *target = table->target, *centre = target + CENTRE;
    for (int i = 0; i < STATE; i++) offset[i] = x[i] - centre[i];
    if (!table->primaries) offset[LONGITUDE] = wrapped(offset[LONGITUDE]);
    if (target[BY_ENERGY] != 0.0) offset[0] = (1.0 - dot(x + 1, x + 1, 2)) / x[0] - centre[0];
    for (int pair = 0, i = 1; pair < 2; pair++, i += 2) {
        if (target[POLAR + pair] == 0.0) continue;
        offset[i] = sqrt(dot(x + i, x + i, 2)) - centre[i];
        offset[i + 1] = wrapped(atan2(x[i + 1], x[i]) - centre[i + 1]);
    }
}

/* The value of one condition. `gradient` gets its slopes by the equinoctial elements. */
static double condition(const double *target, int index, const double *x, const double *offset,
                        double *gradient)
{
    const double *jet = target + JETS + JET * index;
    double value = 0.0;
    for (int i = 0; i < STATE; i++) {
        const double bend = dot(jet + STATE + STATE * i, offset, STATE);
        gradient[i] = jet[i] + bend;
        value += (jet[i] + 0.5 * bend) * offset[i];
    }
    for (int pair = 0, i = 1; pair < 2; pair++, i += 2) {
        if (target[POLAR + pair] == 0.0) continue;
        const double size = sqrt(dot(x + i, x + i, 2)) + TINY;
        const double cosine = x[i] / size, sine = x[i + 1] / size;
        const double outward = gradient[i], across = gradient[i + 1] / size;
        gradient[i] = outward * cosine - across * sine;
        gradient[i + 1] = outward * sine + across * cosine;
    }
    if (target[BY_ENERGY] != 0.0) {
        const double by_energy = gradient[0] / x[0];
        gradient[0] = -by_energy * (1.0 - dot(x + 1, x + 1, 2)) / x[0];
        for (int i = 1; i < 3; i++) gradient[i] -= 2.0 * by_energy * x[i];
    }
    return value;
}

/* From a gradient by the elements to one by the position and the velocity, in the local axes. The
 * position's follows from the components along a rotation and along a scaling of the orbit. */
static void local_gradient(const double *x, const place *at, const double *by, double *row)
{
    const double cosine = at->cosine, sine = at->sine, root = sqrt(x[0]), radius = x[0] / at->w;
    const double rise = (x[1] * sine - x[2] * cosine) / root, pace = at->w / root;
    const double scaling = x[0] * by[0], tilt = 0.5 * (1.0 + x[3] * x[3] + x[4] * x[4]);
    const double about_normal = by[LONGITUDE] + x[1] * by[2] - x[2] * by[1];
    const double about_f = tilt * by[3] - x[4] * about_normal, about_g = tilt * by[4] + x[3] * about_normal;
    const double stretching = (at->w + 1.0) * (by[1] * cosine + by[2] * sine) + x[1] * by[1] + x[2] * by[2];
    double *by_position = row + BY_POSITION, *by_velocity = row + BY_VELOCITY;
    by_velocity[0] = root * (by[1] * sine - by[2] * cosine);
    by_velocity[1] = (2.0 * scaling + stretching) / pace;
    by_velocity[2] = (about_f * cosine + about_g * sine) / pace;
    by_position[0] = (scaling + 0.5 * (rise * by_velocity[0] + pace * by_velocity[1])) / radius;
    by_position[1] = (about_normal - rise * by_velocity[1] + pace * by_velocity[0]) / radius;
    by_position[2] = -(about_g * cosine - about_f * sine + rise * by_velocity[2]) / radius;
}

/* The speed by which a miss in velocity is divided. */
static double unit_of_speed(const nog_table *table)
{
    return table->primaries ? table->primaries[ARRIVAL_SPEED] : 1.0 / sqrt(table->target[RADIUS]);
}

/* Work out the rows for a state at a time. Their rates are left at zero. */
static void fill_rows(const nog_table *table, const double *x, double t, condition_rows rows)
{
    const double *target = table->target;
    const place at = locate(table, x);
    double course[ELEMENTS], ripple[ELEMENTS], slopes[ELEMENTS];
    double state[STATE], offset[STATE], gradient[STATE];
    interpolate(target + (int32_t)target[COURSE], t, course, slopes);
    /* Limits on the engine can move the arrival by days, in which J2 turns the ripple about the pole. */
    const double lateness = t - table->arcs[table->arc_count - 1].end_time;
    const double turn = table->limits ? table->limits[PRECESSION] * lateness : 0.0;
    interpolate(target + (int32_t)target[RIPPLE], wrapped(x[LONGITUDE] - turn), ripple, slopes);
    for (int pair = 0; pair < 4 && turn != 0.0; pair++) {
        double *both = (pair < 2 ? ripple : slopes) + 1 + 2 * (pair % 2);
        const double first = cos(turn) * both[0] - sin(turn) * both[1];
        both[1] = sin(turn) * both[0] + cos(turn) * both[1];
        both[0] = first;
    }
    for (int i = 0; i < ELEMENTS; i++) state[i] = x[i] - course[i] - ripple[i];
    state[MASS] = x[MASS];
    from_centre(table, state, offset);
    for (int index = 0; index < conditions(target); index++) {
        double *row = rows[index];
        row[VALUE] = condition(target, index, state, offset, gradient);
        row[RATE] = 0.0;
        gradient[LONGITUDE] -= dot(gradient, slopes, ELEMENTS);
        for (int i = 0; i < ELEMENTS; i++) row[i] = gradient[i];
        if (!table->primaries) local_gradient(x, &at, gradient, row);
        for (int i = 0; i < 3; i++) {
            row[BY_POSITION + i] *= target[RADIUS];
            row[BY_VELOCITY + i] *= unit_of_speed(table);
        }
        row[MASS] = gradient[MASS] * target[FINAL_MASS];
    }
}

/* Make the rows' gradients orthonormal, by Gram and Schmidt. Their values are then lengths. */
static void orthonormalize(const double *target, condition_rows rows)
{
    for (int index = 0; index < conditions(target); index++) {
        double *row = rows[index];
        for (int earlier = 0; earlier < index; earlier++) {
            const double product = dot(row, rows[earlier], STATE);
            for (int i = 0; i < ROW; i++) row[i] -= product * rows[earlier][i];
        }
        const double size = sqrt(dot(row, row, STATE)) + TINY;
        for (int i = 0; i < ROW; i++) row[i] /= size;
    }
}

/* The rows' values taken as one vector: returns its length, and sums `part` of the gradients by it. */
static double sum_rows(const double *target, condition_rows rows, int part, double *sum)
{
    double square = 0.0;
    sum[0] = sum[1] = sum[2] = 0.0;
    for (int index = 0; index < conditions(target); index++) {
        for (int i = 0; i < 3; i++) sum[i] += rows[index][VALUE] * rows[index][part + i];
        square += rows[index][VALUE] * rows[index][VALUE];
    }
    return sqrt(square);
}

typedef struct {
    double position; /* the miss in position, as a length */
    double whole;    /* with the miss in velocity */
} distance;

static distance distance_at(const nog_table *table, const double *x, double t)
{
    const double *target = table->target;
    condition_rows rows;
    double position[3];
    fill_rows(table, x, t, rows);
    orthonormalize(target, rows);
    const double whole = sum_rows(target, rows, BY_POSITION, position);
    return (distance){target[RADIUS] * norm(position), whole};
}

/* Orthonormal rows with their rates on a coast about point masses. The orbit turns a miss in position
 * into one in velocity, which the thrust can remove, and the rates have that. Thrust can always change
 * a single element, so there it would only mislead. */
static void fill_with_rates(const nog_table *table, const double *x, double t, condition_rows rows)
{
    const double *target = table->target, step = DIFFERENCE * time_per_radian(table, t, x);
    const bool turns = kind_of(target) != OTHER_ORBIT;
    condition_rows moved[2];
    for (int side = 0; side < 2; side++) {
        const double sign = side ? 1.0 : -1.0;
        double coasted[STATE], pull[3];
        for (int i = 0; i < STATE; i++) coasted[i] = x[i];
        if (table->primaries) {
            coasting_acceleration(table->primaries, t, x, pull);
            for (int i = 0; i < 3; i++) {
                coasted[i] += sign * step * x[3 + i];
                coasted[3 + i] += sign * step * pull[i];
            }
        } else {
            coasted[LONGITUDE] += sign * DIFFERENCE;
        }
        fill_rows(table, coasted, t + sign * step, moved[side]);
        if (turns) orthonormalize(target, moved[side]);
    }
    fill_rows(table, x, t, rows);
    if (turns) orthonormalize(target, rows);
    for (int index = 0; index < conditions(target); index++)
        rows[index][RATE] = (moved[1][index][VALUE] - moved[0][index][VALUE]) / (2.0 * step);
    if (!turns) orthonormalize(target, rows);
}

static void to_inertial(const place *at, const double *local, double *out)
{
    for (int i = 0; i < 3; i++)
        out[i] = local[0] * at->axes[0][i] + local[1] * at->axes[1][i] + local[2] * at->axes[2][i];
}

/* The time to the least distance at the present rates, within `longest` of zero. It is negative if the
 * spacecraft is receding. `wanted` gets the velocity to be gained there. The acceleration `push` is
 * along `direction`, and the other forces are the plan's nearby. */
static double closest_approach(const nog_table *table, const estimate *now, const double *x, double t,
                               double push, const double *direction, double longest, double *wanted)
{
    const double *target = table->target, root = 1.0 / unit_of_speed(table);
    const place at = locate(table, x);
    condition_rows rows;
    double pull[3] = {0.0, 0.0, 0.0}, local[3], closing = 0.0, square = TINY;
    fill_with_rates(table, x, t, rows);
    if (!table->primaries) oblate_pull(table, x, &at, pull);
    for (int i = 0; i < 3; i++)
        pull[i] += (table->surrounded ? now->nominal[FORCES + i] : 0.0) + push * dot3(at.axes[i], direction);
    for (int index = 0; index < conditions(target); index++) {
        double *row = rows[index];
        row[RATE] += root * dot3(row + BY_VELOCITY, pull);
        closing -= row[VALUE] * row[RATE];
        square += row[RATE] * row[RATE];
    }
    const double time = clamp(closing / square, -longest, longest);
    for (int index = 0; index < conditions(target); index++)
        rows[index][VALUE] = -(rows[index][VALUE] + time * rows[index][RATE]) / root;
    sum_rows(target, rows, BY_VELOCITY, local);
    to_inertial(&at, local, wanted);
    return time;
}

/* ---- For least time: homing, where the gains alone would miss or never cut off ---- */

/* An arrival within the first distance is left to the gains. A closest approach beyond the second is
 * only a swing of the orbit. */
static const double CLOSE_ENOUGH = 1e-5, NEAR_PASS = 0.1;
/* A pass counts only within so many radians of the plan's end. */
static const double PLACE_STRETCH = 4.71238898038469, ORBIT_STRETCH = 1.5707963267948966;
static const double CLOSING_ANGLE = 0.5; /* before the cutoff, in which a good approach never recedes */
/* The effort steers only to an ellipse that takes more than so many radians of thrust. It gives up
 * once it would take so many times the first estimate of that. */
static const double LONG_APPROACH = 6.283185307179586, PATIENCE = 2.0;
/* A distance that has grown by this factor, and by more than a measurement may err, shows that the
 * engine does not do what the law expects. */
static const double LOST_GROUND = 1.1, NAVIGATION_ERROR = 1e-4;
static const double DUE = 3e-9; /* `advance_arc` promises nothing sooner than two instants ahead */
enum { AIMINGS = 4 };           /* corrections of the direction and of the cutoff */

/* The acceleration that the estimated engine gives in sunlight. */
static double thrust_acceleration(const nog_table *table, const nog_memory *memory, const estimate *now)
{
    const double strength = memory->level * now->nominal[THRUST_SHARE] * (1.0 + memory->estimator.biases[SCALE]);
    return strength * table->thrust / memory->gate.track[MASS];
}

/* Command the allowed direction that is nearest to a vector, unless that is zero. */
static void set_aim(const nog_table *table, nog_memory *memory, const double *toward)
{
    const double size = norm(toward);
    for (int i = 0; i < 3 && size > 0.0; i++) memory->aim[i] = toward[i] / size;
    keep_in_band(table, memory, memory->hold, memory->aim);
}

/* Begin to home if the command that the gains have just given leads to no good arrival. Returns the
 * predicted miss. That is the gains' own, `miss`, until the cutoff is forecast. */
static double look_ahead(const nog_table *table, nog_memory *memory, const estimate *now, double elapsed,
                         double miss)
{
    const nog_arc *arc = &table->arcs[table->arc_count - 1];
    const double *target = table->target, t = memory->last_call;
    if (t < target[EARLIEST]) return miss;
    memory->homing.active = now->phase > table->segments[arc->last].high;
    if (memory->homing.active) return miss;
    /* The next call is expected within `reach`. A caller who names no hold may be irregular. */
    const double clock = time_per_radian(table, memory->last_call, memory->gate.track), left = memory->promised_time - t;
    const double reach = memory->hold > 0.0 ? greater(memory->hold, elapsed) : 2.0 * elapsed;
    const double stop = t + lesser(left, reach);
    const bool is_last_call = left <= reach + DUE, is_closing = left < CLOSING_ANGLE * clock;
    const bool may_pass = arc->end - now->phase < (kind_of(target) == PLACE ? PLACE_STRETCH : ORBIT_STRETCH);
    forecast later;
    if (!(is_last_call || is_closing || (may_pass && now->saturation > 1.0))) return miss;
    if (!foresee(table, memory, memory->gate.track, stop, &later)) return miss;
    const distance off = distance_at(table, later.state, stop);
    if (is_last_call) {
        memory->homing.active = off.whole > CLOSE_ENOUGH;
        return off.position;
    }
    if (off.whole > CLOSE_ENOUGH && (is_closing || (off.whole < NEAR_PASS && miss >= off.position))) {
        const double push = thrust_acceleration(table, memory, now);
        double wanted[3];
        memory->homing.active =
            closest_approach(table, now, later.state, stop, push, memory->aim, clock, wanted) < 0.0;
    }
    return miss;
}

/* Aim for an ellipse that is still far, and return the time that it will take; or else zero. Its
 * conditions are mixed so that their length is about the delta-v that is left. */
static double approach_from_afar(const nog_table *table, nog_memory *memory, const estimate *now)
{
    const double *x = memory->gate.track, t = memory->last_call, clock = time_per_radian(table, t, x);
    const place at = locate(table, x);
    nog_homing *homing = &memory->homing;
    condition_rows rows;
    double up[3], down[3], lead[3];
    fill_rows(table, x, t, rows);
    const double left =
        sum_rows(table->target, rows, BY_VELOCITY, up) / thrust_acceleration(table, memory, now);
    const double pace = table->limits ? table->limits[PACE] : 1.0;
    if (homing->patience == 0.0)
        homing->patience = left > LONG_APPROACH * x[0] * sqrt(x[0]) ? t + PATIENCE * pace * left : -HUGE_VAL;
    if (!(left > greater(CLOSING_ANGLE * clock, memory->hold) && t + left < homing->patience)) {
        homing->patience = -HUGE_VAL; /* for good, or the two ways of steering would take turns */
        return 0.0;
    }
    to_inertial(&at, up, down);
    for (int i = 0; i < 3; i++) {
        down[i] = -down[i];
        lead[i] = 0.5 * memory->hold / clock * at.axes[2][i];
    }
    set_aim(table, memory, down);
    rotate(lead, 1.0, memory->aim);
    keep_in_band(table, memory, memory->hold, memory->aim);
    return left;
}

/* Aim for the closest approach, and return the time to it. `miss` gets the miss in position there, if
 * that is within sight. The first call of homing refines the gains' own direction. */
static double approach_closely(const nog_table *table, nog_memory *memory, const estimate *now, bool is_first,
                               double *miss)
{
    const double *x = memory->gate.track, *direction = memory->aim, t = memory->last_call;
    const double horizon = greater(CLOSING_ANGLE * time_per_radian(table, t, x), memory->hold);
    const double push = thrust_acceleration(table, memory, now);
    double wanted[3];
    forecast later;
    if (!is_first) {
        closest_approach(table, now, x, t, push, direction, 0.0, wanted);
        set_aim(table, memory, wanted);
    }
    double left = greater(closest_approach(table, now, x, t, push, direction, horizon, wanted), 0.0);
    for (int step = 0; step < AIMINGS; step++) {
        left = lesser(left, horizon);
        if (!foresee(table, memory, x, t + left, &later)) return left;
        left += closest_approach(table, now, later.state, t + left, push, direction, horizon, wanted);
        left = greater(left, 0.0);
        for (int i = 0; i < 3; i++) wanted[i] += push * left * direction[i];
        set_aim(table, memory, wanted);
    }
    if (left <= horizon && foresee(table, memory, x, t + left, &later))
        *miss = distance_at(table, later.state, t + left).position;
    return left;
}

/* Whether a place is being left behind, as when the engine is out or short of power. */
static bool has_lost_ground(const nog_table *table, nog_memory *memory)
{
    const double whole = distance_at(table, memory->gate.track, memory->last_call).whole;
    nog_homing *homing = &memory->homing;
    homing->nearest = homing->nearest != 0.0 ? lesser(homing->nearest, whole) : whole;
    return whole > LOST_GROUND * homing->nearest + NAVIGATION_ERROR;
}

/* Set the direction and the cutoff, and return the predicted miss. */
static double home(const nog_table *table, nog_memory *memory, const estimate *now, bool is_first)
{
    const target_kind kind = kind_of(table->target);
    double left = kind == ELLIPSE ? approach_from_afar(table, memory, now) : 0.0, miss = HUGE_VAL;
    if (left == 0.0 && !(kind == PLACE && has_lost_ground(table, memory)))
        left = approach_closely(table, memory, now, is_first, &miss);
    /* A state so wild that the time is not a number ends the burn too. */
    const double when = lesser(memory->last_call + (left > 0.0 ? left : 0.0), table->latest);
    memory->promised_time = greater(when, memory->last_switch + table->shortest[1]);
    return miss >= 0.0 ? miss : HUGE_VAL;
}

/* Begin to home on an orbit if the gains expect it to be reached before the last burn. They state an
 * earlier arrival as a shorter last burn, even one whose length would be negative. */
static void end_early(const nog_table *table, nog_memory *memory, const estimate *now, double hold)
{
    const int32_t last = table->arc_count - 1;
    if (memory->arc >= last || kind_of(table->target) == PLACE || !table->arcs[memory->arc].burning) return;
    const double left = (now->nominal[MASS] - table->target[FINAL_MASS]) / (table->duty * table->flow)
                        + arrival_shift(table, now);
    const double soon = greater(CLOSING_ANGLE * time_per_radian(table, memory->last_call, memory->gate.track), hold);
    if (!(left < lesser(soon, memory->promised_time - memory->last_call))) return;
    memory->arc = last;
    memory->promised_arc = last + 1;
    memory->homing.active = true;
    memory->promised_time = table->latest;
}

/* Review the gains' command on the last arc or after it, and return the predicted miss. `miss` is the
 * gains' own. The direction and the cutoff are changed in the memory. */
static double end_transfer(const nog_table *table, nog_memory *memory, const estimate *now, double elapsed,
                           double miss)
{
    const double t = memory->last_call;
    nog_homing *homing = &memory->homing;
    if (memory->arc < table->arc_count) {
        const bool is_first = !homing->active;
        if (is_first) miss = look_ahead(table, memory, now, elapsed, miss);
        homing->last_miss = homing->active ? home(table, memory, now, is_first) : miss;
        if (memory->promised_time <= t + DUE) {
            memory->arc = table->arc_count;
            memory->last_switch = t;
            memory->promised_time = HUGE_VAL;
        }
    }
    /* A call at the cutoff measures the miss, and later ones repeat what was last told. */
    if (memory->arc >= table->arc_count && t <= memory->last_switch + INSTANT) {
        const bool is_known = t >= table->target[EARLIEST];
        homing->last_miss = is_known ? distance_at(table, memory->gate.track, t).position : HUGE_VAL;
    }
    return homing->last_miss;
}

/* ---- Trims: short burns on an unstable coast ---- */

static const double DEAD_BAND = 0.02; /* of the tolerated miss, for what a trim does in a radian */

/* Set a trim's direction and its end, unless it is too small or there is no room for it. */
static void begin_trim(const nog_table *table, nog_memory *memory, const estimate *now, const double *trim)
{
    nog_trims *trims = &memory->trims;
    const double t = memory->last_call, least_coast = table->shortest[0], least_burn = table->shortest[1];
    for (int i = 0; i < 3; i++) {
        const double *gains = trim + TRIM_GAINS + COLUMNS * i;
        trims->aim[i] = dot(gains, now->deviation, COLUMNS) + dot(gains + 3 * COLUMNS, memory->latch, COLUMNS);
    }
    const double delta_v = norm(trims->aim), mass = memory->gate.track[MASS] * (1.0 + memory->mass_excess);
    const double lasts = delta_v * mass / (table->duty * table->thrust);
    const double room = lesser(trim[TRIM_DEADLINE], memory->promised_time - least_coast) - t;
    const bool is_worth = delta_v * orbital_time(table, t, now->state) > DEAD_BAND * table->miss_tolerance
                          && lasts >= 0.5 * least_burn;
    const bool is_rested = t >= greater(memory->last_switch, trims->end) + least_coast;
    if (is_worth && is_rested && room >= greater(least_burn, 2.0 * INSTANT))
        trims->end = t + lesser(greater(lasts, least_burn), room);
}

/* On a coast: begin a trim if one is due, and tell whether one is under way. It begins at the first call
 * from its time on, and keeps its direction. */
static bool is_trimming(const nog_table *table, nog_memory *memory, const estimate *now, bool may_begin)
{
    nog_trims *trims = &memory->trims;
    for (; may_begin && trims->decided < table->primaries[TRIM_COUNT]; trims->decided++) {
        const double *trim = table->primaries + TRIMS + TRIM * trims->decided;
        if (trim[TRIM_TIME] > memory->last_call + INSTANT) break;
        begin_trim(table, memory, now, trim);
    }
    return memory->last_call < trims->end - INSTANT;
}

/* ---- The command ---- */

void nog_reset(nog_memory *memory)
{
    *memory = (nog_memory){.last_switch = -HUGE_VAL};
}

/* Put a measurement that has been judged through the estimator and the filter. `taken` gets its
 * elements, or the forecast's if it is absurd, and `now` those to steer by. */
static void take_in(const nog_table *table, nog_memory *memory, verdict_kind verdict,
                    const forecast *expected, double *taken, estimate *now)
{
    const double t = now->time, elapsed = t - memory->last_call;
    double state[STATE], *added = memory->filter.added;
    if (verdict == RESTARTS) { /* the engine's past does not change, unless this is another flight */
        const nog_governor governor = memory->governor;
        const bool is_same_flight = memory->started && elapsed >= -INSTANT;
        nog_reset(memory);
        if (is_same_flight) memory->governor = governor;
    }
    if (verdict == ABSURD) {
        as_cartesian(table, expected->state, state);
        measure(table, t, state, now);
    }
    unwrap(table, memory, now);
    for (int i = 0; i < STATE; i++) taken[i] = now->state[i];
    const bool as_wanted = !table->limits || t <= memory->governor.agreed + INSTANT;
    if (verdict == FOLLOWS && elapsed > INSTANT && memory->arc < table->arc_count && as_wanted) {
        /* The estimator counts on the plan's direction and shadow. */
        if (!memory->homing.active) update_biases(table, memory, elapsed, taken, expected);
        if (table->adaptive) smooth(table, memory, elapsed, taken, expected->state);
    }
    for (int i = 0; i <= LONGITUDE && verdict == JUMPS; i++) added[i] = 0.0;
    for (int i = 0; i <= LONGITUDE; i++) now->state[i] += added[i];
    if (!table->primaries) now->phase += added[LONGITUDE];
}

/* The time of arrival. `finished` gets whether the transfer is over. */
static double arrival_time(const nog_table *table, const nog_memory *memory, const estimate *now,
                           bool *finished)
{
    const int32_t last = table->arc_count - 1;
    const double t = now->time, planned = table->arcs[last].end_time;
    *finished = table->free_end ? memory->arc > last : t > planned + INSTANT;
    if (!table->free_end || memory->arc < last) return planned + arrival_shift(table, now);
    return *finished ? lesser(t, memory->last_switch) : memory->promised_time;
}

nog_command nog_guide(const nog_table *table, nog_memory *memory, double t, const double r[3],
                      const double v[3], double mass, double hold)
{
    const int32_t last = table->arc_count - 1;
    double arrival = table->arcs[last].end_time, state[STATE], taken[STATE];
    nog_command command = {.direction = {1.0, 0.0, 0.0}, .next_switch = HUGE_VAL, .refused = true,
                           .predicted_miss = HUGE_VAL, .arrival = arrival * table->time_s};
    estimate now;
    t /= table->time_s;
    hold /= table->time_s;
    for (int i = 0; i < 3; i++) {
        state[i] = dot3(table->rotation[i], r) / table->length_km;
        state[3 + i] = dot3(table->rotation[i], v) * table->time_s / table->length_km;
    }
    state[MASS] = mass / table->mass_kg;
    if (!isfinite(hold) || !measure(table, t, state, &now)) return command;
    verdict_kind verdict = RESTARTS;
    forecast expected;
    nog_memory spare;
    if (memory->started && t - memory->last_call >= -INSTANT)
        verdict = table->biases ? screen_measurement(table, memory, state, &now, &expected) : JUMPS;
    if (verdict == ASIDE) {
        spare = *memory;
        memory = &spare;
        verdict = JUMPS;
    }
    take_in(table, memory, verdict, &expected, taken, &now);
    command.refused = verdict == ABSURD;
    const double elapsed = memory->started ? t - memory->last_call : 0.0;
    set_throttle(table, memory);
    const bool linear = advance_arc(table, memory, !command.refused, &now);
    accept_state(table, &memory->gate, taken, &now, !command.refused);
    if (table->limits && table->target) end_early(table, memory, &now, hold);

    const nog_arc *arc = &table->arcs[memory->arc < last ? memory->arc : last];
    arrival = arrival_time(table, memory, &now, &command.finished);
    if (!table->free_end && (command.finished || memory->promised_time >= arrival))
        memory->promised_time = HUGE_VAL;
    if (has_reserve(table) && memory->arc == last && arc->burning && !command.finished
        && !memory->homing.active) {
        const double clock = orbital_time(table, t, now.state);
        const double reaction = REACTION_CYCLES * greater(hold, elapsed) + REACTION_ANGLE * clock;
        spend_reserve(table, memory, &now, greater(arrival - t, 0.0), reaction);
        correct(table, memory, arc, false, &now);
    }
    double miss = linear && table->biases ? predicted_miss(table, memory, &now) : HUGE_VAL;
    if (memory->arc == last && arc->burning && !table->free_end) /* the burn curves away */
        miss += 0.5 * table->duty * table->thrust / now.nominal[MASS] * now.lag * now.lag;
    memory->hold = hold;
    hold = lesser(hold, table->free_end ? HUGE_VAL : arrival - t);
    aim(table, arc, &now, memory->promised_time - t, hold, memory->aim);
    bool is_trim = false;
    if (table->primaries && !arc->burning && !command.finished) {
        is_trim = is_trimming(table, memory, &now, !command.refused);
        /* The gains take a trim as done, so they cannot tell the miss while it is under way. */
        miss = memory->trims.miss = is_trim ? memory->trims.miss : miss;
    }
    for (int i = 0; i < 3 && is_trim; i++) memory->aim[i] = memory->trims.aim[i] / norm(memory->trims.aim);
    keep_in_band(table, memory, hold, memory->aim);
    if (table->adaptive) {
        misalign(table, memory, memory->gate.track, -1.0, memory->aim);
        keep_in_band(table, memory, hold, memory->aim);
    }
    const double *primer = now.nominal + PRIMER, size = norm(primer);
    for (int i = 0; i < 3; i++) {
        const double part = primer[0] * now.radial[i] + primer[1] * now.along[i] + primer[2] * now.normal[i];
        memory->planned_aim[i] = size > 0.0 ? part / size : memory->aim[i];
    }
    keep_in_band(table, memory, 0.0, memory->planned_aim);
    if (table->target && memory->arc >= last) {
        miss = end_transfer(table, memory, &now, elapsed, miss);
        arrival = arrival_time(table, memory, &now, &command.finished);
    }

    if (!command.refused) command.predicted_miss = miss * table->length_km;
    command.trusted = !command.refused && (table->biases ? miss <= table->miss_tolerance : linear);
    command.throttle = arc->burning && !command.finished ? memory->level : 0.0;
    if (memory->arc != last || arc->burning) command.next_switch = memory->promised_time;
    if (is_trim) {
        command.throttle = memory->level;
        command.next_switch = memory->trims.end;
    }
    command.arrival = arrival;
    if (table->limits) {
        if (govern(table, memory, &command) && table->target && memory->arc == last)
            memory->promised_time = table->latest; /* the last burn goes on when it may */
        if (memory->homing.active) memory->governor.agreed = t; /* the phase may have lost its turns */
    }
    command.next_switch *= table->time_s;
    command.arrival *= table->time_s;
    for (int k = 0; k < 3; k++) {
        command.direction[k] = 0.0;
        for (int i = 0; i < 3; i++) command.direction[k] += table->rotation[i][k] * memory->aim[i];
    }
    return command;
}
