// The project declares a function that the tree lacks, which may use all that is exported.
#include "part.h"
static int a, *private;
int *public;

int called_back(int *p) {
    return *p; // p: inclusion {a, unknown}
}

int main(void) {
    public = private = &a;
    defined_elsewhere();
    *private = 1;                // private: sensitive {a}
    return called_back(&a) + *public; // public: all {unknown, ..}
}
