/* Neighboring optimal guidance, exported by lowthrust_nog. MIT licence.
 *
 * C99 and libm only: no heap, no recursion, no mutable globals, and every loop is bounded.
 * Times are in s since departure, and vectors in km and km/s in the mission's inertial axes. */
#ifndef NOG_H
#define NOG_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Of the table's layout. nog_table.c does not compile against a header of another version. */
#define NOG_FORMAT_VERSION 1

/* The table is in scaled units, and its argument is the phase: the cumulative true longitude plus
 * `lean` times the time. */

/* A Chebyshev series on [low, high]. Each term has 11 nominal values and `rows` rows of 7 gains. */
typedef struct {
    double low, high, low_time;
    int32_t terms, rows, first_nominal, first_gain;
} nog_segment;

/* A burn or a coast. Its segments reach past both of its ends. */
typedef struct {
    bool burning;
    bool may_skip;          /* whether the next arc can vanish */
    int32_t first, last;    /* its segments */
    double end, end_time;   /* of the nominal switching that ends it */
    double armed, deadline; /* the phases between which that switching is looked for */
    double slope;           /* of the switching function at `end` */
    double freedom;         /* the weight of the switching function's curvature, from 0 to 1 */
} nog_arc;

typedef struct {
    const char *name; /* the mission's, in UTF-8 */
    double length_km, time_s, mass_kg;
    double rotation[3][3]; /* from the mission's axes to the table's */
    double lean;
    double shortest[2]; /* the minimum coast and burn */
    bool free_end;      /* whether the law chooses the time of arrival */
    int32_t arc_count;
    const nog_arc *arcs;
    const nog_segment *segments;
    const double *nominal;
    const float *gains;
} nog_table;

/* All that the law remembers of one flight. The caller owns it. */
typedef struct {
    bool started;
    int32_t arc, promised_arc;
    double last_call, last_lag, last_switch, promised_time;
    double latch[7];
} nog_memory;

typedef struct {
    double throttle;     /* 1 or 0 */
    double direction[3]; /* a unit vector */
    double next_switch;  /* when to change the throttle; INFINITY if not before arrival */
    bool trusted;        /* false outside the region where the linear law can be trusted */
    bool finished;       /* the transfer is over */
} nog_command;

/* Defined in nog_table.c. To link several tables, compile each with -Dnog_mission=another_name. */
extern const nog_table nog_mission;

/* Call before a flight. A time earlier than the last also starts a new one. */
void nog_reset(nog_memory *memory);

/* The command for a measured state. `hold` is the time for which the direction will be held, or 0.
 * Input that is not finite or not an orbit gives an untrusted coast, and leaves `memory` as it was. */
nog_command nog_guide(const nog_table *table, nog_memory *memory, double t, const double r[3],
                      const double v[3], double mass, double hold);

#ifdef __cplusplus
}
#endif
#endif
