/* Neighboring optimal guidance, exported by lowthrust_nog. MIT licence.
 *
 * C99 and libm only: no heap, no recursion, no mutable globals, and every loop is bounded.
 * Times are in s since departure, and vectors in km and km/s in the mission's axes. Those are
 * inertial, but in the circular problem of three bodies, where they rotate. */
#ifndef NOG_H
#define NOG_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Of the table's layout. nog_table.c does not compile against a header of another version, or of an
 * earlier revision. A table of revision 1 flies with no gate and no estimate, and one before
 * revision 4 with nothing to end a burn whose arrival keeps receding. */
#define NOG_FORMAT_VERSION 1
#define NOG_FORMAT_REVISION 5

/* The table is in scaled units, and its argument is the phase: the cumulative true longitude plus
 * `lean`, the weight of the time, times the time. Among three bodies it is the regularised time of
 * the plan's nearest point. */

/* A Chebyshev series on [low, high]. Each term has 11 nominal values, 15 if the table is
 * `surrounded`, or 17 if it is `powered` too, or 13 with `primaries`; and `rows` rows of 8 gains, or
 * of 7 in revision 1. */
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
    double slope;           /* of the switching function at `end`; 0 if a forced coast sets the time */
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
    /* From revision 2. */
    const double *biases;  /* the miss that each of the engine's biases causes from a time on */
    double thrust, flow;   /* as rated */
    double duty;           /* the throttle of the plan's burns */
    double oblateness;     /* J2 times the squared radius of the body */
    double burn_memory;    /* the time of burning in which the estimate forgets */
    double miss_tolerance; /* in the table's unit of length */
    bool surrounded;       /* whether the nominal values have other forces, and the shadow */
    bool adaptive;         /* whether the law steers for the estimated engine */
    /* From revision 3. */
    bool powered;          /* whether the nominal values have the shares that a solar array allows */
    bool arrival_row;      /* whether the gains correct the time of arrival before the last arc */
    /* From revision 4. */
    const double *target; /* for least time, the model of the target; otherwise null */
    double latest;        /* the time by which a free arrival comes */
    /* From revision 5. */
    const double *band; /* the angles to the Sun that the thrust may make, and the Sun's path; or null */
    const double *limits; /* on when the engine may run, with the Sun's path for the shadow; or null */
    const double *primaries; /* of a system, with its trims and the paths of the real Moon and Sun; or null */
} nog_table;

/* The last state that was believed, and the last that was refused: equinoctial elements and mass, or
 * among three bodies position, velocity and mass. */
typedef struct {
    double track[7], suspect[7];
    double usual_errors[2]; /* of a forecast, over the radius and over the speed */
    int32_t refused, agreeing; /* measurements in a row, and how many of them agree */
    bool settled;              /* whether the track is borne out */
} nog_gate;

typedef struct {
    /* The excess of the thrust over the rated one; its rotation, in rad, about the radial, transverse
     * and normal axes, about the table's, and about two across the thrust; the excess of the flow. */
    double biases[10];
    double ambiguity; /* the misalignment that steering between calls with no hold would look like */
    double samples, noise, variance, last_residual[5], burned[2], normal[9][9], right_side[9];
} nog_estimator;

/* What the adaptive law adds to the measured elements, and the forecast's errors that decide that. */
typedef struct {
    double added[6], last_error[5], mean_square, mean_product;
} nog_filter;

/* The end of a transfer of least time. */
typedef struct {
    bool active;      /* whether the law steers by the model of the target, and not by the gains */
    double patience;  /* until when it may approach an ellipse from afar */
    double nearest;   /* the least distance so far */
    double last_miss; /* as it was last predicted */
} nog_homing;

/* What the engine has been told, by which the limits on the burns and the coasts are kept. */
typedef struct {
    bool running;
    double switched;  /* when it last started or stopped */
    double ready;     /* from when it may be switched again */
    double announced; /* the next switching, or 0 */
    double agreed;    /* until when it does what the rest of the law wants */
} nog_governor;

/* The short burns on an unstable coast among three bodies. */
typedef struct {
    int32_t decided;    /* so many have been flown or left out */
    double end, aim[3]; /* of the last that was flown */
    double miss;        /* as it was predicted before that */
} nog_trims;

/* All that the law remembers of one flight. The caller owns it. */
typedef struct {
    bool started;
    int32_t arc, promised_arc;
    double last_call, last_lag, last_switch, promised_time;
    double latch[8]; /* the deviation at which the neighbour's parameters were frozen */
    double mass_excess, flow_excess, level, aim[3], planned_aim[3], hold; /* of the last command */
    nog_gate gate;
    nog_filter filter;
    nog_estimator estimator;
    nog_homing homing;
    nog_governor governor;
    nog_trims trims;
} nog_memory;

typedef struct {
    double throttle;     /* 1 or 0; with a duty cycle, the mean to give until the next command */
    double direction[3]; /* a unit vector */
    double next_switch;  /* when to start or stop the engine; INFINITY if not before arrival */
    bool trusted;        /* whether the predicted miss is within the tolerance */
    bool finished;       /* the transfer is over */
    bool refused;        /* the measurement was absurd, and the command is for the forecast state */
    double predicted_miss; /* in km; INFINITY if the law cannot tell */
    double arrival;        /* its time */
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
