/* Reads test vectors, and prints the nanoseconds of a call in each of several passes over them. */
#include <stdio.h>
#include <time.h>

#include "nog.h"

enum { COLUMNS = 15, MOST_ROWS = 4096, PASSES = 15, REPEATS = 50 };

static double rows[MOST_ROWS][COLUMNS];

int main(void)
{
    int read = 0;
    if (scanf("%*[^\n]") == EOF) return 1;
    while (read < MOST_ROWS * COLUMNS && scanf("%lf,", &rows[read / COLUMNS][read % COLUMNS]) == 1)
        read++;
    const int count = read / COLUMNS;
    nog_memory memory;
    nog_reset(&memory);
    for (int pass = 0; pass < PASSES; pass++) {
        const clock_t start = clock();
        for (int call = 0; call < REPEATS * count; call++) {
            const double *row = rows[call % count];
            nog_guide(&nog_mission, &memory, row[0], row + 1, row + 4, row[7], row[8]);
        }
        printf("%f\n", 1e9 * (double)(clock() - start) / CLOCKS_PER_SEC / (REPEATS * count));
    }
    return 0;
}
