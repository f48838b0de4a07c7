/* Runs the test vectors through the evaluator. It is no part of the flight software.
 *
 *     cc -std=c99 -O2 nog.c nog_table.c nog_check.c -lm -o nog_check
 *     ./nog_check < test_vectors.csv
 *
 * The exit status is 0 if every command agrees. Exported by lowthrust_nog. MIT licence. */
#include <math.h>
#include <stdio.h>

#include "nog.h"

enum { T, R, V = 4, MASS = 7, HOLD, THROTTLE, DIRECTION, NEXT_SWITCH = 13, TRUSTED, COLUMNS };

/* What rounding may add on another processor, in radians and in the table's unit of time. */
static const double AGREEMENT = 1e-7;

static bool agrees(nog_command command, const double *row)
{
    bool same = fabs(command.throttle - row[THROTTLE]) <= AGREEMENT;
    same = same && command.trusted == (row[TRUSTED] != 0.0);
    for (int i = 0; i < 3; i++)
        same = same && fabs(command.direction[i] - row[DIRECTION + i]) <= AGREEMENT;
    if (isinf(row[NEXT_SWITCH])) return same && isinf(command.next_switch);
    return same && fabs(command.next_switch - row[NEXT_SWITCH]) <= AGREEMENT * nog_mission.time_s;
}

int main(void)
{
    long rows = 0, faults = 0;
    double row[COLUMNS];
    nog_memory memory;
    nog_reset(&memory);
    int column = 0, found = scanf("%*[^\n]"); /* the header */
    while (found != EOF && (found = scanf("%lf,", &row[column])) == 1) {
        if (++column < COLUMNS) continue;
        column = 0;
        rows++;
        if (agrees(nog_guide(&nog_mission, &memory, row[T], row + R, row + V, row[MASS], row[HOLD]), row))
            continue;
        if (++faults <= 10) printf("line %ld, at t = %.3f s, does not agree\n", rows + 1, row[T]);
    }
    if (rows == 0 || column != 0 || found != EOF) {
        printf("line %ld cannot be read: give test_vectors.csv as standard input\n", rows + 2);
        return 2;
    }
    printf("%ld of %ld commands agree\n", rows - faults, rows);
    return faults != 0;
}
