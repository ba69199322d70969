/* Shears a Perzyna material at a constant rate through the C interface.
 *   flowrule library plugin
 *   cc examples/caller.c -Iplugin -Lplugin -lflowrule -Wl,-rpath,plugin -o caller && ./caller
 */
#include <math.h>
#include <stdio.h>

#include "flowrule.h"

int main(void) {
    /* From `flowrule card al-120c-perzyna --host json`. */
    const double props[] = {1, 1, 1e-3, 0, 0, 0.9, 0, 0, 1, 0, 44100, 0.33, 114, 1.1e6, 5.37};
    const size_t nprops = sizeof props / sizeof *props;
    const double strain[6] = {0, 0, 0, 2e-3, 0, 0};
    double stress[6] = {0}, statev[7] = {0}, tangent[36];
    char message[256];

    for (int second = 1; second <= 10; second++) {
        FlowruleStatus status = flowrule_update(props, nprops, strain, 1.0, NAN, NAN, stress, statev, 7, tangent,
                                                message, sizeof message);
        if (status != FLOWRULE_STATUS_OK) {
            fprintf(stderr, "flowrule %s: %s\n", flowrule_version(), message);
            return 1;
        }
        printf("time %2d  s12 %.6f  p %.6f\n", second, stress[3], statev[0]);
    }
    return 0;
}
