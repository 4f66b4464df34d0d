#define NAME wide
#include "template.c"
