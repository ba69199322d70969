/* Loads the library in a process that has nothing else, and calls umat_ as Kratos does: with null
 * for all that is optional. argv: the library, then PROPS. Prints s12 after each of three calls. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    void *library = dlopen(argv[1], RTLD_NOW);
    void (*umat)() = library ? (void (*)())dlsym(library, "umat_") : NULL;
    if (!umat) return fprintf(stderr, "%s\n", dlerror()), 1;
    double props[200], stress[6] = {0}, statev[200] = {0}, ddsdde[36], dstran[6] = {0, 0, 0, 0.01, 0, 0}, dtime = 1;
    int three = 3, six = 6, nstatv = 200, nprops = argc - 2;
    for (int i = 0; i < nprops; i++) props[i] = atof(argv[i + 2]);
    void *no = NULL;
    for (int call = 0; call < 3; call++) {
        umat(stress, statev, ddsdde, no, no, no, no, no, no, no, no, dstran, no, &dtime, no, no, no, no, no, &three,
             &three, &six, &nstatv, props, &nprops, no, no, no, no, no, no, no, no, no, no, no, no);
        printf("%.12g\n", stress[3]);
    }
    return 0;
}
